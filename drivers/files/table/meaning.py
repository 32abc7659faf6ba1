"""What the chosen column means: samples, intervals or beat times, in what unit, at what rate."""

from dataclasses import dataclass

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Floats, settle_rate
from ecgmon.drivers.files.table.apps import Hints
from ecgmon.drivers.files.table.choice import Choice, NoBeatsError, is_counter, tick_of
from ecgmon.drivers.files.table.clock import Clock, interval_tolerance, study_clock
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.shape import (
    could_be_intervals,
    interval_unit,
    looks_like_heart_rate,
)
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, SECONDS, Role
from ecgmon.drivers.source import MAX_FS, MIN_FS

_TICKS = ("s", "ms", "us", "ns")


@dataclass(frozen=True)
class Waveform:
    """Samples. `tick` is in seconds; `measured` says that the rate came from the clock."""

    fs: float
    millivolts: float | None
    clock: Clock | None
    tick: float
    measured: bool


@dataclass(frozen=True)
class IntervalList:
    """Intervals of `ms` each. Timestamps of `tick` seconds show gaps longer than `tolerance`."""

    ms: float
    tick: float | None
    tolerance: float


@dataclass(frozen=True)
class BeatTimes:
    """The times of beats, counting `per_second` ticks a second."""

    per_second: float


Meaning = Waveform | IntervalList | BeatTimes


def interpret(
    choice: Choice, times: Floats, values: Floats, hints: Hints, options: ReadOptions
) -> Meaning:
    """Decide from the first rows. What is inferred is added to the hints' notes."""
    if choice.beat_times:
        return _beat_times(choice.value, values, hints, options)
    if _is_waveform(choice, times, values, hints, options):
        return _waveform(choice, times, values, hints, options)
    return _intervals(choice, times, values, hints, options)


def _tick(clock: Column | None, options: ReadOptions) -> float | None:
    if clock is None:
        return None
    if options.time_unit and not clock.order:
        return SECONDS[options.time_unit]
    return None if is_counter(clock) else tick_of(clock)


def _is_waveform(
    choice: Choice, times: Floats, values: Floats, hints: Hints, options: ReadOptions
) -> bool:
    column = choice.value
    unit = options.unit or column.unit or hints.unit
    if options.kind or options.unit:
        return options.kind == "ecg" if options.kind else unit in (*MILLIVOLTS, "counts")
    if column.role in (Role.ECG, Role.RR):
        return column.role is Role.ECG
    if unit in MILLIVOLTS or unit in SECONDS:
        return unit in MILLIVOLTS
    clock, tick = study_clock(times) if choice.clock else None, _tick(choice.clock, options)
    if clock and tick and clock.period * tick < 0.1:
        return True
    plausible = could_be_intervals(values)
    if plausible and clock and choice.clock and not is_counter(choice.clock):
        return tick is None and _matching_tick(times, values) is None and clock.steady
    if options.fs or hints.fs:
        if plausible:
            hints.notes.append("Read as ECG samples, as a rate is given. For intervals: --kind rr.")
        return True
    if looks_like_heart_rate(values) and not (clock and not tick and clock.period != 1):
        raise NoBeatsError("what look like heart rates in bpm (for ECG counts, give --fs HZ)")
    if plausible and np.nanmedian(values) < 1750 * (1 if interval_unit(values) == "ms" else 1e-3):
        hints.notes.append("Read as RR intervals. If they are ECG samples, give --fs HZ.")
        return False
    if clock is None or (choice.clock and is_counter(choice.clock)):
        raise InputError(
            "the values look like ECG samples, and the file does not state their rate. "
            "Give it with --fs HZ"
            + (", or --kind rr if they are intervals." if interval_unit(values) else ".")
        )
    return True


def _matching_tick(times: Floats, values: Floats) -> float | None:
    """The tick with which a clock of unknown unit keeps pace with these intervals."""
    steps = np.diff(times)
    steps = steps[np.isfinite(steps) & (steps >= 0)]
    if not steps.any():
        return None
    pace = np.mean(steps[steps <= np.quantile(steps, 0.98)])
    seconds = np.nanmedian(values) * SECONDS[interval_unit(values) or "ms"]
    return next((SECONDS[u] for u in _TICKS if 0.75 < pace * SECONDS[u] / seconds < 1.33), None)


def _waveform(
    choice: Choice, times: Floats, values: Floats, hints: Hints, options: ReadOptions
) -> Waveform:
    column, notes = choice.clock, hints.notes
    counter = column is not None and is_counter(column) and not options.time_unit
    clock = study_clock(times, counter=counter) if column else None
    stated = options.fs or hints.fs
    tick = None
    if column and clock and not counter:
        tick = _sampling_tick(column, clock, options, notes if not stated else [])
    timed = 1 / (clock.period * tick) if clock and tick else None
    if column and not stated:
        _require_rate(column, timed, counter, values)
        notes.append(f"The rate, {timed:.6g} Hz, is measured from {column.name} (--fs).")
    fs = settle_rate(hints.fs or timed, options.fs, notes)
    if hints.fs and timed and not options.fs and abs(timed / fs - 1) > 0.02:
        notes.append(f"The header says {fs:g} Hz, but the timestamps give {timed:.4g} Hz (--fs).")
    if clock and (tick is None or timed is None or abs(timed / fs - 1) > 0.1):
        tick = 1 / (clock.period * fs)
    scale = _millivolts(choice.value, values, hints, options)
    return Waveform(fs, scale, clock, tick or 1.0, measured=not stated)


