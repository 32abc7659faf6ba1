"""Stage 2: the rate and scale of samples, and the unit of intervals or beat times."""

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.shape import interval_unit, looks_like_heart_rate
from ecgmon.drivers.files.stream import Floats, is_usable_rate, settle_rate
from ecgmon.drivers.files.table.choice import Choice
from ecgmon.drivers.files.table.columns import Column, is_counter, stated_tick, tick_of
from ecgmon.drivers.files.text.title import Hints
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, SECONDS, Role
from ecgmon.drivers.files.timing.clock import Clock, study_clock
from ecgmon.drivers.files.timing.dropouts import TIGHT_S, Stamps, follows_beats, judge_stamps
from ecgmon.drivers.files.timing.intervals import BeatTimes, IntervalList
from ecgmon.drivers.files.timing.order import SampleOrder
from ecgmon.drivers.files.timing.repeats import LONGEST_MS, beats_once
from ecgmon.drivers.files.timing.rows import Rows
from ecgmon.drivers.files.timing.samples import DISAGREEMENT, DRIFT, Waveform
from ecgmon.drivers.files.witnesses import pulse_of
from ecgmon.drivers.source import MAX_FS, MIN_FS

_TICKS = ("s", "ms", "us", "ns", "days")  # tried where a clock states no unit
_FASTEST_GUESS = 25_000.0  # Hz. Under 1,000 times the lowest rate, so at most one unit fits


def as_waveform(
    choice: Choice, rows: Rows, hints: Hints, options: ReadOptions
) -> tuple[Waveform, bool]:
    """Settle the rate and the scale, and say whether that gives millivolts."""
    column = choice.clock
    rows = SampleOrder().mend(rows) if column and not options.keep_repeats else rows
    values = rows.values[:, 0]
    counter = column is not None and is_counter(column) and not options.time_unit
    clock = study_clock(rows.times, counter=counter) if column else None
    tick = (
        _sampling_tick(column, clock, values, hints, options)
        if column and clock and not counter
        else None
    )
    timed = 1 / (clock.period * tick) if clock and tick else None
    stated, leeway = hints.fs, np.inf
    if options.fs:
        stated = stated or timed
    elif column and not stated:
        _require_rate(column, timed, counter, values, hints)
        stated, leeway = timed, DRIFT
        hints.guess(
            "Rate", f"{timed:.6g} Hz", f"measured from {column.name}", "--fs", doubtful=True
        )
    elif stated and column and clock and timed:
        stated, leeway = _cross_examine(
            stated, timed, column, clock.error(len(rows)), values, hints
        )
    elif stated:
        hints.guess("Rate", f"{stated:.6g} Hz", "the header says so", "--fs")
    fs = settle_rate(stated, options.fs, hints.notes)
    if clock and (tick is None or timed is None or abs(timed / fs - 1) > 0.1):
        tick = 1 / (clock.period * fs)
    scales = _millivolts(choice.values, values, hints, options)
    plain = (1.0,) * len(choice.values)
    return Waveform(fs, scales or plain, clock, tick or 1.0, leeway, options.keep_repeats), bool(
        scales
    )


def _cross_examine(
    stated: float, timed: float, column: Column, error: float, values: Floats, hints: Hints
) -> tuple[float, float]:
    """The rate and its leeway, given the header's and the clock's. A comment is only a promise."""
    # A column of whole numbers with no name or unit may count packets or a crystal's ticks.
    is_time = tick_of(column) or column.role is Role.TIME or np.any(column.values % 1)
    if abs(timed / stated - 1) <= DISAGREEMENT + error:
        hints.guess(
            "Rate", f"{stated:.6g} Hz", f"the header says so and {column.name} agrees", "--fs"
        )
        return stated, DISAGREEMENT + error
    pulse = pulse_of(values, stated)
    inhuman = pulse is not None and 35 < pulse < 200 and not 25 < pulse * timed / stated < 240
    in_reach = tick_of(column) or 0.1 < timed / stated < 10  # else its unit may be misjudged
    believed = is_time and in_reach and is_usable_rate(timed) and not inhuman
    fs = timed if believed else stated
    hints.warn(
        f"The header says {stated:g} Hz, but the timestamps in {column.name} give {timed:.4g} Hz. "
        f"Using {fs:.4g} Hz; if that is wrong, give --fs."
    )
    reason = "the clock outweighs the header" if believed else "the clock's rate is not credible"
    hints.guess("Rate", f"{fs:.6g} Hz", reason, "--fs")
    return fs, DRIFT if believed else np.inf


