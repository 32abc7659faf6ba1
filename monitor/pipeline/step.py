"""What the pipeline hands to its consumers."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from operator import itemgetter
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from ecgmon.algorithms.tables import (
    BEAT,
    FINDING,
    INTERVAL,
    LABEL,
    METRICS,
    TICK,
    VITALS,
    Finding,
    Label,
    Table,
    Withheld,
    no_rows,
)
from ecgmon.drivers.blocks import Block
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import (
    EVENT_TYPES,
    Alert,
    Beat,
    BeatLabel,
    Event,
    ExerciseMetrics,
    Metrics,
    RhythmFinding,
    Status,
)

SignalWord = Literal["good", "learning", "poor_signal", "lead_off", "no_data"]


class Latest(NamedTuple):
    """The state at the end of a step. While `hr` is NaN, no earlier metric is current."""

    signal: SignalWord = "learning"
    hr: float = math.nan
    af_likelihood: float = math.nan
    af_burden_pct: float = math.nan


@dataclass(slots=True)
class Step:
    """One block, which covers signal time `start` to `end`, and all that it led to.

    `block` is None in the first and the last step. `algorithms.tables` describes the tables;
    nobody may change them. `exercise` says whether `metrics` has its treadmill columns.
    """

    block: Block | None
    start: float
    end: float
    beats: Table = field(default_factory=no_rows(BEAT).view)
    ticks: Table = field(default_factory=no_rows(TICK).view)
    labels: Table = field(default_factory=no_rows(LABEL).view)
    findings: Table = field(default_factory=no_rows(FINDING).view)
    intervals: Table = field(default_factory=no_rows(INTERVAL).view)
    vitals: Table = field(default_factory=no_rows(VITALS).view)
    metrics: Table = field(default_factory=no_rows(METRICS).view)
    alerts: Sequence[Alert] = ()
    statuses: Sequence[Status] = ()
    latest: Latest = field(default_factory=Latest)
    exercise: bool = False


class Sink(Protocol):
    """A consumer of steps. `write` runs on the pipeline's thread, so it must never wait."""

    def begin(self, info: SourceInfo) -> None: ...

    def write(self, step: Step) -> None: ...

    def close(self) -> None:
        """Finish pending work. Also called if the source never opened."""


_Timed = list[tuple[float, Event]]
_LETTERS: Any = [label.name for label in Label]
_FINDINGS: Any = [finding.name.lower() for finding in Finding]
_REASONS = [None if reason is Withheld.NO else reason.name.lower() for reason in Withheld]


def events_of(step: Step, types: Collection[str] = EVENT_TYPES) -> list[Event]:
    """A step's events of these types as objects, in the order in which they became known."""
    statuses = step.statuses if "status" in types else ()
    timed = _rounded([status for status in statuses if not _comes_last(status)])
    if len(step.beats) and "beat" in types:
        timed += _beats(step.beats)
    if len(step.labels) and "label" in types:
        timed += _labels(step.labels)
    if len(step.findings) and "finding" in types:
        timed += _findings(step.findings)
    if len(step.metrics) and "metrics" in types:
        timed += _metrics(step.metrics, ExerciseMetrics if step.exercise else Metrics)
    if "alert" in types:
        timed += _rounded(step.alerts)
    timed += _rounded([status for status in statuses if _comes_last(status)])
    timed.sort(key=itemgetter(0))
    return [event for _, event in timed]


def _comes_last(status: Status) -> bool:
    """A status causes what shares its moment, unless it concludes that moment."""
    return status.name == "end" or (status.name == "gap" and not status.details["seconds"])


def _rounded(events: Sequence[Alert | Status]) -> _Timed:
    return [(e.at, replace(e, t=round(e.t, 6), at=round(e.at, 6))) for e in events]


@cache
def _columns(kind: np.dtype[np.void], *names: str) -> Any:
    """Picks these fields from a row of `tolist`, which is far quicker than a column at a time."""
    return itemgetter(*map((kind.names or ()).index, names))


def _beats(beats: Table) -> _Timed:
    rows = map(_columns(BEAT, "t", "at", "rr", "trusted"), beats.tolist())
    return [(at, Beat(round(t, 6), round(at, 6), rr, trusted)) for t, at, rr, trusted in rows]


def _labels(labels: Table) -> _Timed:
    rows = map(_columns(LABEL, "t", "at", "label"), labels.tolist())
    return [(at, BeatLabel(round(t, 6), round(at, 6), _LETTERS[code])) for t, at, code in rows]


def _findings(findings: Table) -> _Timed:
    rows = map(_columns(FINDING, "t", "at", "name", "end", "beats", "rate"), findings.tolist())
    return [
        (at, RhythmFinding(round(t, 6), round(at, 6), _FINDINGS[name], round(end, 6), *rest))
        for t, at, name, end, *rest in rows
    ]


def _metrics(metrics: Table, kind: type[Metrics]) -> _Timed:
    timed: _Timed = []
    withheld = Metrics.__match_args__.index("withheld")
    for row in map(_columns(METRICS, *kind.__match_args__), metrics.tolist()):
        values = [round(row[0], 6), round(row[1], 6), *row[2:]]
        values[withheld] = _REASONS[values[withheld]]
        if kind is ExerciseMetrics:
            values[-2] = values[-2] or None  # the zone
        timed.append((row[1], kind(*values)))
    return timed
