"""Choosing the delay of an embedding (Henriques et al. 2020, appendix A.2)."""

import math

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.fitting import count_entropy
from ecgmon.algorithms.parameters import Delay, Levels
from ecgmon.algorithms.series import Series, Undefined
from ecgmon.algorithms.symbolic.words import quantise

_MOST_DRAWN = 1500


@estimator(30)
def delay_acf(rr: Series, max_lag: Delay = 100) -> float:
    """The first lag at which the autocorrelation is zero or less (eq. A7).

    Lags go up to `max_lag`, or half the longest run. If there is none, the last is flagged.
    """
    last, whole_curve = _last_lag(rr, max_lag), rr.wants("autocorrelation")
    acf, delay = _autocorrelation(rr.x, rr.mean, rr.edges, last, whole_curve)
    if whole_curve:
        rr.draw("autocorrelation", lag=range(len(acf)), acf=acf)
    if not delay:
        rr.flag("the autocorrelation never reaches zero: this is the largest lag tried")
    return delay or last


@estimator(30)
def delay_ami(rr: Series, max_lag: Delay = 50, bins: Levels = 16) -> float:
    """The lag of the first minimum of the average mutual information (eq. A8).

    The range is cut into `bins` equal parts. If there is no minimum, the last lag is flagged.
    """
    last, whole_curve = _last_lag(rr, max_lag), rr.wants("mutual_information")
    ami, delay = _mutual_information(quantise(rr, bins), rr.edges, bins, last, whole_curve)
    if not delay:
        rr.flag("the mutual information has no minimum: this is the largest lag tried")
        delay = last
    if whole_curve:
        rr.draw("mutual_information", lag=range(len(ami)), ami=ami)
        _draw_attractor(rr, delay)
    return delay


def _last_lag(rr: Series, max_lag: int) -> int:
    longest = rr.count if len(rr.edges) == 2 else int(np.diff(rr.edges).max())
    if longest < 4:
        raise Undefined("too few unbroken stretches of 4 intervals")
    last = min(max_lag, longest // 2)
    rr.choose(max_lag=last)
    return last


def _draw_attractor(rr: Series, delay: int) -> None:
    """The path in three dimensions, lifted (NaN) at each break."""
    starts = rr.starts(2 * delay, least=0)[:_MOST_DRAWN]
    if len(starts):
        points = rr.x[starts + delay * np.arange(3)[:, None]]
        x, y, z = np.insert(points, np.flatnonzero(np.diff(starts) > 1) + 1, math.nan, axis=1)
        rr.draw("attractor", x=x, y=y, z=z, delay=[delay])


@kernel(nogil=True, fastmath={"reassoc"})
def _autocorrelation(
    x: Floats, mean: float, edges: Ints, last: int, whole_curve: bool
) -> tuple[Floats, int]:
    """The curve from lag 0, and the first lag at which it is zero or less, or 0."""
    acf, centred, variance, delay = np.empty(last + 1), np.empty(len(x)), 0.0, 0
    for i in range(len(x)):
        centred[i] = x[i] - mean
    for lag in range(last + 1):
        total, pairs = 0.0, 0
        for run in range(len(edges) - 1):
            count = max(edges[run + 1] - edges[run] - lag, 0)
            early, late = np.uint64(edges[run]), np.uint64(edges[run] + lag)
            for i in range(np.uint64(count)):
                total += centred[early + i] * centred[late + i]
            pairs += count
        variance = variance or total / pairs
        acf[lag] = total / pairs / variance
        if total <= 0 and not delay:
            delay = lag
            if not whole_curve:
                break
    return acf, delay


@kernel(nogil=True)
def _mutual_information(
    symbols: Ints, edges: Ints, bins: int, last: int, whole_curve: bool
) -> tuple[Floats, int]:
    """The curve from lag 0, and the lag of its first minimum, or 0."""
    ami, delay = np.zeros(last + 1), 0
    for lag in range(last + 1):
        joint, margins = np.zeros(bins * bins, np.int64), np.zeros((2, bins), np.int64)
        for run in range(len(edges) - 1):
            for i in range(edges[run], edges[run + 1] - lag):
                joint[np.uint64(symbols[np.uint64(i)] * bins + symbols[np.uint64(i + lag)])] += 1
        for a in range(bins):
            for b in range(bins):
                margins[0, a] += joint[np.uint64(a * bins + b)]
                margins[1, b] += joint[np.uint64(a * bins + b)]
        ami[lag] = count_entropy(margins[0]) + count_entropy(margins[1]) - count_entropy(joint)
        if not delay and lag > 1 and ami[lag] >= ami[lag - 1]:
            delay = lag - 1
            if not whole_curve:
                break
    return ami, delay
