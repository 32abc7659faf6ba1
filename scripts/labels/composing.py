"""Draws any rhythm with real people's beats."""

from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from scripts.labels.clip import FS, Clip, log_uniform, wander
from scripts.labels.recordings import Recording
from scripts.labels.rhythms import (
    ATRIAL,
    BLOCKED,
    FIBRILLATING,
    FOCUS,
    PACING,
    SECOND_FOCUS,
    SINUS,
    Rhythm,
    classes_of,
)

_OFFSETS = np.arange(-38, 70)  # of a drawn beat's points from its mark
_QRS_START, _QRS_END = -9, 12
_BEFORE_QRS = np.clip((_QRS_START + 2 - _OFFSETS) / 3, 0, 1)
KINDS = {"usual": "NLR", "narrow": "N", "ventricular": "VE", "blocked": "LR", "paced": "/"}


class Beats(NamedTuple):
    """One person's beats of one kind, each cut clear of its neighbours, with ends at zero."""

    shapes: np.ndarray  # (beats, leads, points)
    rr: float
    height: float


def beats_of(recording: Recording, kind: str) -> Beats | None:
    clip, wanted = recording.clip, np.isin(recording.symbols, list(KINDS[kind]))
    rr = np.diff(clip.times, prepend=0.0, append=clip.seconds)
    clear = (rr[:-1] > (0.36 if kind == "ventricular" else 0.5)) & (rr[1:] > 0.52)
    inside = (clip.times > 1) & (clip.times < clip.seconds - 1)
    places = np.flatnonzero(wanted & clear & inside)
    if len(places) < (3 if kind == "ventricular" else 100):
        return None
    places = places[:: max(1, len(places) // 600)]
    points = np.rint(clip.times[places] * FS).astype(int)[:, None] + _OFFSETS
    shapes = clip.signal[:, points].transpose(1, 0, 2)
    start = -np.minimum(0.38 * rr[places] * FS, 16 if kind == "ventricular" else 38).astype(int)
    end = np.minimum(0.66 * rr[places + 1] * FS, 69).astype(int)
    ends = [shapes[np.arange(len(places)), :, edge - _OFFSETS[0], None] for edge in (start, end)]
    along = ((_OFFSETS - start[:, None]) / (end - start)[:, None])[:, None, :]
    taper = np.clip(np.minimum(along, 1 - along) * 16, 0, 1)
    shapes = ((shapes - ends[0] - along * (ends[1] - ends[0])) * taper).astype(np.float32)
    height = np.median(np.linalg.norm(np.ptp(shapes, axis=2), axis=1))
    return Beats(shapes / height, float(np.median(rr[1:-1])), float(height))


def _alike(rng: np.random.Generator, beats: Beats, count: int) -> np.ndarray:
    """`count` draws from the beats that are most like a chosen one."""
    shapes = beats.shapes[:: max(1, len(beats.shapes) // 150)]
    apart = np.square(shapes - shapes[rng.integers(len(shapes))]).sum(axis=(1, 2))
    nearest = np.argsort(apart)[: max(1, min(len(shapes) // 5, 25))]
    return shapes[rng.choice(nearest, count)]


def _warped(shapes: np.ndarray, offsets: Floats) -> np.ndarray:
    """Each beat read at its own offsets, which are (beats, points)."""
    places = np.clip(offsets - _OFFSETS[0], 0, len(_OFFSETS) - 1.001)[:, None, :]
    whole = places.astype(int)
    before = np.take_along_axis(shapes, whole, 2)
    return before + (places - whole) * (np.take_along_axis(shapes, whole + 1, 2) - before)


def _turned(rng: np.random.Generator, shapes: np.ndarray, low: float, high: float) -> np.ndarray:
    """As other electrodes would see them."""
    angle = rng.uniform(0, 2 * np.pi) if rng.random() < 0.5 else 0.0
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return log_uniform(rng, low, high) * (turn @ shapes)


def _with_other_p(rng: np.random.Generator, shapes: np.ndarray, gain: Floats) -> np.ndarray:
    p_waves = shapes * _BEFORE_QRS
    return shapes - p_waves + gain[:, None] * np.roll(p_waves, rng.integers(-2, 5), axis=2)


def _spike(rng: np.random.Generator, shapes: np.ndarray) -> np.ndarray:
    """A pacemaker's pulse, as a recorder's filters leave it, where the complex sets in."""
    steep = np.abs(np.diff(shapes.mean(axis=0))).sum(axis=0)
    onset = _OFFSETS[np.argmax(steep > 0.25 * steep.max())] - rng.uniform(0, 4.5)
    sizes = log_uniform(rng, 0.2, 1.6) * rng.choice([1, -1], (2, 1)) * rng.uniform(0.5, 1, (2, 1))
    return sizes * np.exp(-0.5 * ((_OFFSETS - onset) / 0.6) ** 2)


def _opens_fast(rhythm: Rhythm) -> bool:
    """So fast that wide conducted beats could not be told from ventricular tachycardia."""
    return rhythm.rr[:10].mean() < 0.42


def _anyone(rng: np.random.Generator, people: list[Beats]) -> Beats:
    return people[rng.integers(len(people))]


def _blocked(rng: np.random.Generator, shapes: np.ndarray, donors: dict) -> np.ndarray:
    """The same P waves, each conducted to a wide complex."""
    donor = _anyone(rng, donors[rng.choice(["blocked", "ventricular"])])
    wide = _turned(rng, _alike(rng, donor, len(shapes)), 0.6, 1.6)
    p_waves = np.roll(shapes * _BEFORE_QRS, -rng.integers(1, 6), axis=2) * (_OFFSETS < 0)
    return p_waves + wide * np.clip((_OFFSETS + 16) / 4, 0, 1)


def _paced(rng: np.random.Generator, count: int, donors: dict) -> np.ndarray:
    if donors["paced"] and rng.random() < 0.5:
        return _turned(rng, _alike(rng, _anyone(rng, donors["paced"]), count), 0.6, 2.2)
    wide = _alike(rng, _anyone(rng, donors["ventricular"]), count)
    return _turned(rng, wide + _spike(rng, wide), 0.6, 2.2)


def _aberrant(rng: np.random.Generator, shapes: np.ndarray) -> np.ndarray:
    """An early beat is conducted a little differently. It starts as usual, but may end slowly."""
    shapes = shapes + log_uniform(rng, 0.02, 0.17) * rng.standard_normal((2, 2)) @ shapes
    if rng.random() < 0.07:
        slur = np.exp(-0.5 * ((_OFFSETS - rng.uniform(4, 8)) / rng.uniform(2, 3.2)) ** 2)
        shapes += rng.random((len(shapes), 1, 1)) * 0.35 * rng.standard_normal((2, 1)) * slur
    return shapes


def _shapes(rng: np.random.Generator, rhythm: Rhythm, host: Beats, donors: dict) -> np.ndarray:
    kinds, last = rhythm.kinds, len(host.shapes) - 1
    to_and_fro = np.abs((rng.integers(last) + np.arange(len(kinds))) % (2 * last) - last)
    shapes = host.shapes[to_and_fro].astype(np.float64)
    for kind, gain in ((ATRIAL, rng.uniform(-1, 1.2, 2)), (FIBRILLATING, np.zeros(2))):
        shapes[kinds == kind] = _with_other_p(rng, shapes[kinds == kind], gain)
    if rng.random() < 0.18 and not _opens_fast(rhythm):
        shapes = _blocked(rng, shapes, donors)
    for kind in np.unique(kinds):
        here, count = kinds == kind, int((kinds == kind).sum())
        if kind == ATRIAL:
            shapes[here] = _aberrant(rng, shapes[here])
        elif kind == BLOCKED:
            shapes[here] = _blocked(rng, shapes[here], donors)
        elif kind == PACING:
            shapes[here] = _paced(rng, count, donors)
        elif kind in (FOCUS, SECOND_FOCUS):
            focus = _alike(rng, _anyone(rng, donors["ventricular"]), count)
            likeness = rng.uniform(0.2, 0.6) * (rng.random() < 0.2)  # to the conducted beats
            conducted = likeness * shapes[here] * (1 - _BEFORE_QRS)
            shapes[here] = conducted + (1 - likeness) * _turned(rng, focus, 0.6, 2.2)
    return shapes


def compose(rng: np.random.Generator, rhythm: Rhythm, donors: dict) -> Clip:
    """The host's own beats for those that are conducted, and donors' for the rest."""
    rr, kinds = rhythm
    host = _anyone(rng, donors["narrow" if _opens_fast(rhythm) else "usual"])
    widening = 1.2 if rng.random() < 0.33 and not _opens_fast(rhythm) else 1.0
    times = np.cumsum(rr) - rr[0] + rng.uniform(0.35, 0.8)
    marks = np.rint(times * FS).astype(int)
    ventricular = (kinds == FOCUS) | (kinds == SECOND_FOCUS)
    # The P and T waves close in on the complex at a high rate. The complex keeps its width.
    level = np.convolve(np.r_[[rr[0]] * 5, rr], np.full(6, 1 / 6), "valid")
    pace = np.maximum(np.sqrt(host.rr / level), 0.9)[:, None]
    offsets = _OFFSETS - (times * FS - marks)[:, None]
    offsets /= np.where(ventricular, rng.uniform(0.95, 1.35), widening)[:, None]
    offsets += (pace - 1) * (
        np.maximum(offsets - _QRS_END, 0) + np.minimum(offsets - _QRS_START, 0)
    )
    shapes = _warped(_shapes(rng, rhythm, host, donors), offsets)
    shapes *= 1 + rng.uniform(0, 0.12) * wander(rng, len(rr), 2.5)[:, None, None]
    count, points = marks[-1] + FS, (marks[:, None] + _OFFSETS).ravel()
    signal = np.array(
        [np.bincount(points, lead.ravel(), count) for lead in shapes.transpose(1, 0, 2)]
    )
    if (kinds == FIBRILLATING).any():
        phase = np.cumsum(rng.uniform(4.5, 8) * (1 + 0.2 * wander(rng, count, 25))) * 2 * np.pi / FS
        waves = np.sin(phase) * np.interp(np.arange(count), marks, kinds != SINUS)
        signal += rng.uniform(0, 0.04, (2, 1)) * waves
    signal += log_uniform(rng, 0.002, 0.012) * rng.standard_normal(signal.shape)
    return Clip(signal, times, classes_of(kinds))