def _sampling_tick(
    column: Column, clock: Clock, options: ReadOptions, notes: list[str]
) -> float | None:
    """The range of rates spans less than 1,000 to 1, so at most one unit fits a clock."""
    tick = _tick(column, options)
    stated = options.time_unit or column.order or column.unit in SECONDS
    if tick and (stated or clock.period * tick < 100):
        return tick
    for unit in _TICKS:
        if MIN_FS <= round(1 / (clock.period * SECONDS[unit]), 1) <= MAX_FS:
            notes.append(f"Timestamps are taken to be in {unit} (--time-unit).")
            return SECONDS[unit]
    return None


def _require_rate(column: Column, timed: float | None, counter: bool, values: Floats) -> None:
    if counter:
        raise InputError(
            f"{column.name} rises by one a row, so the rate is unknown. "
            "Give --fs HZ, or --time-unit ms if it counts milliseconds."
        )
    if timed and timed < 10 and looks_like_heart_rate(values):
        raise NoBeatsError("what look like heart rates in bpm")
    if timed is None or not MIN_FS <= round(timed, 1) <= MAX_FS:
        found = f"{timed:.4g} Hz" if timed else "no rate"
        raise InputError(
            f"the timestamps in {column.name} give {found}, and an ECG needs {MIN_FS:g} to "
            f"{MAX_FS:g} Hz. Give --fs HZ, --time-unit or --time-column."
        )


def _millivolts(column: Column, values: Floats, hints: Hints, options: ReadOptions) -> float | None:
    unit = options.unit or (column.unit if column.unit in MILLIVOLTS else hints.unit)
    if options.unit and unit not in (*MILLIVOLTS, "counts"):
        raise InputError(f"--unit {unit} is no unit of ECG samples. Use V, mV, uV or counts.")
    if unit is not None:
        return MILLIVOLTS.get(unit)
    finite = values[np.isfinite(values)]
    if len(finite) and np.any(finite != finite.round()):
        low, high = np.quantile(finite, [0.005, 0.995])
        for unit in ("mV", "V"):
            if 0.2 <= (high - low) * MILLIVOLTS[unit] <= 10:
                hints.notes.append(f"The samples are taken to be in {unit} (--unit).")
                return MILLIVOLTS[unit]
    hints.notes.append("The unit of the samples is not stated, so they are counts (--unit).")
    return None


def _seconds_each(unit: str, options: ReadOptions, hints: Hints) -> float:
    if unit == "samples":
        fs = options.fs or hints.fs
        if fs is None:
            raise InputError("the values count samples. Give their rate with --fs HZ.")
        return 1 / fs
    if unit not in SECONDS:
        raise InputError(f"{unit} is no unit of time. Give --unit s, ms or samples.")
    return SECONDS[unit]


def _intervals(
    choice: Choice, times: Floats, values: Floats, hints: Hints, options: ReadOptions
) -> IntervalList:
    usable = values[np.isfinite(values) & (values != 0)]
    median = float(np.median(usable)) if len(usable) else 0.0
    stated = choice.value.unit or hints.unit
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
    tick = _tick(choice.clock, options)
    if tick is None and choice.clock and not is_counter(choice.clock):
        tick = _matching_tick(times, rr_s)
    if tick is None or len(times) < 2:
        return IntervalList(seconds * 1000, None, 0.0)
    _check_order(times * tick, rr_s)
    return IntervalList(seconds * 1000, tick, interval_tolerance(times * tick, rr_s))


def _check_order(seconds: Floats, rr_s: Floats) -> None:
    """Refuse timestamps which show that the rows are not one beat after another."""
    steps = np.diff(seconds[np.isfinite(seconds)])
    if len(steps) < 10:
        return
    advice = "To read the rows as they stand, give --time-column none."
    if np.mean(steps < 0) > 0.6:
        raise InputError(f"its rows run backwards in time. Sort them, oldest first. {advice}")
    step = float(np.median(steps))
    even = step > 0.01 and np.mean(np.abs(steps - step) < 0.01 * step) > 0.9
    if even and not 0.2 < np.median(rr_s) / step < 1.9:
        raise InputError(
            f"it has a row every {step:g} s, not one for each beat. Open the raw intervals. {advice}"
        )


def _beat_times(column: Column, values: Floats, hints: Hints, options: ReadOptions) -> BeatTimes:
    steps = np.diff(values[np.isfinite(values)])
    step = float(np.median(steps)) if len(steps) else 0.0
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
    if not options.kind:
        hints.notes.append("The values only rise, so they are read as beat times (--kind).")
    return BeatTimes(1 / seconds)
