"""Series of beats with no signal: from day-long recordings, or made up around sinus rhythm."""

from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from scripts.labels.clip import Clip, N, P, S, V, log_uniform, wander

# What a beat is drawn as.
SINUS, FIBRILLATING, ATRIAL, FOCUS, SECOND_FOCUS, BLOCKED, PACING = range(7)


class Rhythm(NamedTuple):
    rr: Floats  # before each beat, in seconds
    kinds: np.ndarray


def recorded_rhythm(rng: np.random.Generator, day: Clip, beats: int) -> Rhythm:
    """A stretch of a day, more often than by chance one with ectopic beats."""
    first = int(rng.integers(1, len(day.times) - beats))
    if rng.random() < 0.6:
        near = day.classes[first : first + 20_000]
        odd = np.flatnonzero(near == (S if rng.random() < 0.7 else V))
        if len(odd):
            first += int(rng.choice(odd) - rng.integers(beats))
            first = min(max(first, 1), len(day.times) - beats)
    times, classes = day.times[first - 1 : first + beats], day.classes[first : first + beats]
    kinds = np.where(classes == S, ATRIAL, SINUS)
    for start, end, _ in day.spans:
        if start < times[-1] and end > times[0]:
            kinds[(times[1:] > start) & (times[1:] < end)] = FIBRILLATING
    kinds[classes == V] = FOCUS
    return Rhythm(np.clip(np.diff(times) * log_uniform(rng, 0.8, 1.15), 0.26, 3.5), kinds)


def _sinus(rng: np.random.Generator, beats: int) -> Floats:
    exercise = rng.random() < 0.3
    level = 60 / (rng.uniform(105, 195) if exercise else rng.uniform(35, 105))
    swing = rng.uniform(0, 0.012) if exercise else log_uniform(rng, 0.004, 0.13) * min(level, 1)
    breaths = np.sin(np.cumsum(level * rng.uniform(1, 2.2) * (1 + 0.25 * wander(rng, beats, 5))))
    slow = rng.uniform(0, 0.1) * wander(rng, beats, 70) + swing * wander(rng, beats, 7)
    rr = level * np.exp(slow + swing * (breaths + 0.2 * rng.standard_normal(beats)))
    return np.maximum(rr, 0.29)


def _early(rng: np.random.Generator, rhythm: Rhythm, places: np.ndarray, kind: int) -> None:
    """Single early beats of one coupling. A ventricular one is followed by a full pause."""
    rr, kinds = rhythm
    places = places[places < len(rr) - 1]
    places = places[
        (kinds[places] == SINUS) & (kinds[places + 1] == SINUS) & (kinds[places - 1] == SINUS)
    ]
    sinus = rr[places]
    coupling = rng.uniform(0.5, 0.85 if kind == ATRIAL else 0.95)
    spread = log_uniform(rng, 0.015, 0.12) * rng.standard_normal(len(places))
    rr[places] = np.maximum(
        sinus * np.minimum(coupling + spread, 0.87 if kind == ATRIAL else 1), 0.26
    )
    if kind != ATRIAL and coupling < 0.58 and sinus.min(initial=9) > 0.85:  # it fits between two
        rr[places + 1] = 1.06 * sinus - rr[places]
    else:
        rr[places + 1] += (sinus - rr[places]) * (rng.uniform(0, 0.8) if kind == ATRIAL else 1.0)
    kinds[places] = kind


def _run(rng: np.random.Generator, rhythm: Rhythm, first: int, beats: int, kind: int) -> None:
    rr, kinds = rhythm
    beats = min(beats, len(rr) - first - 1)
    sinus = rr[first]
    if kind == ATRIAL:
        level = max(min(60 / rng.uniform(80, 210), sinus * rng.uniform(0.55, 0.78)), 0.28)
        if level > 0.8 * sinus:
            return
    elif rng.random() < 0.15 and beats < 30:
        level = sinus * rng.uniform(0.8, 1.4)  # an escape or accelerated rhythm
    else:
        level = max(min(60 / rng.uniform(102, 250), 0.92 * sinus), 0.24)
    spread = log_uniform(rng, 0.005, 0.09 if beats < 20 else 0.04)
    part = slice(first, first + beats)
    rr[part] = level * np.exp(spread * rng.standard_normal(beats))
    rr[first] = max(level, min(rng.uniform(0.55, 0.85) * sinus, 1.4 * level))
    rr[first + beats] *= rng.uniform(1.0, 1.6)
    kinds[part] = kind
    if kind == FOCUS and rng.random() < 0.2:
        kinds[part][rng.random(beats) < 0.4] = SECOND_FOCUS


