"""Plays a whole record through a pipeline, and keeps what the scorers need."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.rhythm.detector import Verdict
from ecgmon.algorithms.tables import LABEL, Table, no_rows
from ecgmon.drivers.blocks import Block
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import Step


class Played(NamedTuple):
    """What the monitor reported. `labels` has a row for every beat, and `end` is in seconds."""

    labels: Table
    alerts: list[Alert]
    verdict: Verdict
    end: float


def play(pipeline: Pipeline, blocks: Iterable[Block]) -> Played:
    """Push every block, and finish."""
    labels, alerts = [no_rows(LABEL)], list[Alert]()
    for step in _steps(pipeline, blocks):
        labels.append(step.labels)
        alerts += step.alerts
    return Played(np.concatenate(labels), alerts, pipeline.rhythm.verdict(), pipeline.now)


def _steps(pipeline: Pipeline, blocks: Iterable[Block]) -> Iterator[Step]:
    yield from map(pipeline.push, blocks)
    yield pipeline.finish()
