"""Tiling a series with boxes, and what is left in each once its trend is gone."""

import math
from typing import Annotated, Any

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined

Box = Annotated[int, Between(3, 10**6)]
Order = Annotated[int, Between(1, 5)]
Sizes = Annotated[int, Between(2, 200)]

# A residual this small beside the box's profile is rounding error.
_ROUNDING_ERROR = 1e-13
# Below this share of the whole profile's squares, running sums leave a residual too few digits.
_LEAST_FROM_SUMS = 1e-6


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
def box_variances(
    x: Floats, edges: Ints, size: int, order: int, both_ends: bool, variances: Floats
) -> int:
    """Write each box's mean squared residual about a polynomial of `order`; return how many.

    Each run is tiled from its oldest beat, and if `both_ends` again from its newest.
    """
    basis, count = _orthonormal_basis(size * (order > 1), order), 0  # a line needs none
    per_point, per_tilt = 1 / size, 12 / (size * (size * size - 1.0))
    for run in range(len(edges) - 1):
        boxes, left_over = divmod(edges[run + 1] - edges[run], size)
        for side in range(1 + both_ends):
            for box in range(boxes):
                start = np.uint64(edges[run] + side * left_over + box * size + 1)
                total, moment, squares = _profile_sums(x, start, size)
                tilt = moment - total * (size + 1) / 2
                left = squares - total * total * per_point - tilt * tilt * per_tilt
                for degree in range(2, order + 1):
                    left -= _projection(x, start, basis, degree) ** 2
                variances[count] = left * per_point if left > _ROUNDING_ERROR * squares else 0.0
                count += 1
    return count


@kernel(nogil=True)
def fluctuations(x: Floats, edges: Ints, sizes: Ints, order: int, both_ends: bool) -> Floats:
    """F(n): the root of the mean of `box_variances`, for each size."""
    found, variances, sums = np.empty(len(sizes)), np.empty(len(x)), _running_sums(x)
    for k in range(len(sizes)):
        total, count = _pooled_from_sums(sums, edges, sizes[k], both_ends)
        if order > 1 or not total * sizes[k] > _LEAST_FROM_SUMS * sums[-1, 2]:
            total, count = 0.0, box_variances(x, edges, sizes[k], order, both_ends, variances)
            for box in range(count):
                total += variances[box]
        found[k] = math.sqrt(total / count)
    return found


@kernel(nogil=True, fastmath={"reassoc"})
def _mean(x: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    return total / len(x)


@kernel(nogil=True)
def _running_sums(x: Floats) -> Floats:
    """Row n holds Σy, Σi·y and Σy² over the first n points of the profile y."""
    sums, mean = np.empty((len(x) + 1, 3)), _mean(x)
    sums[0, 0] = sums[0, 1] = sums[0, 2] = height = total = moment = squares = 0.0
    for i in range(len(x)):
        height += x[i] - mean
        total, moment, squares = total + height, moment + i * height, squares + height * height
        sums[i + 1, 0], sums[i + 1, 1], sums[i + 1, 2] = total, moment, squares
    return sums


@kernel(nogil=True)
def _pooled_from_sums(sums: Floats, edges: Ints, size: int, both_ends: bool) -> tuple[float, int]:
    """The sum of the boxes' variances about a line, each in constant time, and their number."""
    left, count, per_point, per_tilt = 0.0, 0, 1 / size, 12 / (size * (size * size - 1.0))
    for run in range(len(edges) - 1):
        boxes, left_over = divmod(edges[run + 1] - edges[run], size)
        for side in range(1 + both_ends):
            for box in range(boxes):
                start = edges[run] + side * left_over + box * size
                first, stop = np.uint64(start), np.uint64(start + size)
                total = sums[stop, 0] - sums[first, 0]
                tilt = sums[stop, 1] - sums[first, 1] - total * (start + (size - 1) / 2)
                squares = sums[stop, 2] - sums[first, 2]
                left += squares - total * total * per_point - tilt * tilt * per_tilt
            count += boxes
    return left * per_point, count


@kernel(nogil=True, fastmath={"contract"})
def _profile_sums(x: Floats, start: Any, size: int) -> tuple[float, float, float]:
    """Σy, Σ(size − i)·y and Σy² of the profile y of a box whose second value is `x[start]`.

    The profile is summed afresh in each box, about that value in place of the mean. That only
    tilts it, keeps the sums small, and makes a constant stretch exactly zero.
    """
    height = total = moment = squares = 0.0
    for i in range(np.uint64(1), np.uint64(size - 1)):
        height += x[start + i] - x[start]
        total += height
        moment += total
        squares += height * height
    return total, moment, squares


@kernel(inline="always")
def _projection(x: Floats, start: Any, basis: Floats, degree: int) -> float:
    """The part of the same profile that lies along one polynomial."""
    height = total = 0.0
    for i in range(basis.shape[1] - 1):
        height += x[start + np.uint64(i)] - x[start]
        total += height * basis[degree, i + 1]
    return total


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
