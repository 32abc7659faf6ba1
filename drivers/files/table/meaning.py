"""What the chosen column means: samples, intervals or beat times."""

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.table.beats import (
    BeatTimes,
    IntervalList,
    as_beat_times,
    as_intervals,
    matching_tick,
)
from ecgmon.drivers.files.table.choice import Choice, NoBeatsError
from ecgmon.drivers.files.table.clock import study_clock
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.sampling import Waveform, as_waveform
from ecgmon.drivers.files.table.shape import (
    could_be_intervals,
    interval_unit,
    looks_like_heart_rate,
)
from ecgmon.drivers.files.table.time_columns import is_counter, stated_tick
from ecgmon.drivers.files.table.title import Hints
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, SECONDS, Role

Meaning = Waveform | IntervalList | BeatTimes

_SLOWEST_SAMPLE_S = 0.1


def interpret(
    choice: Choice, times: Floats, values: Floats, hints: Hints, options: ReadOptions
) -> Meaning:
    """Decide from the first rows. What is inferred is added to the hints' notes."""
    if choice.beat_times:
        return as_beat_times(choice.value, values, hints, options)
    is_waveform = _by_words(choice.value, hints, options)
    if is_waveform is None:
        is_waveform = _by_clock(choice.clock, times, values, options)
    if is_waveform is None:
        is_waveform = _by_values(choice.clock, values, hints, options)
    return (as_waveform if is_waveform else as_intervals)(choice, times, values, hints, options)


def _by_words(column: Column, hints: Hints, options: ReadOptions) -> bool | None:
    """Whether the flags, the name or the unit say that it is a waveform."""
    if options.kind:
        return options.kind == "ecg"
    if options.unit:
        return options.unit in (*MILLIVOLTS, "counts")
    if column.role in (Role.ECG, Role.RR):
        return column.role is Role.ECG
    unit = column.unit or hints.unit
    if unit in MILLIVOLTS or unit in SECONDS:
        return unit in MILLIVOLTS
    return True if hints.format and hints.fs else None


def _by_clock(
    column: Column | None, times: Floats, values: Floats, options: ReadOptions
) -> bool | None:
    """Whether the timestamps come as fast as samples do, or as the values say that beats do."""
    clock, tick = study_clock(times), stated_tick(column, options)
    if column is None or clock is None or (is_counter(column) and not tick):
        return None
    if tick and clock.period * tick < _SLOWEST_SAMPLE_S:
        return True
    if interval_unit(values) is None:
        return None
    if tick or _steps_follow(times, values):
        return False
    if matching_tick(times, values) is None and clock.steady:
        return True
    return None


def _steps_follow(times: Floats, values: Floats) -> bool:
    """Whether a larger value goes with a longer step of the clock, as an interval does."""
    steps = np.diff(times)
    for beside in (values[1:], values[:-1]):
        known = np.isfinite(steps + beside)
        ranks = [np.argsort(np.argsort(x[known])) for x in (steps, beside)]
        if len(set(steps[known])) > 5 and np.min(np.corrcoef(ranks)) > 0.8:
            return True
    return False


def _by_values(clock: Column | None, values: Floats, hints: Hints, options: ReadOptions) -> bool:
    plausible, timed = could_be_intervals(values), clock is not None and not is_counter(clock)
    if options.fs:
        if plausible:
            hints.notes.append("Read as ECG samples, as --fs is given. For intervals: --kind rr.")
        return True
    if hints.names_intervals and interval_unit(values) and (plausible or not hints.fs):
        return False
    if plausible and hints.fs:
        raise InputError(
            "its title gives a sample rate, but the values look like intervals. "
            "Give --kind ecg or --kind rr."
        )
    if plausible:
        hints.notes.append("Read as RR intervals. If they are ECG samples, give --fs HZ.")
        return False
    if not (timed or hints.fs):
        raise _unknown_rate(clock, values)
    return True


def _unknown_rate(counter: Column | None, values: Floats) -> InputError:
    if looks_like_heart_rate(values):
        return NoBeatsError("what look like heart rates in bpm (for ECG counts, give --fs HZ)")
    if len(values) < 20:
        return InputError("it has no rows of numbers that could be ECG samples or RR intervals.")
    remedies = ["Give it with --fs HZ"]
    if counter:
        remedies.append(f"--time-unit ms if {counter.name} counts milliseconds")
    if interval_unit(values):
        remedies.append("--kind rr if they are intervals")
    return InputError(
        "the values look like ECG samples, and the file does not state their rate. "
        f"{', or '.join(remedies)}."
    )