def _conduct(rng: np.random.Generator, rhythm: Rhythm) -> None:
    """Now and then: bundle branch block or pacing that comes and goes, or dropped beats."""
    (rr, kinds), beats = rhythm, len(rhythm.rr)
    if rng.random() < 0.2:
        kinds[wander(rng, beats, rng.uniform(15, 80)) > rng.uniform(-1, 0.7)] = BLOCKED
    elif rng.random() < 0.14 and rr.mean() > 0.55:
        paced = wander(rng, beats, rng.uniform(10, 60)) > rng.uniform(-2, 0.5)
        kinds[paced] = PACING
        if rng.random() < 0.8:
            rr[paced] = min(rr.mean() * rng.uniform(1, 1.3), 1.3)
    elif rng.random() < 0.1:
        rr[rng.random(beats) < log_uniform(rng, 0.01, 0.15)] *= rng.uniform(1.7, 2.1)


def _open_in_tachycardia(rng: np.random.Generator, rhythm: Rhythm) -> None:
    beats = rng.integers(20, len(rhythm.rr))
    rhythm.kinds[:beats] = FOCUS
    rhythm.rr[:beats] = rng.normal(1, 0.015, beats) * 60 / rng.uniform(150, 240)


def _atrial_bursts(rng: np.random.Generator, rhythm: Rhythm) -> None:
    """An atrial focus that leads the heart for most of the time."""
    rr, kinds = rhythm
    level, first = rr.mean() * rng.uniform(0.35, 0.7), int(rng.integers(3, 30))
    while first < len(rr) - 20 and level > 0.3:
        burst = slice(first, first + int(log_uniform(rng, 1, 18)))
        rr[burst] = level * np.exp(0.03 * rng.standard_normal(len(rr[burst])))
        kinds[burst], first = ATRIAL, burst.stop + int(log_uniform(rng, 1, 8))


def scripted_rhythm(rng: np.random.Generator, beats: int) -> Rhythm:
    """Sinus rhythm at rest or in exercise, with a few of the things that recordings lack."""
    rhythm = Rhythm(_sinus(rng, beats), np.full(beats, SINUS))
    _conduct(rng, rhythm)
    if rng.random() < 0.3:  # bigeminy or trigeminy, often from the first beat
        first = rng.integers(2 if rng.random() < 0.6 else beats)
        places = np.arange(first, first + rng.integers(10, 140), rng.choice([2, 2, 3]))
        _early(rng, rhythm, places, rng.choice([FOCUS, FOCUS, ATRIAL]))
    for kind, chance, longest in ((FOCUS, 0.45, 150), (ATRIAL, 0.3, 400)):
        for turn in range(rng.integers(1, 4) if rng.random() < chance else 0):
            length = int(log_uniform(rng, 2, 10 if turn else longest))
            _run(rng, rhythm, int(rng.integers(8, beats - 20)), length, kind)
    if rng.random() < 0.22:
        (_open_in_tachycardia if rng.random() < 0.6 else _atrial_bursts)(rng, rhythm)
    for kind in (FOCUS, SECOND_FOCUS, ATRIAL):
        if rng.random() < 0.45:
            places = np.unique(rng.integers(0, beats // 3, int(log_uniform(rng, 1, 70))))
            _early(rng, rhythm, 3 * places, kind)
    return rhythm


def classes_of(kinds: np.ndarray) -> np.ndarray:
    return np.array([N, N, S, V, V, N, P], np.uint8)[kinds]
