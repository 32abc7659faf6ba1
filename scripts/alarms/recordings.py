"""The recordings as the monitor's wave, with what is known of each moment's rhythm."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.tables import WAVE_HISTORY, WAVE_RATE
from scripts.alarms.runs import RUNS
from scripts.training.datasets import dataset, headers

DATABASES = ("vfdb", "cudb", "cinc2015", "mitdb", "svdb", "cpsc2021", "cinc2017")
UNKNOWN, OTHER, TACHYCARDIA, FIBRILLATION, EITHER = -1, 0, 1, 2, 3
_RHYTHMS = {"(VT": TACHYCARDIA, "(VFL": EITHER, "(VF": FIBRILLATION, "(VFIB": FIBRILLATION}
_UNCLEAR = ("(NOISE", "(HGEA", "(VER", "(ASYS")
_AFTERMATH_S = 20.0  # what follows an episode is often ventricular still, and not marked so
_BEATS = set("NLRBAaJSVrFejnE/fQ")


@dataclass
class Recording:
    database: str
    name: str
    wave: np.ndarray  # (2, points); a single lead stands twice
    truth: np.ndarray  # for each point
    beats: np.ndarray  # in points
    symbols: np.ndarray
    note: str = ""  # the alarm and its verdict, or the class of a short strip

    def mark(self, start_s: float, stop_s: float, truth: int) -> None:
        self.truth[max(int(start_s * WAVE_RATE), 0) : int(stop_s * WAVE_RATE)] = truth


def wave_of(header: Path) -> np.ndarray:
    record = wfdb.rdrecord(str(header.with_suffix("")))
    samples = record.p_signal[:, :2]
    wave = BeatFinder(record.fs, samples.shape[1]).push(samples).wave.values[:, WAVE_HISTORY:]
    return np.vstack([wave, wave])[:2]


def recordings() -> Iterator[Recording]:
    notes = _table("cinc2015", "ALARMS") | _table("cinc2017", "REFERENCE-v3.csv")
    for database in DATABASES:
        for header in headers(database):
            wave = wave_of(header)
            truth, nothing = np.zeros(wave.shape[1], np.int8), np.empty(0, int)
            note = notes.get(header.stem, "")
            one = Recording(database, header.stem, wave, truth, nothing, nothing, note)
            if database == "cinc2015":
                _mark_alarm(one)
            elif database != "cinc2017":
                _mark_annotated(one, wfdb.rdann(str(header.with_suffix("")), "atr"))
            yield one


def _table(database: str, file: str) -> dict[str, str]:
    lines = (dataset(database) / file).read_text().split()
    return dict(line.split(",", 1) for line in lines)


def _mark_alarm(one: Recording) -> None:
    """Only the last 16 s were judged, and only as to the alarm's own kind."""
    if one.note.startswith("Ventricular") and one.note.endswith("1"):
        one.truth[:] = UNKNOWN
        if one.name in RUNS:
            start, stop = RUNS[one.name]
            one.mark(start - 1.5, start - 0.2, OTHER)
            one.mark(start, stop, EITHER if "Fib" in one.note else TACHYCARDIA)


def _mark_annotated(one: Recording, marks: wfdb.Annotation) -> None:
    times, symbols = marks.sample / marks.fs, np.array(marks.symbol)
    is_beat = np.isin(symbols, list(_BEATS))
    one.beats, one.symbols = np.rint(times[is_beat] * WAVE_RATE).astype(int), symbols[is_beat]
    end = len(one.truth) / WAVE_RATE
    if one.database == "cudb":
        _doubt_fast_beats(one, times[is_beat])
    else:
        _mark_runs(one, times[is_beat])
    starts, stops = times[symbols == "["], [*times[symbols == "]"], end]
    episodes = [(a, b, FIBRILLATION) for a, b in zip(starts, stops, strict=False)]
    if one.database == "vfdb":
        notes = [note.strip("\0") for note in marks.aux_note]
        for start, stop, note in zip(times, [*times[1:], end], notes, strict=True):
            if note in _RHYTHMS:
                episodes.append((start, stop, _RHYTHMS[note]))
            elif note in _UNCLEAR:
                one.mark(start, stop, UNKNOWN)
    for start, stop, _ in episodes:
        one.mark(start - 0.5, stop + _AFTERMATH_S, UNKNOWN)
    for start, stop, truth in episodes:
        one.mark(start, stop, truth)


def _doubt_fast_beats(one: Recording, times: np.ndarray) -> None:
    """This database marks fibrillation only, so its fast or unmarked stretches may be anything."""
    for start, stop in zip(times, times[3:], strict=False):
        if not 1.5 < stop - start < 8:
            one.mark(start, stop, UNKNOWN)


def _mark_runs(one: Recording, times: np.ndarray) -> None:
    edges = np.flatnonzero(np.diff(np.r_[0, np.isin(one.symbols, ("V", "F")), 0]))
    for first, after in edges.reshape(-1, 2):
        count, start, stop = after - first, times[first], times[after - 1]
        if count >= 3:
            is_fast = count >= 4 and 60 * (count - 1) / (stop - start) > 100
            one.mark(start - 0.3, stop + 0.5, UNKNOWN)
            one.mark(start - 0.1, stop + 0.2, TACHYCARDIA if is_fast else UNKNOWN)
