"""Straight lines and entropies of counts."""

import math

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel

_LOGS = np.log(np.maximum(np.arange(512), 1))


@kernel(nogil=True)
def slope(x: Floats, y: Floats) -> float:
    """The least-squares slope of y on x. NaN for fewer than two distinct x."""
    centre = covariance = variance = 0.0
    for i in range(len(x)):
        centre += x[i]
    centre /= len(x)
    for i in range(len(x)):
        covariance += (x[i] - centre) * (y[i] - y[0])
        variance += (x[i] - centre) ** 2
    return covariance / variance


@kernel(nogil=True)
def log_slope(sizes: Ints, values: Floats) -> float:
    """The least-squares slope of log `values` on log `sizes`."""
    log_sizes, log_values = np.empty(len(sizes)), np.empty(len(sizes))
    for k in range(len(sizes)):
        log_sizes[k], log_values[k] = log_of_count(sizes[k]), math.log(values[k])
    return slope(log_sizes, log_values)


@kernel(nogil=True, fastmath={"reassoc"})
def count_entropy(counts: Ints) -> float:
    """Shannon's −Σ p ln p, with p in proportion to `counts`."""
    total, most, entropy = 0, 0, 0.0
    for i in range(len(counts)):
        total, most = total + counts[i], max(most, counts[i])
    if most == total:
        return 0.0
    if most < len(_LOGS):  # with no call in it, this loop is vectorised
        for i in range(len(counts)):
            entropy += counts[i] * _LOGS[np.uint64(counts[i])]
    else:
        for count in counts:
            entropy += count * log_of_count(count)
    return log_of_count(total) - entropy / total


@kernel(nogil=True)
def log_of_count(count: int) -> float:
    """The logarithm, from a table if the count is small. That of 0 is 0."""
    return float(_LOGS[np.uint64(count)]) if count < len(_LOGS) else math.log(count)
