"""Intervals for Kubios, and CSV tables of samples or beats. No user's text gets into them."""

import math
import re
from pathlib import Path

import numpy as np

from ecgmon.algorithms.tables import Label
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.export.contents import ExportContents


def write_rr(contents: ExportContents, path: Path) -> list[str]:
    """One uncorrected interval in ms a line. Returns remarks for the user."""
    rr_ms, kept = contents.beats["rr"], np.flatnonzero(contents.beats["usable"])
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


def write_beats(contents: ExportContents, path: Path) -> list[str]:
    """A row for each beat, with the interval that it ends and its class."""
    rows = contents.beats[["t", "rr", "trusted", "label"]].tolist()
    letters = [label.name for label in Label]
    with path.open("w", encoding="ascii") as file:
        file.write("time_s,rr_ms,trusted,label\n")
        file.writelines(
            f"{t:.6f},{_ms(rr)},{trusted:d},{letters[label]}\n" for t, rr, trusted, label in rows
        )
    return []


def write_csv(contents: ExportContents, path: Path) -> list[str]:
    """A row for each sample, or for each beat where there is no waveform."""
    if not contents.spool.runs:
        return write_beats(contents, path)
    further = (re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_") for name in contents.leads[1:])
    names = ["ecg", *(f"ecg_{name or number}" for number, name in enumerate(further, 2))]
    with path.open("w", encoding="ascii") as file:
        file.write(f"time_s,{','.join(f'{name}_{contents.info.unit}' for name in names)}\n")
        for run, first, values in contents.spool.pieces():
            times = run.t + np.arange(first, first + len(values)) / run.fs
            numbers = tuple(np.column_stack((times, values)).ravel().tolist())
            file.write(f"%.6f{',%.12g' * len(names)}\n" * len(values) % numbers)
    return []


def _ms(rr: float) -> str:
    return "" if math.isnan(rr) else f"{rr:.3f}".rstrip("0").rstrip(".")