def _sampling_tick(
    column: Column, clock: Clock, values: Floats, hints: Hints, options: ReadOptions
) -> float | None:
    tick = stated_tick(column, options)
    stated = options.time_unit or column.order or column.unit in SECONDS
    if tick and (stated or clock.period * tick < 100):
        return tick
    for unit in _TICKS:
        rate = round(1 / (clock.period * SECONDS[unit]), 1)
        if MIN_FS <= rate <= MAX_FS or (
            MAX_FS < rate <= _FASTEST_GUESS and _is_smooth(values, rate)
        ):
            reason = "no other gives an ECG's rate"
            hints.guess(
                "Time unit", unit, reason, "--time-unit", doubtful=not (options.fs or hints.fs)
            )
            return SECONDS[unit]
    return None


def _is_smooth(values: Floats, rate: float) -> bool:
    """A slow sensor stamped in ms must not pass for an ECG of kilohertz stamped in µs."""
    values = values[np.isfinite(values)]
    return bool(len(values) >= rate and np.std(np.diff(values)) < 0.7 * np.std(values))


def _require_rate(
    column: Column, timed: float | None, counter: bool, values: Floats, hints: Hints
) -> None:
    if counter:
        raise InputError(
            f"{column.name} rises by one a row, so the rate is unknown. "
            "Give --fs HZ, or --time-unit ms if it counts milliseconds."
        )
    if timed and timed < 10 and looks_like_heart_rate(values):
        raise hints.no_beats("what look like heart rates in bpm")
    if timed is None or not is_usable_rate(timed):
        found = f"{timed:.4g} Hz" if timed else "no rate"
        raise InputError(
            f"the timestamps in {column.name} give {found}, and an ECG needs {MIN_FS:g} Hz to "
            "some kilohertz. Give --fs HZ, --time-unit or --time-column."
        )


def _millivolts(
    leads: tuple[Column, ...], values: Floats, hints: Hints, options: ReadOptions
) -> tuple[float, ...]:
    """The mV in a unit of each lead. Empty for counts."""
    if options.unit and options.unit not in (*MILLIVOLTS, "counts"):
        raise InputError(
            f"--unit {options.unit} is no unit of ECG samples. Use V, mV, uV or counts."
        )
    own = [lead.unit if lead.unit in MILLIVOLTS else None for lead in leads]
    unit, reason = options.unit or own[0] or hints.unit, "the header says so"
    if (
        unit == "V"
        and not options.unit
        and np.any(np.abs(values) > 50)
        and not np.any(values % 1 > 0)
    ):
        unit, reason = "counts", "whole numbers this large are no volts"
    if doubtful := unit is None:
        unit, reason = "counts", "none is stated"
        finite = values[np.isfinite(values)]
        if np.any(finite != finite.round()):
            swing = float(np.ptp(np.quantile(finite, [0.005, 0.995])))
            fitting = (name for name in ("mV", "V") if 0.2 <= swing * MILLIVOLTS[name] <= 10)
            unit, reason = (
                next(fitting, "counts"),
                f"none is stated and the ECG swings by {swing:.2g}",
            )
    if not options.unit:
        hints.guess("Unit", unit, reason, "--unit", doubtful=doubtful)
    return (
        tuple(MILLIVOLTS[options.unit or each or unit] for each in own)
        if unit in MILLIVOLTS
        else ()
    )


