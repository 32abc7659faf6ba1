"""A workout's figures in words, for the closing summary and for `analyze`."""

import math
from collections.abc import Iterator, Sequence

from rich.cells import set_cell_size

from ecgmon.algorithms.exercise.alpha import ZONE_EDGES
from ecgmon.algorithms.exercise.ramp import Ramp
from ecgmon.algorithms.exercise.recovery import Recovery
from ecgmon.algorithms.exercise.thresholds import RANGE_PCT, Ranged, Threshold, Thresholds
from ecgmon.algorithms.exercise.workout import Stage, WorkoutSummary
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import DASH, ZONES, duration, number, quantity

RANGES = f"the range holds the gas-exchange value in about {RANGE_PCT} % of people"

_LABEL = 20  # cells
_SLOWEST_M_S = 0.3  # below this one stands, and has no pace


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
        yield from (("Stages", line) for line in _stages(workout.stages))
    yield from (("Recovery", line) for line in _recovery(workout.recovery))
    yield from (("Thresholds", line) for line in _thresholds(workout.thresholds))
    if workout.ramp and workout.ramp.quality != "poor":
        yield from (("Zone edges", line) for line in _zone_edges(workout.ramp))


def threshold_fields(workout: WorkoutSummary) -> dict[str, object]:
    """The `thresholds` of `analyze --json`."""
    fields: dict[str, object] = {}
    reasons = []
    for name, threshold in _named(workout.thresholds):
        for unit in ("bpm", "watts", "speed_m_s"):
            estimate: Ranged = getattr(threshold, unit)
            ends = [estimate.low, estimate.high] if math.isfinite(estimate.value) else None
            fields |= {f"{name}_{unit}": estimate.value, f"{name}_{unit}_range": ends}
        reasons += [threshold.reason] if threshold.reason else []
    return fields | {"range_pct": RANGE_PCT, "reason": "; ".join(dict.fromkeys(reasons)) or None}


def effort_texts(threshold: Threshold) -> Iterator[str]:
    """A threshold's power and pace with their ranges, where known."""
    watts, speed = threshold.watts, threshold.speed_m_s
    if math.isfinite(watts.value):
        yield f"{watts.value:.0f} W ({range_text(watts)})"
    if speed.value >= _SLOWEST_M_S:
        yield f"{_pace(speed.value)} /km ({_pace(speed.low)} to {_pace(speed.high)})"


def range_text(estimate: Ranged) -> str:
    return f"{estimate.low:.0f} to {estimate.high:.0f}"


def effort_columns(stages: Sequence[Stage]) -> dict[str, list[str]]:
    """The stages' power and pace by heading, if any stage has them."""
    columns = {
        "watts": [number(stage.watts) for stage in stages],
        "min/km": [_pace(stage.speed_m_s) for stage in stages],
    }
    return {heading: cells for heading, cells in columns.items() if set(cells) - {DASH}}


def _pace(speed_m_s: float) -> str:
    if not speed_m_s >= _SLOWEST_M_S:
        return DASH
    return "{}:{:02}".format(*divmod(round(1000 / speed_m_s), 60))


def _named(thresholds: Thresholds) -> list[tuple[str, Threshold]]:
    return [("first", thresholds.first), ("second", thresholds.second)]


def _stages(stages: Sequence[Stage]) -> list[str]:
    lines = [f"{'':{_LABEL}}     from   lasted  mean HR  max HR  alpha1  zone"]
    lines += map(_stage, stages)
    for heading, cells in effort_columns(stages).items():
        lines = [f"{line}{cell:>8}" for line, cell in zip(lines, [heading, *cells], strict=True)]
    return lines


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


def _thresholds(thresholds: Thresholds) -> Iterator[str]:
    first, second = thresholds.first, thresholds.second
    if first.reason and first.reason == second.reason:
        yield f"none, as {first.reason}"
        return
    for name, threshold in _named(thresholds):
        rate = f"{threshold.bpm.value:.0f} bpm ({range_text(threshold.bpm)})"
        found = ", ".join([rate, *effort_texts(threshold)])
        yield f"{name:8}" + (f"none, as {threshold.reason}" if threshold.reason else found)
    if not (first.reason and second.reason):
        yield RANGES


def _zone_edges(ramp: Ramp) -> list[str]:
    fit = f"{ramp.quality} fit (R2 {number(ramp.r_squared, 2)})"
    fit += f" on the ramp from {duration(ramp.start_s)} to {duration(ramp.end_s)}"
    rates = ramp.first_threshold_hr, ramp.second_threshold_hr
    crossings = (
        f"alpha1 {edge:g} {'not crossed' if math.isnan(rate) else f'at {rate:.0f} bpm'}"
        for edge, rate in zip(ZONE_EDGES, rates, strict=True)
    )
    return [", ".join(crossings), fit]
