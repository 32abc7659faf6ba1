"""Entropies of the distances between all pairs of templates (Shi et al. 2017, 2.4.3 and 2.4.6)."""

import math
from typing import Annotated

from ecgmon.algorithms.entropy.templates import tolerance
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, kernel
from ecgmon.algorithms.numerics.distances import distance_histogram, gaussian_sums
from ecgmon.algorithms.numerics.fitting import count_entropy
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Positive
from ecgmon.algorithms.series import Series, Undefined, extremes


@estimator(10, quadratic=True)
def fuzzy_entropy_global(
    rr: Series, m: Dimension = 2, r: Positive = 0.2, delay: Delay = 1, r_ms: Positive | None = None
) -> float:
    """SampEn with a pair at Chebyshev distance d counting exp(−ln 2 (d/r)²) (Shi et al. 2017)."""
    long = rr.vectors(m + 1, delay, least=2)
    return _fuzzy(long[:m], long, tolerance(rr, r, r_ms))


@estimator(10, quadratic=True)
def fuzzy_entropy_local(
    rr: Series, m: Dimension = 2, r: Positive = 0.2, delay: Delay = 1, r_ms: Positive | None = None
) -> float:
    """`fuzzy_entropy_global` of templates less their own means, so that only shape counts."""
    long = rr.vectors(m + 1, delay, least=2)
    short = long[:m] - long[:m].sum(axis=0) / m
    return _fuzzy(short, long - long.sum(axis=0) / (m + 1), tolerance(rr, r, r_ms))


@estimator(10, quadratic=True)
def distribution_entropy(
    rr: Series, m: Dimension = 2, bins: Annotated[int, Between(2, 65_536)] = 512, delay: Delay = 1
) -> float:
    """DistEn, 0 to 1: the entropy of the histogram of distances, over log `bins` (Shi, eq. 10).

    The Chebyshev distances between all N − m + 1 templates fall in equal bins from the least
    to the greatest.
    """
    vectors = rr.vectors(m, delay, least=3)
    low = _least_distance(vectors.take(vectors[0].argsort(), axis=1))
    high = _greatest_distance(vectors)
    if low == high:
        raise Undefined("all the templates are equally far apart")
    return count_entropy(distance_histogram(vectors, True, low, high, bins)) / math.log(bins)


def _fuzzy(short: Floats, long: Floats, r_ms: float) -> float:
    similarity = float(gaussian_sums(long, True, r_ms).sum())
    if not similarity:
        raise Undefined(f"no two templates of {len(long)} intervals are alike")
    return math.log(gaussian_sums(short, True, r_ms).sum() / similarity)


@kernel(nogil=True)
def _greatest_distance(vectors: Floats) -> float:
    greatest = 0.0
    for k in range(len(vectors)):
        low, high = extremes(vectors[k])
        greatest = max(greatest, high - low)
    return greatest


@kernel(nogil=True)
def _least_distance(vectors: Floats) -> float:
    """Of the closest two vectors, which come sorted by their first value."""
    least = math.inf
    for i in range(vectors.shape[1]):
        j = i + 1
        while j < vectors.shape[1] and vectors[0, j] - vectors[0, i] < least:
            distance = 0.0
            for k in range(len(vectors)):
                distance = max(distance, abs(vectors[k, j] - vectors[k, i]))
            least = min(least, distance)
            j += 1
    return least
