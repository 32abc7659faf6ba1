"""Finding the whole numbers behind scaled samples, so that integer formats lose nothing."""

import math

import numpy as np

from ecgmon.algorithms.kernel import Floats

_SLACK = 1e-4  # of a step


class Levels:
    """The range of the valid samples, and the step of the converter that made them."""

    def __init__(self) -> None:
        self.low, self.high = math.inf, -math.inf
        self._step = math.inf
        self._regular = True

    @property
    def step(self) -> float | None:
        """What all samples are multiples of, if anything."""
        return float(f"{self._step:.9g}") if self._regular and self._step < math.inf else None

    def see(self, values: Floats) -> None:
        levels = np.unique(values[np.isfinite(values)])
        if not len(levels):
            return
        self.low, self.high = min(self.low, float(levels[0])), max(self.high, float(levels[-1]))
        if self._regular and levels.any():
            self._fit(levels)

    def _fit(self, levels: Floats) -> None:
        earlier = [self._step] if self._step < math.inf else []
        rough = min([float(np.diff(np.union1d(levels, [0.0])).min()), *earlier])
        peak = float(np.abs(levels).max())
        self._step = peak / max(1.0, float(np.rint(peak / rough)))  # sheds the rounding error
        counts = np.append(levels, earlier) / (self._step or math.nan)
        self._regular = bool(np.abs(counts - np.rint(counts)).max() < _SLACK)
