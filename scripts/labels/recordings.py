"""The public recordings as clips, and the folds that keep their people apart."""

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.signal import resample_poly

from ecgmon.drivers.files.annotations import read_annotations
from scripts.labels.clip import ANY, FS, FUSION, Clip, N, P, Q, S, V
from scripts.training.datasets import dataset, headers
from scripts.training.folds import fold_of

FOLDS = 3
_DS2 = (100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210, 212, 213, 214, 219, 221, 222, 228)
DS2 = [str(number) for number in (*_DS2, 231, 232, 233, 234)]
PACED = ["102", "217", "104", "107"]

_CLASSES = (
    dict.fromkeys("NLRBejn", N)
    | dict.fromkeys("AaJS", S)
    | dict.fromkeys("VrE!", V)
    | {"F": N | FUSION, "/": P, "f": N | P, "Q": ANY, "?": ANY}
)
_RHYTHMS = {"(VT": V, "(VFL": V, "(VF": V | Q, "(VFIB": V | Q}


class Recording(NamedTuple):
    database: str
    name: str
    clip: Clip
    symbols: np.ndarray


def fold(database: str, name: str) -> int:
    """Fold 0 holds the usual test half of mitdb, DS2, and record 201, whose person is also 202."""
    if database == "nstdb":
        database, name = "mitdb", name[:3]
    if database != "mitdb":
        return fold_of(database, name, FOLDS)
    if name in PACED:
        return 1 + PACED.index(name) // 2
    return 0 if name in (*DS2, "201") else 1 + fold_of(database, name, FOLDS - 1)


def read_signal(header: Path) -> np.ndarray:
    record = wfdb.rdrecord(str(header.with_suffix("")))
    ratio = Fraction(FS) / Fraction(record.fs).limit_denominator(10)
    signal = np.nan_to_num(record.p_signal)
    signal -= np.median(signal, axis=0)
    return resample_poly(signal, ratio.numerator, ratio.denominator).T.astype(np.float32)


def marked_beats(header: Path) -> tuple[Clip, np.ndarray]:
    """A record's beats with no signal yet, and their symbols. Its spans are those of AF."""
    marks = read_annotations(header.with_suffix(""), "atr")
    symbols = np.array(marks.symbols)
    is_beat = np.isin(symbols, list(_CLASSES))
    classes = np.array([_CLASSES[symbol] for symbol in symbols[is_beat]], np.uint8)
    spans = [(a, b, N) for a, b, note in _rhythms(header, marks) if note == "(AFIB"]
    return Clip(np.empty((0, 0)), marks.times[is_beat], classes, spans), symbols[is_beat]


def _rhythms(header: Path, marks) -> list[tuple[float, float, str]]:
    changes = [
        (t, note) for t, note in zip(marks.times, marks.notes, strict=True) if note[:1] == "("
    ]
    ends = [t for t, _ in changes[1:]] + [np.inf]
    return [(t, end, note) for (t, note), end in zip(changes, ends, strict=False)]


def annotated(database: str) -> list[Recording]:
    """Recordings in which every beat has its class."""
    recordings = []
    for header in headers(database):
        clip, symbols = marked_beats(header)
        for start, end, _ in clip.spans:  # there are no S beats in AF
            clip.classes[(clip.times > start) & (clip.times < end) & (clip.classes == S)] = N
        flutter = clip.times[symbols == "!"]
        clip.signal, clip.spans = read_signal(header), [(t - 0.3, t + 0.3, V) for t in flutter]
        recordings.append(Recording(database, header.stem, clip, symbols))
    return recordings


def _unmarked(database: str, header: Path, spans: list, usual: int) -> Recording:
    clip = Clip(read_signal(header), np.empty(0), np.empty(0, np.uint8), spans, usual)
    return Recording(database, header.stem, clip, np.empty(0))


def malignant() -> list[Recording]:
    """Ventricular tachycardia, flutter and fibrillation, marked as spans."""
    recordings = []
    for header in headers("vfdb"):
        rhythms = _rhythms(header, read_annotations(header.with_suffix(""), "atr"))
        spans = [(a + 0.3, b - 0.3, _RHYTHMS[note]) for a, b, note in rhythms if note in _RHYTHMS]
        recordings.append(_unmarked("vfdb", header, spans, ANY))
    return recordings


def intensive_care() -> list[Recording]:
    """Patients whose commonest shape is not ventricular, though it may be wide, fast or paced."""
    recordings = []
    for line in (dataset("cinc2015") / "ALARMS").read_text().split():
        name, alarm, true = line.split(",")
        if true == "0" or alarm == "Tachycardia":
            header = dataset("cinc2015") / f"{name}.hea"
            recordings.append(_unmarked("cinc2015", header, [], ANY & ~V))
    return recordings


def hand_held() -> list[Recording]:
    """Short strips of normal rhythm or AF, whose commonest shape is therefore normal."""
    folder = dataset("cinc2017")
    rows = [line.split(",") for line in (folder / "REFERENCE-v3.csv").read_text().split()]
    usual = {"N": N | S, "A": N}
    return [
        _unmarked("cinc2017", folder / f"{name}.hea", [], usual[rhythm])
        for name, rhythm in rows
        if rhythm in usual and (folder / f"{name}.hea").exists()
    ]


def days(database: str) -> list[Recording]:
    """Day-long series of beats, with no signal."""
    return [Recording(database, h.stem, marked_beats(h)[0], np.empty(0)) for h in headers(database)]


def noises() -> list[np.ndarray]:
    """Recorded noise, without the first channel of `em`: the stress test is scored on that."""
    em, ma, bw = (read_signal(dataset("nstdb") / f"{name}.hea") for name in ("em", "ma", "bw"))
    return [noise / np.std(noise[4:] - noise[:-4]) for noise in (em[1], em[1], em[1], *ma, *bw)]
