"""DFA α1 of a sliding window, from running sums of its boxes' residuals.

Each unbroken run is tiled from its own start. Only the oldest run's start moves, so that run keeps
a sum for every phase of every size, and all later runs share one sum for each size. The sums are
exact, so nothing drifts.
"""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row, record

SMALLEST, LARGEST = 4, 16
SIZES = LARGEST - SMALLEST + 1
_MIN_BOXES = 2

_LOG_SIZES = np.log(np.arange(SMALLEST, LARGEST + 1))
_LOG_SIZES -= _LOG_SIZES.mean()
# The least-squares slope of log F on log n is the sum of these times log F².
SLOPE_WEIGHTS = _LOG_SIZES / (2 * np.sum(_LOG_SIZES**2))

_SPLIT = 2.0**32  # a whole number's parts above and below this each add up without rounding
# Plain integers as arguments would each compile a version of the kernel that they go to.
_LATER = np.int64(LARGEST)  # in place of a phase
_ADD, _REMOVE = np.int64(1), np.int64(-1)
_SUM = record(high="f8", low="f8", count="i8")
BOXES = record(
    oldest_run="i8",  # how many intervals of it are in the window
    passed="i8",  # how many have left
    sums=(_SUM, (SIZES, LARGEST + 1)),
)


@inner
def scaled_residual(series: Any, start: int, size: int) -> float:
    """A box's mean squared residual times size² (size² - 1), which keeps whole numbers whole.

    Taking the first value for the mean only tilts the profile, and makes a constant stretch zero.
    """
    profile = total = moment = squares = 0.0
    for k in range(1, size):
        profile += series[np.uint64(start + k)] - series[np.uint64(start)]
        total += profile
        moment += k * profile
        squares += profile * profile
    tilt = 2 * moment - (size - 1) * total
    return (size * size - 1) * (size * squares - total * total) - 3 * tilt * tilt


@inner
def add_boxes(boxes: Row, ticks: Any, newest: int, run: int, count: int) -> None:
    """Take in the boxes that end at `newest`, the last of `run` in a window of `count`."""
    in_oldest = boxes.oldest_run == count - 1 and (run > 1 or count == 1)
    boxes.oldest_run += in_oldest
    for size in range(SMALLEST, min(boxes.oldest_run if in_oldest else run, LARGEST) + 1):
        if in_oldest or run % size == 0:
            phase = (boxes.passed + boxes.oldest_run) % size if in_oldest else _LATER
            _count(boxes, ticks, newest - size + 1, size, phase, _ADD)


@inner
def drop_boxes(boxes: Row, ticks: Any, runs: Any, oldest: int, newest: int) -> None:
    """Give up the boxes that begin at `oldest`. If its run ends there, the next takes its place."""
    for size in range(SMALLEST, min(boxes.oldest_run, LARGEST) + 1):
        _count(boxes, ticks, oldest, size, boxes.passed % size, _REMOVE)
    boxes.passed += 1
    boxes.oldest_run -= 1
    if boxes.oldest_run:
        return
    boxes.passed, first = 0, oldest + 1
    for last in range(first, newest + 1):
        if last > first and runs[last] == 1:
            break
        boxes.oldest_run += 1
        for size in range(SMALLEST, min(boxes.oldest_run, LARGEST) + 1):
            _count(boxes, ticks, last - size + 1, size, boxes.oldest_run % size, _ADD)
            if boxes.oldest_run % size == 0:
                _count(boxes, ticks, last - size + 1, size, _LATER, _REMOVE)


@inner
def alpha1(boxes: Row) -> float:
    """α1 of the window."""
    slope = 0.0
    for size in range(LARGEST, SMALLEST - 1, -1):
        oldest = boxes.sums[size - SMALLEST][boxes.passed % size]
        later = boxes.sums[size - SMALLEST][_LATER]
        total = (oldest.high + later.high) * _SPLIT + (oldest.low + later.low)
        count = oldest.count + later.count
        if count < _MIN_BOXES or total <= 0:
            return math.nan
        scale = count * size * size * (size * size - 1)
        slope += SLOPE_WEIGHTS[size - SMALLEST] * math.log(total / scale)
    return slope


@inner
def _count(boxes: Row, ticks: Any, start: int, size: int, phase: Any, sign: Any) -> None:
    residual, total = scaled_residual(ticks, start, size), boxes.sums[size - SMALLEST][phase]
    high = np.floor(residual / _SPLIT)
    total.high += sign * high
    total.low += sign * (residual - high * _SPLIT)
    total.count += sign
