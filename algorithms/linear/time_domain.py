"""The time-domain measures of the 1996 Task Force on heart rate variability."""

import math

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Positive
from ecgmon.algorithms.series import Series, Undefined, moments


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
    steps = combined(rr, -1.0)
    mean, sd, _, _ = moments(steps)
    return math.sqrt(mean * mean + sd * sd * (len(steps) - 1) / len(steps))


@estimator(3, constant=True)
def sdsd(rr: Series) -> float:
    """The standard deviation of the successive differences, in ms."""
    return moments(combined(rr, -1.0, least=2))[1]


@estimator(2, constant=True)
def pnn50(rr: Series, limit_ms: Positive = 50.0) -> float:
    """The percentage of successive differences that are larger than `limit_ms`."""
    steps = combined(rr, -1.0)
    return 100 * int(np.count_nonzero(np.abs(steps) > limit_ms)) / len(steps)


def combined(rr: Series, sign: float, lag: int = 1, least: int = 1) -> Floats:
    """x[i + lag] + sign · x[i], for the pairs that span no break."""
    values = _combine(rr.x, rr.edges, sign, lag)
    if len(values) < least:
        raise Undefined(f"too few unbroken stretches of {lag + 1} intervals")
    return values


@kernel(nogil=True)
def _combine(x: Floats, edges: Ints, sign: float, lag: int) -> Floats:
    values, count = np.empty(len(x)), 0
    for k in range(len(edges) - 1):
        run, out = x[edges[k] : edges[k + 1]], values[count:]
        later = run[lag:]
        for i in range(len(later)):
            out[i] = later[i] + sign * run[i]
        count += len(later)
    return values[:count]
