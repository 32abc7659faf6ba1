"""The shape of the histogram of the intervals: the Task Force's triangles, and Baevsky's index."""

import math
from typing import Annotated, Literal

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined

Bin = Annotated[float, Between(0.1, 1000)]

_MOST_BINS = 100_000
_ADVISED_MS = 20 * 60_000
# On a clock of 128 Hz every interval lies on an edge, and rounding must not choose its side.
_SLACK_MS = 1e-6


@estimator(30)
def triangular_index(rr: Series, bin_ms: Bin = 7.8125) -> float:
    """The number of intervals over that in the fullest bin. Bins start at multiples of `bin_ms`."""
    _flag_if_short(rr)
    counts, fullest = rr.shared(_histogram, bin_ms)
    return rr.count / counts.item(fullest)


@estimator(30)
def tinn(rr: Series, bin_ms: Bin = 7.8125) -> float:
    """The base, in ms, of the triangle that fits the histogram best by least squares.

    Its apex is the top of the fullest bin, and its feet lie at the middles of bins.
    """
    _flag_if_short(rr)
    return bin_ms * _base(*rr.shared(_histogram, bin_ms))


@estimator(30)
def stress_index(rr: Series, bin_ms: Bin = 50.0, mode: Literal["bin", "median"] = "bin") -> float:
    """The square root of Baevsky's AMo / (2 · Mo · MxDMn).

    AMo is the percentage of the intervals in the fullest bin, and MxDMn their range in seconds.
    Mo is the middle of that `bin` or the `median` interval, in seconds.
    """
    if rr.low <= 0:
        raise Undefined("the intervals are not all positive")
    counts, fullest = rr.shared(_histogram, bin_ms)
    usual = (math.floor((rr.low + _SLACK_MS) / bin_ms) + fullest + 0.5) * bin_ms
    if mode == "median":
        usual = float(np.median(rr.x))
    amplitude = 100 * counts.item(fullest) / rr.count
    return math.sqrt(amplitude / (2 * usual / 1000 * (rr.high - rr.low) / 1000))


def _flag_if_short(rr: Series) -> None:
    if rr.mean * rr.count < _ADVISED_MS:
        rr.flag("rests on under 20 minutes, so the histogram is rough")


def _histogram(rr: Series, bin_ms: float) -> tuple[Ints, int]:
    """The counts, and the first of the fullest bins."""
    if rr.high - rr.low > _MOST_BINS * bin_ms:
        raise Undefined(f"the intervals span over {_MOST_BINS:,} bins")
    counts = bin_counts(rr.x, rr.low, rr.high, bin_ms, _SLACK_MS)
    return counts, int(counts.argmax())


@kernel(nogil=True)
def bin_counts(x: Floats, low: float, high: float, width: float, slack: float) -> Ints:
    """The histogram of x + `slack`, from the bin of `low` to that of `high`."""
    first, places = np.floor((low + slack) / width), np.empty(len(x), np.uint32)
    counts = np.zeros(int(np.floor((high + slack) / width) - first) + 1, np.int64)
    for i in range(len(x)):
        places[i] = np.int32(np.floor((x[i] + slack) / width) - first)
    for place in places:
        counts[place] += 1
    return counts


@kernel(nogil=True)
def _base(counts: Ints, apex: int) -> int:
    """In bins. Each side is fitted alone, and its squared error follows from two running sums."""
    base = 0
    for side, bins in ((-1, apex), (1, len(counts) - 1 - apex)):
        best, least, total, moment = 1, math.inf, 0.0, 0.0
        for width in range(1, 2 * bins + 3):
            own = counts[apex] * (width - 1) * (2 * width - 1) / (6 * width)
            error = own - 2 * (total - moment / width)
            if error < least:
                best, least = width, error
            if width <= bins:
                total += counts[apex + side * width]
                moment += counts[apex + side * width] * width
        base += best
    return base
