"""The annotated intervals that the interval network is fitted on. afdb is never opened."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.rhythm.intervals import LONGEST_MS, SHORTEST_MS
from ecgmon.drivers.files.annotations import BEAT_SYMBOLS, Annotations, read_annotations
from scripts.training.folds import fold_of

GUDB_FS = 250

# These name what the ventricles do, and the atria may well go on fibrillating behind them.
_SILENT_ON_ATRIA = ("(SBR", "(B", "(T", "(VT", "(IVR", "(P")


class Record(NamedTuple):
    """Intervals in ms, each labelled 1 (AF), 0 (not AF) or NaN (unknown)."""

    fold: int
    rr: Floats
    af: Floats


def labels_at(annotations: Annotations, times: Floats) -> Floats:
    """The label in force at each time. Without any rhythm label, a record is not AF."""
    marks = [k for k, note in enumerate(annotations.notes) if note.startswith("(")]
    labels = [np.nan if marks else 0.0]
    for note in (annotations.notes[k] for k in marks):
        unknown = note in _SILENT_ON_ATRIA and labels[-1] != 0 and len(labels) > 1
        labels.append(np.nan if unknown else float(note == "(AFIB"))
    return np.array(labels)[np.searchsorted(annotations.times[marks], times, side="right")]


def is_possible(rr: Floats) -> np.ndarray:
    return (rr >= SHORTEST_MS) & (rr <= LONGEST_MS)


def gudb_intervals(path: Path) -> Floats:
    return np.diff(np.loadtxt(path)) * 1000 / GUDB_FS


def _annotated(database: str, header: Path) -> Record:
    annotations = read_annotations(header, "atr")
    times = annotations.times[np.isin(annotations.symbols, list(BEAT_SYMBOLS))]
    rr = np.diff(times) * 1000
    possible = is_possible(rr)
    labels = labels_at(annotations, times[1:])
    return Record(fold_of(database, header), rr[possible], labels[possible])


def read_records(data: Path) -> list[Record]:
    """Every record of ltafdb, nsrdb, mitdb and gudb in the folder `data`."""
    records = [
        _annotated(database, header)
        for database in ("ltafdb", "nsrdb", "mitdb")
        for header in sorted((data / database).glob("*.hea"))
    ]
    for path in sorted(data.glob("gudb/*/*.tsv")):
        rr = gudb_intervals(path)
        records.append(Record(fold_of("gudb", path), rr, np.zeros(len(rr))))
    return records