def as_intervals(choice: Choice, rows: Rows, hints: Hints, options: ReadOptions) -> IntervalList:
    """Settle the unit, and how the timestamps go with the intervals."""
    values = rows.values[:, 0]
    usable = values[np.isfinite(values) & (values != 0)]
    median = float(np.median(usable)) if len(usable) else 0.0
    stated = choice.value.unit
    unit = options.unit or stated or interval_unit(values)
    seconds = _seconds_each(unit, options, hints) if unit and stated != "bpm" else 0.0
    if not options.unit and not 0.1 <= median * seconds <= 6:
        if looks_like_heart_rate(values):
            raise hints.no_beats("what look like heart rates in bpm (if not, give --unit)")
        raise InputError(
            f"the values of {choice.value.name}, typically {median:g}, are no heartbeat intervals "
            f"in {stated or 's or ms'}. Give --unit, --kind or --channel."
        )
    if not options.unit:
        reason = "the header says so" if stated else f"the intervals are typically {median:g}"
        hints.guess("Unit", str(unit), reason, "--unit", doubtful=not stated)
    rr_s = np.where(values * seconds < LONGEST_MS / 1000, values * seconds, 0.0)
    if np.mean(np.abs(rr_s * 100 - (rr_s * 100).round()) < 1e-6) == 1 and len(set(rr_s)) > 10:
        hints.notes.append("The intervals come in steps of 10 ms, which biases RMSSD and DFA.")
    if len(usable) > 30 and not np.ptp(usable):
        hints.notes.append(
            "All the intervals are alike: paced, made up, or from a strap that is off."
        )
    stamps = _stamps(choice, rows.times, rr_s, options)
    if stamps and choice.clock:
        kind = "the beats' own times" if stamps.tolerance == TIGHT_S else "times of arrival"
        reason = f"it holds {kind}, which show gaps over {stamps.tolerance:.3g} s"
        hints.guess("Clock", choice.clock.name, reason, "--time-column, --time-unit")
    elif choice.clock and not is_counter(choice.clock) and len(usable) >= 30:
        hints.guess(
            "Clock",
            "none",
            f"{choice.clock.name} does not keep pace with the intervals",
            "--time-unit",
            doubtful=True,
        )
    return IntervalList(seconds * 1000, stamps, options.keep_repeats)


def _stamps(choice: Choice, times: Floats, rr_s: Floats, options: ReadOptions) -> Stamps | None:
    clock = choice.clock
    tick = stated_tick(clock, options)
    if clock is None or len(times) < 2 or (tick is None and is_counter(clock)):
        return None
    tick = tick or matching_tick(times, rr_s)
    if tick and np.mean(np.diff(times) < 0) <= 0.6 and not options.keep_repeats:
        kept = beats_once(times * tick, rr_s)
        times, rr_s = times[kept], rr_s[kept]
    if tick or np.mean(np.abs(np.diff(times)) < 1) > 0.5:
        _check_order(
            times * (tick or 1.0), rr_s, named=choice.slots or choice.value.role is Role.RR
        )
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
    known = np.isfinite(times + values)
    rr_s = values[known] * SECONDS[interval_unit(values) or "ms"]
    times = times[known]
    if len(times) < 2 or not np.median(rr_s) > 0:
        return None
    firsts = np.sort(np.unique(times + 1j * rr_s, return_index=True)[1])
    changes = np.flatnonzero(np.append(True, np.diff(rr_s) != 0))
    for kept in (np.arange(len(times)), firsts, changes):  # rows may be repeated
        steps = np.diff(times[kept])
        steps = steps[steps >= 0]
        pace = np.mean(steps[steps <= np.quantile(steps, 0.98)]) if steps.any() else 0.0
        for tick in (SECONDS[unit] for unit in _TICKS) if pace else ():
            if 0.75 < pace * tick / np.median(rr_s) < 1.33 or (
                pace * tick < 60
                and len(kept) > 10
                and follows_beats(times[kept] * tick, rr_s[kept])
            ):
                return tick
    return None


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
    if np.count_nonzero(steps) > 0.3 * len(steps):  # else they are the stamps of packets
        steps = steps[steps != 0]
    step = float(np.median(steps)) if len(steps) else 0.0
    if 0 < step < 0.1 and not options.kind:
        raise hints.no_beats("only the timestamps of samples")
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
        flag = "--unit" + "; for sample numbers, --fs" * bool(whole and unit == "ms")
        hints.guess("Unit", unit, f"beats are {step:g} apart", flag, doubtful=True)
    if not (options.kind and options.unit) and not 0.15 <= step * seconds <= 4:
        raise InputError(
            f"{column.name} rises by {step * seconds:g} s a row, as no heartbeats do, and there is "
            "no column of ECG samples or intervals."
        )
    if not options.kind and (column.order or column.role is Role.TIME) and _is_even(steps):
        raise hints.no_beats("evenly spaced timestamps (if they are beats, give --kind beats)")
    if not options.kind:
        hints.guess("Kind", "beat times", f"{column.name} only rises", "--kind", doubtful=True)
    # Beats stamped with a date or a time of day begin at the first, not at 1970 or midnight.
    first = float(column.values[0])
    origin = 0.0 if first * seconds < (3600 if column.order else 1e8) else first
    return BeatTimes(1 / seconds, origin, options.keep_repeats)


def _is_even(steps: Floats) -> bool:
    return len(steps) > 5 and bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.002) > 0.9)
