"""DFA α1 of a sliding window, from the stored residuals of its boxes.

A box's residual depends only on the intervals inside it, so each is fitted once, by the beat that
completes it. The window's tiling is one phase of those boxes. Nothing is ever subtracted, so
nothing drifts.
"""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import kernel

SMALLEST, LARGEST = 4, 16
SIZES = LARGEST - SMALLEST + 1
_MIN_BOXES = 2

_LOG_SIZES = np.log(np.arange(SMALLEST, LARGEST + 1))
_LOG_SIZES -= _LOG_SIZES.mean()
# The least-squares slope of log F on log n is the sum of these times log F².
SLOPE_WEIGHTS = _LOG_SIZES / (2 * np.sum(_LOG_SIZES**2))


@kernel(inline="always")
def fit_boxes(series: Any, end: int, run: int, residuals: Any, column: int) -> None:
    """Store the mean squared residual of each box that ends at `end`, in a run of that length.

    The profile is built backwards, so that each size extends the sums of the one before. Taking
    the newest value for the mean only tilts it, and makes a constant stretch exactly zero.
    """
    profile = total = moment = squares = 0.0
    for size in range(2, min(run, LARGEST) + 1):
        profile += series[end - size + 2] - series[end]
        total += profile
        moment += (size - 1) * profile
        squares += profile * profile
        if size >= SMALLEST:
            spread = size * size - 1
            tilt = 2 * moment - (size - 1) * total
            unexplained = spread * (size * squares - total * total) - 3 * tilt * tilt
            residuals[size - SMALLEST, column] = unexplained / (spread * size * size)


@kernel()
def alpha1(residuals: Any, runs: Any, oldest: int, newest: int) -> float:
    """α1 of the intervals `oldest` to `newest`. Each unbroken run is tiled from its own start."""
    slope = 0.0
    for size in range(LARGEST, SMALLEST - 1, -1):
        row = residuals[size - SMALLEST]
        total, boxes, end = 0.0, 0, newest
        while end >= oldest:
            start = max(oldest, end - runs[end] + 1)
            count = (end - start + 1) // size
            for k in range(1, count + 1):
                total += row[np.uint64(start + k * size - 1)]
            boxes += count
            end = start - 1
        if boxes < _MIN_BOXES or total <= 0:
            return math.nan
        slope += SLOPE_WEIGHTS[size - SMALLEST] * math.log(total / boxes)
    return slope
