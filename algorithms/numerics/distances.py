"""Distances between vectors, a row of the distance matrix at a time.

Vectors are the columns of a matrix, so that each inner loop runs over contiguous memory and is
vectorised. `chebyshev` chooses the largest difference, and otherwise the *squared* Euclidean
distance.
"""

import math
from typing import cast

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.cores import sum_of_parts

# NumPy's own False, since Numba would compile each kernel again for a literal one.
EUCLIDEAN = cast(bool, np.False_)

_TAYLOR = tuple(math.log(2) ** k / math.factorial(k) for k in range(10, -1, -1))
_UNDERFLOW = 1000.0


@kernel(nogil=True)
def add_coordinate(values: Floats, own: float, chebyshev: bool, row: Floats) -> None:
    """Extend the distances in `row` by one more coordinate."""
    if chebyshev:
        for j in range(len(row)):
            gap = abs(values[j] - own)
            row[j] = gap if gap > row[j] else row[j]
    else:
        for j in range(len(row)):
            row[j] += (values[j] - own) ** 2


@kernel(nogil=True)
def fill_row(vectors: Floats, i: int, first: int, chebyshev: bool, row: Floats) -> None:
    """The distances from vector `i` to as many as `row` holds, from `first` on."""
    for j in range(len(row)):
        row[j] = 0.0
    for k in range(len(vectors)):
        add_coordinate(vectors[k, first:], vectors[k, i], chebyshev, row)


def distance_histogram(
    vectors: Floats, chebyshev: bool, low: float, high: float, bins: int
) -> Ints:
    """Pairs by distance in equal bins from `low` to `high`. The end bins take what is outside."""
    return sum_of_parts(
        lambda part, parts: _histogram(vectors, chebyshev, low, high, bins, part, parts),
        vectors.shape[1] * (vectors.shape[1] + vectors.size / 8),
    )


def gaussian_sums(vectors: Floats, chebyshev: bool, half_width: float) -> Floats:
    """For each vector, the sum over the others of 2^−(distance / half_width)²."""
    scaled = vectors / half_width
    return sum_of_parts(
        lambda part, parts: _gaussian_sums(scaled, chebyshev, part, parts),
        vectors.shape[1] * (vectors.shape[1] + vectors.size / 8),
    )


@kernel(nogil=True)
def _histogram(
    vectors: Floats, chebyshev: bool, low: float, high: float, bins: int, part: int, parts: int
) -> Ints:
    count = vectors.shape[1]
    counts, spare, places = np.zeros(bins, np.int64), np.empty(count), np.empty(count, np.int32)
    for i in range(part, count - 1, parts):
        row = spare[: count - i - 1]
        fill_row(vectors, i, i + 1, chebyshev, row)
        for j in range(len(row)):
            place = (row[j] - low) * bins / (high - low)
            place = place if place < bins - 1 else bins - 1.0
            places[j] = np.int32(place if place > 0 else 0.0)
        for j in range(len(row)):
            counts[np.uint32(places[j])] += 1
    return counts


@kernel(nogil=True, fastmath={"reassoc", "contract", "nnan", "nsz"})
def _gaussian_sums(vectors: Floats, chebyshev: bool, part: int, parts: int) -> Floats:
    count = vectors.shape[1]
    sums, spare = np.zeros(count), np.empty(count)
    for i in range(part, count - 1, parts):
        row, later = spare[: count - i - 1], sums[i + 1 :]
        fill_row(vectors, i, i + 1, chebyshev, row)
        total = 0.0
        for j in range(len(row)):
            weight = _half_to_the(row[j] * row[j] if chebyshev else row[j])
            total += weight
            later[j] += weight
        sums[i] += total
    return sums


@kernel(inline="always")
def _half_to_the(power: float) -> float:
    """2^−power, to 12 digits. A call to the C library's `exp` would not be vectorised."""
    capped = power if power < _UNDERFLOW else _UNDERFLOW
    whole = np.int32(capped + 0.5)
    rest = whole - capped
    c = _TAYLOR
    value = ((((c[0] * rest + c[1]) * rest + c[2]) * rest + c[3]) * rest + c[4]) * rest + c[5]
    value = ((((value * rest + c[6]) * rest + c[7]) * rest + c[8]) * rest + c[9]) * rest + c[10]
    scale = np.int64((1023 - whole) << 52).view(np.float64)
    return float(value * scale) if power < _UNDERFLOW else 0.0
