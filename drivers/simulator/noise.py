"""Disturbances. Each depends only on time and a seed, so pieces of a recording fit together."""

from typing import Literal, NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats

_BLOCK = 8192


class Artefact(NamedTuple):
    """A spoilt stretch, in seconds.

    `size` in mV is the SD of `muscle` and `motion` noise, and the level of a `flat` line (a
    saturated amplifier, if it is high). Samples during `lead_off` are NaN.
    """

    kind: Literal["muscle", "motion", "flat", "lead_off"]
    start: float
    end: float
    size: float = 0.5


def white(first: int, count: int, seed: int) -> Floats:
    """Samples `first` onward of an endless Gaussian series."""
    blocks = range(first // _BLOCK, (first + count) // _BLOCK + 1)
    series = [np.random.default_rng([seed, block]).standard_normal(_BLOCK) for block in blocks]
    return np.concatenate(series)[first % _BLOCK :][:count]


def band(t: Floats, low_hz: float, high_hz: float, seed: int, tones: int = 12) -> Floats:
    """An irregular wave of unit SD within a band of frequencies."""
    rng = np.random.default_rng(seed)
    total = np.zeros(len(t))
    for hz in low_hz + (high_hz - low_hz) * (np.arange(tones) + rng.random(tones)) / tones:
        total += np.sin(2 * np.pi * (hz * t + rng.random()))
    return total * float(np.sqrt(2 / tones))


def fibrillation(t: Floats, hz: float, seed: int, disorder: float) -> Floats:
    """Saw-toothed waves of about unit amplitude, whose pace and size keep changing."""
    phase = 2 * np.pi * hz * t + disorder * band(t, 0.1, 1.1, seed, tones=4)
    size = 1 + 0.15 * disorder * band(t, 0.1, 0.9, seed + 1, tones=3)
    return size * (np.sin(phase) + 0.3 * np.sin(2 * phase))


def during(t: Floats, start: float, end: float) -> slice:
    """The samples from `start` up to `end`."""
    return slice(int(np.searchsorted(t, start)), int(np.searchsorted(t, end)))


def fade(t: Floats, start: float, end: float) -> Floats:
    """A gain that rises from 0 after `start` and returns to 0 at `end`, to avoid steps."""
    return np.minimum(1.0, np.minimum(t - start, end - t) / 0.2)


def spoil(ecg: Floats, t: Floats, first: int, artefact: Artefact, seed: int) -> None:
    """Apply an artefact in place to samples taken at times `t`, the first being number `first`."""
    kind, start, end, size = artefact
    span = during(t, start, end)
    t = t[span]
    if kind == "muscle":
        ecg[span] += size * fade(t, start, end) * white(first + span.start, len(t), seed)
    elif kind == "motion":
        swings = 0.8 * band(t, 0.4, 3.0, seed) + 0.6 * band(t, 3.0, 16.0, seed + 1, tones=24)
        ecg[span] += size * fade(t, start, end) * swings
    else:
        ecg[span] = size if kind == "flat" else np.nan
