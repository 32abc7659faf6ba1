"""A workout's figures in words, for the closing summary and for `analyze`."""

import math
from collections.abc import Iterator

from rich.cells import set_cell_size

from ecgmon.algorithms.exercise.alpha import ZONE_EDGES
from ecgmon.algorithms.exercise.ramp import Ramp
from ecgmon.algorithms.exercise.recovery import Recovery
from ecgmon.algorithms.exercise.workout import Stage, WorkoutSummary
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import DASH, ZONES, duration, number, quantity

_LABEL = 20  # cells


def workout_rows(workout: WorkoutSummary) -> Iterator[tuple[str, str]]:
    """Rows of a heading and a line of text."""
    total = workout.end_s - workout.start_s
    if not total:
        return
    names = [f"{zone} {name}" for zone, name in ZONES.items()]
    for name, seconds in zip(
        [*names, "no zone"], [*workout.zone_s, workout.no_zone_s], strict=True
    ):
        yield "Zones", f"{name:11}{duration(seconds):>8}{100 * seconds / total:5.0f} %"
    if workout.stages:
        yield "Stages", f"{'':{_LABEL}}     from   lasted  mean HR  max HR  alpha1  zone"
        yield from (("Stages", _stage(stage)) for stage in workout.stages)
    yield from (("Recovery", line) for line in _recovery(workout.recovery))
    yield from (("Thresholds", line) for line in _thresholds(workout.ramp))


def _stage(stage: Stage) -> str:
    return (
        f"{set_cell_size(printable(stage.label), _LABEL)}{duration(stage.start_s):>9}"
        f"{duration(stage.end_s - stage.start_s):>9}{number(stage.mean_hr):>9}"
        f"{number(stage.max_hr):>8}{number(stage.alpha1, 2):>8}{stage.zone or DASH:>6}"
    )


def _recovery(recovery: Recovery | None) -> list[str]:
    if recovery is None:
        return ["not measured: it needs a minute of rest after hard effort"]
    drops = (quantity(drop, "bpm") for drop in (recovery.drop_60s, recovery.drop_120s))
    end = "marked" if recovery.marked else "inferred"
    return [
        "down {} after 1 min, {} after 2 min".format(*drops),
        f"from {number(recovery.hr)} bpm at {duration(recovery.t)}, the {end} end of effort",
    ]


def _thresholds(ramp: Ramp | None) -> list[str]:
    if ramp is None:
        return ["not measured: they need a steady ramp"]
    fit = f"{ramp.quality} fit (R2 {number(ramp.r_squared, 2)})"
    fit += f" on the ramp from {duration(ramp.start_s)} to {duration(ramp.end_s)}"
    if ramp.quality == "poor":
        return [f"withheld: {fit}"]
    rates = ramp.first_threshold_hr, ramp.second_threshold_hr
    crossings = (
        f"alpha1 {edge:g} {'not crossed' if math.isnan(rate) else f'at {rate:.0f} bpm'}"
        for edge, rate in zip(ZONE_EDGES, rates, strict=True)
    )
    return [", ".join(crossings), fit]
