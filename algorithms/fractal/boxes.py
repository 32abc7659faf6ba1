"""Tiling a series with boxes, and what is left in each once its trend is gone."""

import math
from typing import Annotated

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined

Box = Annotated[int, Between(3, 10**6)]
Order = Annotated[int, Between(1, 5)]
Sizes = Annotated[int, Between(2, 200)]

# A residual this small beside the box's profile is rounding error.
_ROUNDING_ERROR = 1e-13


def longest_box(rr: Series, boxes: int) -> int:
    """The largest size of which `boxes` fit the series and one fits the run of the median beat."""
    if len(rr.edges) == 2:
        return rr.count // boxes
    runs = np.sort(np.diff(rr.edges))
    size = min(int(runs[np.cumsum(runs).searchsorted(rr.count / 2)]), rr.count // boxes)
    while (runs // size).sum() < boxes:
        size = size * 9 // 10
    return size


def spread_sizes(rr: Series, smallest: int, largest: int | None, sizes: int) -> Ints:
    """Up to `sizes` box sizes, evenly spaced in their logarithm. `largest` defaults to N / 4."""
    if largest is None:
        largest = longest_box(rr, 4)
        if largest < 2 * smallest:
            raise Undefined(f"needs room for four unbroken boxes of {2 * smallest} intervals")
        rr.choose(largest=largest)
        if largest < 10 * smallest:
            rr.flag("the box sizes span less than a decade")
    elif box_count(rr.edges, largest) < 2:
        raise Undefined(f"needs two unbroken boxes of {largest} intervals")
    return log_spaced(smallest, largest, sizes)


@kernel(nogil=True)
def log_spaced(smallest: int, largest: int, most: int) -> Ints:
    """Distinct whole numbers nearest to `most` points evenly spaced in their logarithm."""
    sizes, count = np.empty(most, np.int64), 0
    for k in range(most):
        sizes[count] = round(smallest * (largest / smallest) ** (k / (most - 1)))
        count += count == 0 or sizes[count] > sizes[count - 1]
    return sizes[:count]


@kernel(nogil=True)
def box_count(edges: Ints, size: int) -> int:
    """How many boxes of `size` tile the runs."""
    count = 0
    for run in range(len(edges) - 1):
        count += (edges[run + 1] - edges[run]) // size
    return count


@kernel(nogil=True)
def box_starts(edges: Ints, size: int, both_ends: bool) -> Ints:
    """Each run is tiled from its oldest beat, and if `both_ends` again from its newest."""
    starts, count = np.empty(box_count(edges, size) * (1 + both_ends), np.int64), 0
    for run in range(len(edges) - 1):
        for offset in range(0, edges[run + 1] - edges[run] - size + 1, size):
            starts[count] = edges[run] + offset
            if both_ends:
                starts[count + 1] = edges[run + 1] - offset - size
            count += 1 + both_ends
    return starts


@kernel(nogil=True)
def box_variances(x: Floats, edges: Ints, size: int, order: int, both_ends: bool) -> Floats:
    """In each box, the mean squared residual of the profile about a polynomial of `order`.

    The profile is summed afresh in each box, about one of the box's own values in place of the
    mean. That only tilts it, keeps the sums small, and makes a constant stretch exactly zero.
    """
    starts, basis = box_starts(edges, size, both_ends), _orthonormal_basis(size, order)
    variances, profile = np.empty(len(starts)), np.zeros(size)
    for box in range(len(starts)):
        steps = x[starts[box] + 1 : starts[box] + size]
        height = total = squares = tilt = 0.0
        for i in range(size - 1):
            height += steps[i] - steps[0]
            profile[i + 1] = height
            total += height
            squares += height * height
            tilt += height * basis[1, i + 1]
        left = squares - total * total / size - tilt * tilt
        for degree in range(2, order + 1):
            left -= _dot(profile, basis[degree]) ** 2
        variances[box] = left / size if left > _ROUNDING_ERROR * squares else 0.0
    return variances


@kernel(nogil=True)
def fluctuations(x: Floats, edges: Ints, sizes: Ints, order: int, both_ends: bool) -> Floats:
    """F(n): the root of the mean of `box_variances`, for each size."""
    found = np.empty(len(sizes))
    for k in range(len(sizes)):
        variances, total = box_variances(x, edges, sizes[k], order, both_ends), 0.0
        for variance in variances:
            total += variance
        found[k] = math.sqrt(total / len(variances))
    return found


@kernel(inline="always")
def _orthonormal_basis(size: int, order: int) -> Floats:
    """Gram's polynomials on `size` equally spaced points, by their three-term recurrence."""
    basis, before = np.empty((order + 1, size)), 0.0
    for i in range(size):
        basis[0, i] = 1 / math.sqrt(size)
    for k in range(1, order + 1):
        norm = math.sqrt(k * k * (size * size - k * k) / (16 * k * k - 4))
        last, older = basis[k - 1], basis[max(k - 2, 0)]
        for i in range(size):
            basis[k, i] = ((i - (size - 1) / 2) * last[i] - before * older[i]) / norm
        before = norm
    return basis


@kernel(nogil=True, fastmath={"reassoc"})
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
