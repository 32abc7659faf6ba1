"""Intervals with their times."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import Floats


@dataclass(frozen=True)
class Series:
    """Intervals in ms, each at the time of the beat that ends it. NaN marks a break."""

    t: Floats
    rr: Floats
    corrected: NDArray[np.bool_]

    def between(self, start: float, end: float) -> "Series":
        """The intervals that end after `start` and no later than `end`."""
        first, stop = np.searchsorted(self.t, [start, end], side="right")
        return Series(self.t[first:stop], self.rr[first:stop], self.corrected[first:stop])

    @property
    def count(self) -> int:
        """The number of intervals."""
        return int(np.count_nonzero(np.isfinite(self.rr)))

    @property
    def seconds(self) -> float:
        """The time that the intervals cover."""
        return float(np.nansum(self.rr)) / 1000
