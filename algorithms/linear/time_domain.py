"""The time-domain measures of the 1996 Task Force on heart rate variability."""

import math
from typing import Annotated

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between, Positive
from ecgmon.algorithms.series import Series, Undefined

Segment = Annotated[float, Between(10, 86_400)]

_LEAST_FILL = 0.5
_FEW_SEGMENTS = 12


@estimator(1, constant=True)
def mean_rr(rr: Series) -> float:
    """The mean interval in ms."""
    return rr.mean


@estimator(1, constant=True)
def heart_rate(rr: Series) -> float:
    """Beats a minute: 60,000 / the mean interval."""
    if rr.mean <= 0:
        raise Undefined("the mean interval is not positive")
    return 60_000 / rr.mean


@estimator(2, constant=True)
def sdnn(rr: Series) -> float:
    """The standard deviation of the intervals in ms, dividing by n − 1."""
    return rr.sd


@estimator(2, constant=True)
def rmssd(rr: Series) -> float:
    """The root mean square of the successive differences, in ms."""
    return pair_spreads(rr, 1, least=1)[1]


@estimator(2)
def ln_rmssd(rr: Series) -> float:
    """The natural logarithm of RMSSD in ms."""
    if root := pair_spreads(rr, 1, least=1)[1]:
        return math.log(root)
    raise Undefined("no two successive intervals differ")


@estimator(3, constant=True)
def sdsd(rr: Series) -> float:
    """The standard deviation of the successive differences, in ms."""
    return pair_spreads(rr, 1, least=2)[2]


@estimator(2, constant=True)
def pnn50(rr: Series, limit_ms: Positive = 50.0) -> float:
    """The percentage of successive differences that are larger than `limit_ms`."""
    return 100 * _steps_over(rr.x, rr.edges, limit_ms) / pair_spreads(rr, 1, least=1)[0]


@estimator(4, constant=True)
def sdann(rr: Series, segment_s: Segment = 300.0) -> float:
    """The standard deviation of the mean intervals of successive segments, in ms.

    A segment counts if its intervals fill half of it, and two are needed.
    """
    return float(_segments(rr, segment_s)[0].std(ddof=1))


@estimator(4, constant=True)
def sdnn_index(rr: Series, segment_s: Segment = 300.0) -> float:
    """The mean of the SDNN of the segments of `sdann`, in ms."""
    return float(_segments(rr, segment_s)[1].mean())


def pair_spreads(rr: Series, lag: int, least: int) -> tuple[int, float, float, float]:
    """Of intervals `lag` apart: the pairs, their differences' RMS and SD, and their sums' SD."""
    found = rr.shared(_pair_spreads, lag)
    if found[0] < least:
        raise Undefined(f"too few unbroken stretches of {lag + 1} intervals")
    return found


def _pair_spreads(rr: Series, lag: int) -> tuple[int, float, float, float]:
    return _spreads(rr.x, rr.edges, lag)


def _segments(rr: Series, seconds: float) -> tuple[Floats, Floats]:
    means, sds = rr.shared(_segment_moments, seconds)
    if len(means) < 2:
        raise Undefined(f"needs two segments of {seconds:g} s")
    rr.choose(segments=len(means))
    if len(means) < _FEW_SEGMENTS:
        rr.flag(f"is meant for a whole day, and rests on under {_FEW_SEGMENTS} segments")
    return means, sds


def _segment_moments(rr: Series, seconds: float) -> tuple[Floats, Floats]:
    intervals, ends = rr.original.x, rr.clock()
    number = (ends - (ends[0] - intervals[0] / 1000)) // seconds
    firsts = np.flatnonzero(np.diff(number, prepend=-1))
    counts = np.diff(firsts, append=rr.count)
    means = np.add.reduceat(rr.x - rr.mean, firsts) / counts
    squares = np.add.reduceat((rr.x - rr.mean - np.repeat(means, counts)) ** 2, firsts)
    full = (np.add.reduceat(intervals, firsts) >= 1000 * _LEAST_FILL * seconds) & (counts > 1)
    return means[full], np.sqrt(squares[full] / (counts[full] - 1))


@kernel(nogil=True, fastmath={"reassoc"})
def _spreads(x: Floats, edges: Ints, lag: int) -> tuple[int, float, float, float]:
    """Summed about the first pair, so that equal pairs have an SD of exactly 0."""
    pairs = 0
    first_step = first_sum = steps = step_squares = sums = sum_squares = 0.0
    for run in range(len(edges) - 1):
        count = max(edges[run + 1] - edges[run] - lag, 0)
        early, late = np.uint64(edges[run]), np.uint64(edges[run] + lag)
        if count and not pairs:
            first_step, first_sum = _step_and_sum(x[early], x[late], 0.0, 0.0)
        for i in range(np.uint64(count)):
            step, both = _step_and_sum(x[early + i], x[late + i], first_step, first_sum)
            steps, step_squares = steps + step, step_squares + step * step
            sums, sum_squares = sums + both, sum_squares + both * both
        pairs += count
    across = max(step_squares - steps * steps / pairs, 0.0)
    along = max(sum_squares - sums * sums / pairs, 0.0)
    root = math.sqrt((first_step + steps / pairs) ** 2 + across / pairs)
    return pairs, root, math.sqrt(across / (pairs - 1)), math.sqrt(along / (pairs - 1))


@kernel(fastmath=False)
def _step_and_sum(early: float, late: float, step: float, both: float) -> tuple[float, float]:
    return (late - early) - step, (late + early) - both


@kernel(nogil=True)
def _steps_over(x: Floats, edges: Ints, limit: float) -> int:
    count = 0
    for run in range(len(edges) - 1):
        early, late = np.uint64(edges[run]), np.uint64(edges[run] + 1)
        for i in range(np.uint64(edges[run + 1] - edges[run] - 1)):
            count += abs(x[late + i] - x[early + i]) > limit
    return count
