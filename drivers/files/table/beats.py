"""The unit of a column of intervals or beat times."""

from dataclasses import dataclass

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.table.choice import Choice, NoBeatsError
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.dropouts import Stamps, judge_stamps
from ecgmon.drivers.files.table.shape import (
    interval_unit,
    looks_like_heart_rate,
)
from ecgmon.drivers.files.table.time_columns import TICKS, is_counter, stated_tick, tick_of
from ecgmon.drivers.files.table.title import Hints
from ecgmon.drivers.files.text.vocabulary import SECONDS, Role


@dataclass(frozen=True)
class IntervalList:
    """Intervals of `ms` each, and the timestamps that show their gaps."""

    ms: float
    stamps: Stamps | None


@dataclass(frozen=True)
class BeatTimes:
    """The times of beats, counting `per_second` ticks a second."""

    per_second: float


def as_intervals(
    choice: Choice, times: Floats, values: Floats, hints: Hints, options: ReadOptions
) -> IntervalList:
    """Settle the unit, and how the timestamps go with the intervals."""
    usable = values[np.isfinite(values) & (values != 0)]
    median = float(np.median(usable)) if len(usable) else 0.0
    stated = choice.value.unit
    unit = options.unit or stated or interval_unit(values)
    seconds = _seconds_each(unit, options, hints) if unit and stated != "bpm" else 0.0
    if not options.unit and not 0.1 <= median * seconds <= 6:
        if looks_like_heart_rate(values):
            raise NoBeatsError("what look like heart rates in bpm (if not, give --unit)")
        raise InputError(
            f"the values of {choice.value.name}, typically {median:g}, are no heartbeat intervals "
            f"in {stated or 's or ms'}. Give --unit, --kind or --channel."
        )
    if not (options.unit or stated):
        hints.notes.append(f"The intervals are taken to be in {unit} (--unit).")
    rr_s = np.where(np.isfinite(values), values * seconds, 0.0)
    if np.mean(np.abs(rr_s * 100 - (rr_s * 100).round()) < 1e-6) == 1 and len(set(rr_s)) > 10:
        hints.notes.append("The intervals come in steps of 10 ms, which biases RMSSD and DFA.")
    return IntervalList(seconds * 1000, _stamps(choice, times, rr_s, options))


def _stamps(choice: Choice, times: Floats, rr_s: Floats, options: ReadOptions) -> Stamps | None:
    clock = choice.clock
    tick = stated_tick(clock, options)
    if clock is None or len(times) < 2 or (tick is None and is_counter(clock)):
        return None
    tick = tick or matching_tick(times, rr_s)
    if tick or np.mean(np.abs(np.diff(times)) < 1) > 0.5:
        _check_order(times * (tick or 1.0), rr_s, named=choice.value.role is Role.RR)
    return judge_stamps(times, rr_s, tick) if tick else None


def _seconds_each(unit: str, options: ReadOptions, hints: Hints) -> float:
    if unit == "samples":
        fs = options.fs or hints.fs
        if fs is None:
            raise InputError("the values count samples. Give their rate with --fs HZ.")
        return 1 / fs
    if unit not in SECONDS:
        raise InputError(f"{unit} is no unit of time. Give --unit s, ms or samples.")
    return SECONDS[unit]


def matching_tick(times: Floats, values: Floats) -> float | None:
    """The tick with which a clock of unknown unit keeps pace with these intervals."""
    steps = np.diff(times)
    steps = steps[np.isfinite(steps) & (steps >= 0)]
    if not steps.any() or not np.nanmedian(values) > 0:
        return None
    pace = np.mean(steps[steps <= np.quantile(steps, 0.98)])
    seconds = np.nanmedian(values) * SECONDS[interval_unit(values) or "ms"]
    return next((SECONDS[u] for u in TICKS if 0.75 < pace * SECONDS[u] / seconds < 1.33), None)


def _check_order(seconds: Floats, rr_s: Floats, *, named: bool) -> None:
    """Refuse timestamps which show that the rows are not one beat after another."""
    steps = np.diff(seconds[np.isfinite(seconds)])
    if len(steps) < 10:
        return
    advice = "To read the rows as they stand, give --time-column none."
    if np.mean(steps < 0) > 0.6:
        raise InputError(f"its rows run backwards in time. Sort them, oldest first. {advice}")
    if np.mean(np.diff(rr_s) == 0) > 0.6 and 0 < np.abs(steps).sum() < 0.5 * rr_s.sum():
        raise InputError(
            f"its rows repeat each interval many times. Open the raw intervals. {advice}"
        )
    step = float(np.median(steps))
    evenness = np.mean(np.abs(steps - step) < 0.01 * step) if step > 0.01 else 0.0
    # A strap reports each second, but only a name shows that such rows hold intervals.
    paced = 0.2 * step < np.median(rr_s) < 1.9 * step or evenness <= 0.9
    if not paced or (evenness > 0.995 and not named and np.std(rr_s) > 0.02 * step):
        raise InputError(
            f"it has a row every {step:g} s, not one for each beat. "
            f"Open the raw intervals. {advice}"
        )


def as_beat_times(column: Column, values: Floats, hints: Hints, options: ReadOptions) -> BeatTimes:
    """Settle the unit of a column that only rises."""
    steps = np.diff(values[np.isfinite(values)])
    step = float(np.median(steps)) if len(steps) else 0.0
    if 0 < step < 0.1 and not options.kind:
        raise NoBeatsError("only the timestamps of samples")
    unit = options.unit or options.time_unit or (column.unit if column.unit != "bpm" else None)
    seconds = _seconds_each(unit, options, hints) if unit and not column.order else tick_of(column)
    if seconds is None:
        whole = np.all(steps == steps.round())
        unit = "samples" if whole and (options.fs or hints.fs) else interval_unit(steps)
        if unit is None or (whole and unit != "samples" and step < 450):
            raise InputError(
                f"its values rise by about {step:g} a row. If they are the sample numbers of "
                "beats, give --fs HZ; if beat times, --unit s or --unit ms."
            )
        seconds = _seconds_each(unit, options, hints)
        advice = "; for sample numbers, --fs" if whole and unit == "ms" else ""
        hints.notes.append(f"The beat times are taken to be in {unit} (--unit{advice}).")
    if not (options.kind and options.unit) and not 0.15 <= step * seconds <= 4:
        raise InputError(
            f"{column.name} rises by {step * seconds:g} s a row, as no heartbeats do, and there is "
            "no column of ECG samples or intervals."
        )
    if not options.kind and (column.order or column.role is Role.TIME) and _is_even(steps):
        raise NoBeatsError("evenly spaced timestamps (if they are beats, give --kind beats)")
    if not options.kind:
        hints.notes.append("The values only rise, so they are read as beat times (--kind).")
    return BeatTimes(1 / seconds)


def _is_even(steps: Floats) -> bool:
    return len(steps) > 5 and bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.002) > 0.9)
