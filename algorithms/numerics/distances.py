"""Distances between vectors, a row of the distance matrix at a time.

Vectors are the columns of a matrix, so that each inner loop runs over contiguous memory and is
vectorised. `chebyshev` chooses the largest difference, and otherwise the *squared* Euclidean
distance.
"""

import math
from typing import Any, cast

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.cores import sum_of_parts

# NumPy's own False, since Numba would compile each kernel again for a literal one.
EUCLIDEAN = cast(bool, np.False_)

# A loop over a whole number of these has no scalar remainder, which would cost more than the rest.
LANES = 32

_TAYLOR = tuple(math.log(2) ** k / math.factorial(k) for k in range(11))
_UNDERFLOW = 1000.0
_FAR = 1e150

# These kernels allocate nothing, so their views cost no reference counting.
in_place = kernel(nogil=True, _nrt=False, no_cfunc_wrapper=True, fastmath=False)


def padded(vectors: Floats) -> Floats:
    """With 2 · LANES more vectors, which are far from all the others."""
    wider = np.empty((len(vectors), vectors.shape[1] + 2 * LANES))
    wider[:, : -2 * LANES], wider[:, -2 * LANES :] = vectors, _FAR
    return wider


@in_place
def whole_lanes(count: int) -> int:
    """`count`, rounded up to a multiple of LANES."""
    return (count + LANES - 1) // LANES * LANES


@in_place
def add_coordinate(values: Floats, own: float, chebyshev: bool, row: Floats) -> None:
    """Extend the distances in `row` by one more coordinate."""
    if chebyshev:
        for j in range(len(row)):
            gap = abs(values[j] - own)
            row[j] = gap if gap > row[j] else row[j]
    else:
        for j in range(len(row)):
            row[j] += (values[j] - own) ** 2


@in_place
def fill_row(vectors: Floats, i: int, first: int, chebyshev: bool, row: Floats) -> None:
    """The distances from vector `i` to as many as `row` holds, from `first` on."""
    values, own = vectors[0, first:], vectors[0, i]
    for j in range(len(row)):
        gap = abs(values[j] - own)
        row[j] = gap if chebyshev else gap * gap
    k = 1
    while not chebyshev and k + 3 <= len(vectors):  # three at a time spare most loads and stores
        a, b, c = vectors[k, first:], vectors[k + 1, first:], vectors[k + 2, first:]
        own_a, own_b, own_c = vectors[k, i], vectors[k + 1, i], vectors[k + 2, i]
        for j in range(len(row)):
            row[j] = row[j] + (a[j] - own_a) ** 2 + (b[j] - own_b) ** 2 + (c[j] - own_c) ** 2
        k += 3
    for rest in range(k, len(vectors)):
        add_coordinate(vectors[rest, first:], vectors[rest, i], chebyshev, row)


def distance_histogram(
    vectors: Floats, chebyshev: bool, low: float, high: float, bins: int
) -> Ints:
    """Pairs by distance in equal bins from `low` to `high`. The end bins take what is outside."""
    wide, count = padded(vectors), vectors.shape[1]

    def histogram(part: int, parts: int) -> Ints:
        counts, size = np.zeros(bins, np.int64), wide.shape[1]
        spare, places = np.empty(size), np.empty(size, np.int32)
        _histogram(wide, count, chebyshev, low, high, part, parts, spare, places, counts)
        return counts

    return sum_of_parts(histogram, count * (count + vectors.size / 8))


def gaussian_sums(vectors: Floats, chebyshev: bool, half_width: float) -> Floats:
    """For each vector, the sum over the others of 2^−(distance / half_width)²."""
    wide, count = padded(vectors / half_width), vectors.shape[1]

    def add_up(part: int, parts: int) -> Floats:
        sums = np.zeros(wide.shape[1])
        _gaussian_sums(wide, count, chebyshev, part, parts, np.empty(len(sums)), sums)
        return sums[:count]

    return sum_of_parts(add_up, count * (count + vectors.size / 8))


@in_place
def _histogram(
    vectors: Floats, count: int, chebyshev: bool, low: float, high: float, part: int, parts: int,
    spare: Floats, places: Any, counts: Ints,
) -> None:  # fmt: skip
    bins = len(counts)
    for i in range(part, count - 1, parts):
        row = spare[: whole_lanes(count - i - 1)]
        fill_row(vectors, i, i + 1, chebyshev, row)
        for j in range(len(row)):
            place = (row[j] - low) * bins / (high - low)
            place = place if place < bins - 1 else bins - 1.0
            places[j] = np.int32(place if place > 0 else 0.0)
        for j in range(count - i - 1):
            counts[np.uint32(places[j])] += 1


@kernel(nogil=True, _nrt=False, fastmath={"reassoc", "contract", "nnan", "nsz"})
def _gaussian_sums(
    vectors: Floats, count: int, chebyshev: bool, part: int, parts: int, spare: Floats, sums: Floats
) -> None:
    for i in range(part, count - 1, parts):
        row, later = spare[: whole_lanes(count - i - 1)], sums[i + 1 :]
        fill_row(vectors, i, i + 1, chebyshev, row)
        total = 0.0
        for j in range(len(row)):
            weight = _half_to_the(row[j] * row[j] if chebyshev else row[j])
            total += weight
            later[j] += weight
        sums[i] += total


@kernel(inline="always")
def _half_to_the(power: float) -> float:
    """2^−power, to 12 digits. A call to the C library's `exp` would not be vectorised."""
    capped = power if power < _UNDERFLOW else _UNDERFLOW
    whole = np.int32(capped + 0.5)
    rest = whole - capped
    c = _TAYLOR
    # In pairs, which a processor can work on side by side.
    square = rest * rest
    fourth = square * square
    low = (c[0] + c[1] * rest) + (c[2] + c[3] * rest) * square
    middle = (c[4] + c[5] * rest) + (c[6] + c[7] * rest) * square
    value = low + (middle + (c[8] + c[9] * rest + c[10] * square) * fourth) * fourth
    scale = np.int64((1023 - whole) << 52).view(np.float64)
    return float(value * scale) if power < _UNDERFLOW else 0.0
