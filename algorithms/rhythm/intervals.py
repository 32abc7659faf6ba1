"""What the network is told of each interval: how it relates to those before it.

In AF an interval resembles none of its predecessors except by chance. Ectopy and missed beats
repeat a few lengths and patterns, and breathing changes the length smoothly. So most features
are distances to the nearest earlier interval or pattern, the raw material of sample entropy.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import Floats, kernel

SHORTEST_MS, LONGEST_MS = 200.0, 4000.0
HISTORY = 36
N_FEATURES = 16

_RECENT = 12
# Differences below one sample at 128 Hz all look alike, whatever the source's resolution.
_RESOLUTION_MS = 8.0


@kernel()
def describe_interval(
    history: Floats, rr: float, after_break: bool, out: NDArray[np.float32]
) -> None:
    """Put `rr` (ms) at the head of `history`, in which 0 is an empty place, and fill `out`."""
    count = 1
    for k in range(HISTORY - 1, 0, -1):
        history[k] = history[k - 1]
        count += history[k] > 0
    history[0] = rr
    usual = _median(history, min(count, _RECENT))
    last = history[1] if count > 1 and not after_break else rr

    out[0] = 2 * math.log(rr / 800)
    out[1] = 3 * math.log(rr / usual)
    out[2] = 3 * math.log(rr / last)
    out[3] = math.asinh((rr - last) / (0.04 * usual)) / 2
    out[4] = _distance((rr + last) / 2 - usual, usual)  # small after a compensatory pause
    out[5] = _distance(rr - 2 * last + history[2], usual) if count > 2 else 0.0
    for lag in range(1, 5):
        out[5 + lag] = _distance(rr - history[lag], usual) if count > lag else 0.0
    out[10] = _nearest_pattern(history, min(count, _RECENT), 1, usual)
    out[11] = _nearest_pattern(history, count, 2, usual)
    out[12] = _nearest_pattern(history, count, 3, usual)
    out[13] = 3 * _share_alike(history, count) - 1
    out[14] = 3 / (count + 1)
    out[15] = after_break


@kernel()
def _distance(difference: float, usual: float) -> float:
    """The logarithm of a difference, which is 0 at 5 % of the usual interval."""
    return 0.4 * math.log((difference**2 + _RESOLUTION_MS**2) / (0.05 * usual) ** 2)


@kernel()
def _median(history: Floats, count: int) -> float:
    median = math.inf
    for i in range(count):
        not_above = 0
        for k in range(count):
            not_above += history[k] <= history[i]
        if 2 * not_above > count:
            median = min(median, history[i])
    return median


@kernel()
def _nearest_pattern(history: Floats, count: int, length: int, usual: float) -> float:
    """How far the last `length` intervals are from the most similar earlier run."""
    if count <= length:
        return 0.0
    nearest = math.inf
    for lag in range(1, count - length + 1):
        apart = 0.0
        for k in range(length):
            apart = max(apart, abs(history[k] - history[k + lag]))
        nearest = min(nearest, apart)
    return _distance(nearest, usual)


@kernel()
def _share_alike(history: Floats, count: int) -> float:
    tolerance = 0.025 * history[0] + _RESOLUTION_MS
    alike = 0.0
    for k in range(1, count):
        alike += max(0.0, 1 - abs(history[k] - history[0]) / (2 * tolerance))
    return alike / count
