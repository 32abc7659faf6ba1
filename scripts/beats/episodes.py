"""Real ventricular tachycardia and fibrillation, from records that mark only the rhythm.

A tachycardia's beats are model-labelled: one for each cycle of a stretch that plainly repeats.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, correlate, find_peaks, sosfiltfilt

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import FS
from scripts.beats.recordings import level_ends, read_leads
from scripts.beats.strips import Strip

_PIECE, _PART = int(6 * FS), int(2 * FS)
_MOST_PIECES = 12  # of each kind from one person
_SHORTEST, _LONGEST = int(0.21 * FS), int(0.6 * FS)  # cycles
_REPEATS, _CHAOTIC = 0.75, 0.55  # autocorrelation
_BAND = butter(2, (2, 30), "bandpass", fs=FS, output="sos")
_TACHYCARDIA, _FIBRILLATION = ("(VT", "(VFL", "["), ("(VF", "(VFIB", "[")


def _pieces(path: Path) -> Iterator[tuple[str, Floats]]:
    leads, notes = read_leads(path), wfdb.rdann(str(path.with_suffix("")), "atr")
    marks = [
        (int(sample * FS / notes.fs), symbol if symbol in "[]" else text.strip("\0"))
        for sample, symbol, text in zip(notes.sample, notes.symbol, notes.aux_note, strict=True)
        if symbol in "[]+"
    ]
    for (start, rhythm), (stop, _) in zip(marks, [*marks[1:], (leads.shape[1], "")], strict=False):
        if rhythm in _TACHYCARDIA + _FIBRILLATION:
            for first in range(start, stop - _PIECE, _PIECE):
                yield rhythm, leads[:, first : first + _PIECE]


def _periodicity(band: Floats) -> tuple[float, int]:
    """The highest crest of the autocorrelation, and the first lag that comes near it."""
    count = band.shape[1]
    likeness = sum(correlate(lead, lead)[count - 1 :][:_LONGEST] for lead in band)
    likeness = likeness / (likeness[0] + 1e-12) * count / (count - np.arange(_LONGEST))
    crests = find_peaks(likeness)[0]
    if not len(crests):
        return 0.0, 0
    top = likeness[crests].max()
    return float(top), int(crests[np.argmax(likeness[crests] >= 0.8 * top)])


def _cycles(band: Floats, period: int) -> Floats:
    """When the middle cycle recurs, taken at its steepest; never, if it does so unevenly."""
    slope = uniform_filter1d(np.abs(np.gradient(band, axis=1)).sum(axis=0), int(0.09 * FS))
    centre = _PIECE // 2 + slope[_PIECE // 2 :][:period].argmax()
    cycle = band[:, centre - period // 2 : centre + period // 2 + 1]
    fit = sum(correlate(lead, one, "same") for lead, one in zip(band, cycle, strict=True))
    marks = find_peaks(fit, distance=0.7 * period)[0][1:-1]
    return marks / FS if np.abs(np.diff(marks) / period - 1).max() < 0.15 else np.empty(0)


def _unit(piece: Floats) -> Floats:
    piece = level_ends(piece, 1)
    piece = piece - piece.mean(axis=1, keepdims=True)
    return piece / (3.5 * piece.std(axis=1, keepdims=True) + 1e-6)


def read_episodes(path: Path) -> list[list[Strip]]:
    """One person's tachycardias and fibrillations, leaving out a kind that they lack."""
    tachycardias, fibrillations = [], []
    for rhythm, piece in _pieces(path):
        band = sosfiltfilt(_BAND, piece)
        parts = [_periodicity(band[:, i : i + _PART]) for i in range(0, _PIECE, _PART)]
        likeness, periods = np.array(parts).T
        if rhythm in _FIBRILLATION and likeness.max() < _CHAOTIC:
            fibrillations.append((_unit(piece), np.empty(0)))
        elif rhythm in _TACHYCARDIA and likeness.min() > _REPEATS and periods.min() > _SHORTEST:
            times = _cycles(band, int(np.median(periods)))
            if len(times):
                start, stop = times[:2].mean(), times[-2:].mean()
                piece = _unit(piece[:, int(start * FS) : int(stop * FS)])
                tachycardias.append((piece, times[1:-1] - start))
    return [
        kind[:: len(kind) // _MOST_PIECES + 1] for kind in (tachycardias, fibrillations) if kind
    ]
