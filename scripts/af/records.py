"""The annotated intervals that the timing network is fitted on. afdb is never opened."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import LONGEST_MS, SHORTEST_MS
from ecgmon.drivers.files.annotations import BEAT_SYMBOLS, Annotations, read_annotations
from scripts.training.datasets import dataset, headers
from scripts.training.folds import fold_of

GUDB_FS = 250

# These name what the ventricles do, and the atria may well go on fibrillating behind them.
_SILENT_ON_ATRIA = ("(SBR", "(B", "(T", "(VT", "(IVR", "(P")
_ATRIAL = ("A", "a", "S", "J")
_AROUND = 31  # beats
_FREQUENT = 0.1  # of the beats around
_STEADY = 0.025  # the median step from one interval to the next


class Record(NamedTuple):
    """Intervals in ms, and when each ends. `af` is 1 (AF), 0 (not AF) or NaN (unknown).

    `ectopic` is true where atrial premature beats are frequent.
    """

    fold: int
    times: Floats
    rr: Floats
    af: Floats
    ectopic: np.ndarray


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


def annotated_record(database: str, header: Path) -> Record:
    """svdb names no rhythms, and holds some AF, in which its annotators marked no atrial beats.

    So only its steady stretches, and those where such beats come and go, count as not AF.
    """
    annotations = read_annotations(header, "atr")
    symbols = np.array(annotations.symbols)
    is_beat = np.isin(symbols, list(BEAT_SYMBOLS))
    times, atrial = annotations.times[is_beat], np.isin(symbols[is_beat], _ATRIAL)
    rr = np.diff(times) * 1000
    kept = is_possible(rr)
    times, rr, begins_run = times[1:][kept], rr[kept], (atrial[1:] & ~atrial[:-1])[kept]
    af = labels_at(annotations, times)
    ectopic = (uniform_filter1d(begins_run.astype(float), _AROUND) > _FREQUENT) & (af == 0)
    if database == "svdb":
        steps = np.abs(np.diff(np.log(rr), prepend=np.log(rr[0])))
        af[~ectopic & (median_filter(steps, _AROUND) > _STEADY)] = np.nan
    return Record(fold_of(database, header), times, rr, af, ectopic)


def read_records() -> list[Record]:
    """Every record of ltafdb, nsrdb, mitdb, svdb and gudb."""
    records = [
        annotated_record(database, header)
        for database in ("ltafdb", "nsrdb", "mitdb", "svdb")
        for header in headers(database)
    ]
    for path in sorted(dataset("gudb").glob("*/*.tsv")):
        rr = gudb_intervals(path)
        never = np.zeros(len(rr))
        records.append(Record(fold_of("gudb", path), np.cumsum(rr) / 1000, rr, never, never > 0))
    return records
