"""Welch's average of periodograms, over a signal that comes in unbroken runs."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ecgmon.algorithms.kernel import Floats

_BATCH = 64  # windows transformed at once, which bounds the memory


def welch(runs: Iterable[Floats], window: int, points: int) -> Floats:
    """One-sided power for each cycle a sample, at `np.fft.rfftfreq(points)`; `points` is even.

    Hann windows, each less its mean, are spread evenly over a run and overlap by half or more,
    so that no sample is left over. A run shorter than `window` is one window. Runs count by
    their length.
    """
    total, samples = np.zeros(points // 2 + 1), 0
    for run in runs:
        size = min(window, len(run))
        count = math.ceil(2 * (len(run) - size) / size) + 1
        firsts = np.arange(count) * (len(run) - size) // max(count - 1, 1)
        for batch in range(0, count, _BATCH):
            frames = run[firsts[batch : batch + _BATCH, None] + np.arange(size)]
            frames -= frames.sum(axis=1, keepdims=True) / size
            spectra = np.fft.rfft(frames * _hann(size), points)
            total += (spectra.real**2 + spectra.imag**2).sum(axis=0) * (len(run) / count)
        samples += len(run)
    total[1:-1] *= 2
    return total / samples


@lru_cache(maxsize=8)
def _hann(size: int) -> Floats:
    """Scaled to unit energy."""
    taper: Floats = np.sin(np.arange(size) * (np.pi / size)) ** 2
    taper /= math.sqrt(taper @ taper)
    return taper
