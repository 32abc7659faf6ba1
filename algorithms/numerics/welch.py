"""Welch's average of periodograms, over a signal that comes in unbroken runs."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel

_BATCH = 64  # windows transformed at once, which bounds the memory


def welch(runs: Iterable[Floats], window: int, points: int) -> Floats:
    """One-sided power for each cycle a sample, at `np.fft.rfftfreq(points)`; `points` is even.

    Hann windows, each less its mean, are spread evenly over a run and overlap by half or more,
    so that no sample is left over. A run shorter than `window` is one window. Runs count by
    their length.
    """
    runs, total = list(runs), np.zeros(points // 2 + 1)
    samples = sum(map(len, runs))
    for run in runs:
        size = min(window, len(run))
        count = math.ceil(2 * (len(run) - size) / size) + 1
        for first in range(0, count, _BATCH):
            frames = _frames(run, _hann(size), first, min(first + _BATCH, count), count, points)
            _add_power(np.fft.rfft(frames), len(run) / (count * samples), total)
    return total


@lru_cache(maxsize=8)
def _hann(size: int) -> Floats:
    """Scaled to unit energy."""
    taper: Floats = np.sin(np.arange(size) * (np.pi / size)) ** 2
    taper /= math.sqrt(taper @ taper)
    return taper


@kernel(nogil=True, fastmath={"reassoc"})
def _frames(run: Floats, taper: Floats, first: int, stop: int, count: int, points: int) -> Floats:
    """Windows `first` to `stop` of the run's `count`, tapered and padded."""
    frames, size = np.zeros((stop - first, points)), len(taper)
    for k in range(stop - first):
        values, total = run[(first + k) * (len(run) - size) // max(count - 1, 1) :], 0.0
        for i in range(size):
            total += values[i]
        mean = total / size
        for i in range(size):
            frames[k, i] = (values[i] - mean) * taper[i]
    return frames


@kernel(nogil=True)
def _add_power(spectra: Any, weight: float, total: Floats) -> None:
    for k in range(len(spectra)):
        for i in range(len(total)):
            sides = 2 if 0 < i < len(total) - 1 else 1
            total[i] += sides * weight * (spectra[k, i].real ** 2 + spectra[k, i].imag ** 2)
