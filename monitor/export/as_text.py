"""Intervals for Kubios, and CSV tables of samples or beats. They hold numbers only."""

import math
from pathlib import Path

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.export.contents import Contents


def write_rr(contents: Contents, path: Path) -> list[str]:
    """One uncorrected interval in ms a line. Returns remarks for the user."""
    rr_ms, trusted = np.array(contents.rr_ms), np.array(contents.trusted, bool)
    kept = np.flatnonzero(trusted[1:] & trusted[:-1] & np.isfinite(rr_ms[1:])) + 1
    if not len(kept):
        raise InputError("it has no interval between trusted beats. Export CSV to see its signal.")
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{_ms(rr)}\n" for rr in rr_ms[kept].tolist())
    if breaks := np.count_nonzero(np.diff(kept) > 1):
        return [
            f"This format cannot mark the {breaks} gap(s) or stretch(es) of poor signal, so the "
            "intervals on either side now look like neighbours. `--format beats` keeps the times."
        ]
    return []


def write_beats(contents: Contents, path: Path) -> list[str]:
    """A row for each beat, with the interval that it ends."""
    rows = zip(contents.beat_times, contents.rr_ms, contents.trusted, strict=True)
    with path.open("w", encoding="ascii") as file:
        file.write("time_s,rr_ms,trusted\n")
        file.writelines(f"{t:.6f},{_ms(rr)},{trusted}\n" for t, rr, trusted in rows)
    return []


def write_csv(contents: Contents, path: Path) -> list[str]:
    """A row for each sample, or for each beat where there is no waveform."""
    if not contents.runs:
        return write_beats(contents, path)
    with path.open("w", encoding="ascii") as file:
        file.write(f"time_s,ecg_{contents.info.unit}\n")
        for run, first, values in contents.samples():
            times = run.t + np.arange(first, first + len(values)) / run.fs
            numbers = tuple(np.column_stack((times, values)).ravel().tolist())
            file.write("%.6f,%.12g\n" * len(values) % numbers)
    return []


def _ms(rr: float) -> str:
    return "" if math.isnan(rr) else f"{rr:.3f}".rstrip("0").rstrip(".")
