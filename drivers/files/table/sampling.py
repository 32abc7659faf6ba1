"""The rate and the scale of a column of samples."""

from dataclasses import dataclass

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Floats, settle_rate
from ecgmon.drivers.files.table.choice import Choice, NoBeatsError
from ecgmon.drivers.files.table.clock import Clock, study_clock
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.shape import (
    looks_like_heart_rate,
)
from ecgmon.drivers.files.table.time_columns import TICKS, is_counter, stated_tick
from ecgmon.drivers.files.table.title import Hints
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, SECONDS
from ecgmon.drivers.source import MAX_FS, MIN_FS


@dataclass(frozen=True)
class Waveform:
    """Samples. `tick` is in seconds; `measured` says that the rate came from the clock."""

    fs: float
    millivolts: float | None
    clock: Clock | None
    tick: float
    measured: bool


def as_waveform(
    choice: Choice, times: Floats, values: Floats, hints: Hints, options: ReadOptions
) -> Waveform:
    """Settle the rate and the scale."""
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
    tick = stated_tick(column, options)
    stated = options.time_unit or column.order or column.unit in SECONDS
    if tick and (stated or clock.period * tick < 100):
        return tick
    for unit in TICKS:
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
