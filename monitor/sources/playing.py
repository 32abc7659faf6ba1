"""Running a time range of a source through a pipeline."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

from ecgmon.drivers.source import Source
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.sources.excerpt import SLACK_S, Excerpt


def play(
    pipeline: Pipeline, source: Source, start: float = 0.0, end: float = math.inf
) -> Generator[Step, None, None]:
    """The steps from `start` to `end`. An alert that is on by then begins at `start`.

    The first step can hold a few beats from just before `start`. The source stays open.
    """
    steps = _all_steps(pipeline, Excerpt(source, start, end))
    still_on: dict[str, Alert] = {}
    for step in steps:
        if step.start >= start - SLACK_S:
            earlier = [replace(alert, t=start, at=start) for alert in still_on.values()]
            yield replace(step, alerts=[*earlier, *step.alerts]) if earlier else step
            break
        for alert in step.alerts:
            if alert.state == "on":
                still_on[alert.name] = alert
            else:
                still_on.pop(alert.name, None)
    yield from steps


def _all_steps(pipeline: Pipeline, source: Source) -> Iterator[Step]:
    yield pipeline.start()
    yield from map(pipeline.push, source.blocks())
    yield pipeline.finish()
