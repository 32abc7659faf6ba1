"""Straight lines and entropies of counts."""

import math

from ecgmon.algorithms.kernel import Floats, Ints, kernel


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
def count_entropy(counts: Ints) -> float:
    """Shannon's −Σ p ln p, with p in proportion to `counts`."""
    total, entropy = 0, 0.0
    for count in counts:
        total += count
    for count in counts:
        if count:
            entropy -= count / total * math.log(count / total)
    return entropy
