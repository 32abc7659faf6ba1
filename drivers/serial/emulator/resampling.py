"""Changing the sample rate of a stream by any ratio, without shifting it in time."""

import math

import numpy as np
from numpy.typing import NDArray

_LOBES = 6


class Resampler:
    """A Lanczos filter. The first output sample falls `delay` seconds after the first input one."""

    def __init__(self, fs_in: float, fs_out: float, delay: float = 0.0) -> None:
        self._step = fs_in / fs_out
        self._stretch = max(1.0, self._step)  # going down, the filter also removes what would alias
        self._reach = math.ceil(_LOBES * self._stretch)
        self._kept = np.empty(0)
        self._next = self._reach + delay * fs_in  # as an index into `_kept`

    def push(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """The output samples whose neighbours have all been seen. NaN spreads to them."""
        if not len(self._kept):
            self._kept = np.repeat(values[:1], self._reach)
        kept = np.concatenate((self._kept, values))
        count = max(0, math.ceil((len(kept) - self._reach - self._next) / self._step - 1e-9))
        positions = self._next + self._step * np.arange(count)
        taps = positions.astype(int)[:, None] + np.arange(1 - self._reach, self._reach + 1)
        distances = (taps - positions[:, None]) / self._stretch
        weights = np.sinc(distances) * np.sinc(distances / _LOBES) * (np.abs(distances) < _LOBES)
        self._next += self._step * count
        spent = max(0, int(self._next) - self._reach)
        self._kept, self._next = kept[spent:], self._next - spent
        result: NDArray[np.float64] = (kept[taps] * weights).sum(axis=1) / weights.sum(axis=1)
        return result

    def flush(self) -> NDArray[np.float64]:
        """The output up to the end of the input."""
        return self.push(np.repeat(self._kept[-1:], self._reach))
