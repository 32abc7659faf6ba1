"""The nearest neighbours of delay vectors, in every dimension at once."""

import math
from typing import Any, NamedTuple

import numpy as np

from ecgmon.algorithms.estimator import MOST_FOR_PAIRS
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.cores import sum_of_parts
from ecgmon.algorithms.numerics.distances import LANES, add_coordinate, fill_row, in_place, padded
from ecgmon.algorithms.series import Undefined

FEWEST_STATES = 30
_INDEX = np.uint64(2 ** (MOST_FOR_PAIRS + LANES).bit_length() - 1)
_NONE = np.uint64(2**64 - 1)
_INFINITE = (np.float64(math.inf).view(np.uint64) - np.uint64(1)) & ~_INDEX


class Neighbours(NamedTuple):
    """Both are indexed by dimension, reference vector and rank. A missing one is infinitely far."""

    index_of: Ints
    distance: Floats


def nearest(
    vectors: Floats,
    starts: Ints,
    theiler: int,
    *,
    k: int = 1,
    every_dimension: bool = False,
    chebyshev: bool = False,
    identical: bool = False,
    stride: int = 1,
) -> Neighbours:
    """The `k` nearest neighbours of every `stride`-th vector; of equals, the earliest.

    Vectors that start within `theiler` beats are no neighbours. Nor, unless `identical`, are equal
    ones, which a coarse clock makes common. With `every_dimension`, the first coordinate gives the
    first answer, the first two the second, and so on.
    """
    m, count = vectors.shape
    shape = (m if every_dimension else 1, math.ceil(count / stride), k)
    found = Neighbours(np.zeros(shape, np.int64), np.full(shape, math.inf))
    wide = padded(vectors)

    def search(part: int, parts: int) -> int:
        row, lanes = np.empty((count // LANES + 1) * LANES), np.empty(LANES, np.uint64)
        room: tuple[Any, Any, Any] = (row, row.view(np.uint64), lanes)
        return _search(
            wide, starts, theiler, chebyshev, identical, stride, *found, *room, part, parts
        )

    sum_of_parts(search, shape[1] * count * m / 4)
    if 2 * np.count_nonzero(found.distance[-1, :, -1] < math.inf) < shape[1]:
        raise Undefined("too few distinct states lie outside the Theiler window")
    if not chebyshev:
        np.sqrt(found.distance, out=found.distance)
    return found


@in_place
def _search(
    vectors: Floats, starts: Ints, theiler: int, chebyshev: bool, identical: bool, stride: int,
    index_of: Ints, distance: Floats, row: Floats, bits: Any, lanes: Any, part: int, parts: int,
) -> int:  # fmt: skip
    """`bits` is a view of `row`."""
    m, count, ranks = len(vectors), len(starts), distance.shape[2]
    shift, skipped = np.uint64(not identical), m - len(distance)
    for reference in range(part, distance.shape[1], parts):
        i = reference * stride
        if skipped:
            fill_row(vectors[:skipped], i, 0, chebyshev, row)
        else:
            for j in range(len(row)):
                row[j] = 0.0
        for j in range(count, len(row)):
            row[np.uint64(j)] = math.inf
        for j in range(max(i - theiler, 0), min(i + theiler + 1, count)):
            if abs(starts[np.uint64(j)] - starts[i]) <= theiler:
                row[np.uint64(j)] = math.inf
        for d in range(skipped, m):
            if ranks > 1:
                add_coordinate(vectors[d], vectors[d, i], chebyshev, row)
                _least_in_each_lane(bits, shift, lanes)
                key = _least(lanes)
            else:
                key = _add_and_find_least(vectors[d], vectors[d, i], chebyshev, shift, row)
            for rank in range(ranks):
                if rank:
                    _next_in_lane(bits, shift, lanes, key)
                    key = _least(lanes)
                if key >= _INFINITE:
                    break
                index_of[d - skipped, reference, rank] = key & _INDEX
                distance[d - skipped, reference, rank] = row[key & _INDEX]
    return 0


@in_place
def _add_and_find_least(
    values: Floats, own: float, chebyshev: bool, shift: Any, row: Floats
) -> Any:
    """`add_coordinate`, and in the same pass the key of the nearest."""
    key = _NONE
    if chebyshev:
        for j in range(len(row)):
            gap = abs(values[j] - own)
            row[j] = distance = gap if gap > row[j] else row[j]
            key = min(key, _key(np.float64(distance).view(np.uint64), shift, np.uint64(j)))
    else:
        for j in range(len(row)):
            row[j] = distance = row[j] + (values[j] - own) ** 2
            key = min(key, _key(np.float64(distance).view(np.uint64), shift, np.uint64(j)))
    return key


@in_place
def _least(lanes: Any) -> Any:
    key = _NONE
    for lane in range(LANES):
        key = min(key, lanes[lane])
    return key


@kernel(inline="always")
def _key(bits: Any, shift: Any, j: Any) -> Any:
    """An integer that sorts by distance, and then by index, which replaces the last digits.

    A `shift` of 1 wraps a distance of zero round to the far end.
    """
    return ((bits - shift) & ~_INDEX) | j


@in_place
def _least_in_each_lane(bits: Any, shift: Any, lanes: Any) -> None:
    """Lane l holds every 32nd distance from the l-th on. No branch depends on the data."""
    for lane in range(len(lanes)):
        lanes[lane] = _NONE
    for first in range(0, len(bits), len(lanes)):
        for lane in range(len(lanes)):
            j = np.uint64(first) + np.uint64(lane)
            lanes[lane] = min(lanes[lane], _key(bits[j], shift, j))


@kernel(inline="always")
def _next_in_lane(bits: Any, shift: Any, lanes: Any, taken: Any) -> None:
    """Replace the key `taken` by the next larger one of its lane."""
    lane, least = np.int64(taken & _INDEX) % LANES, _NONE
    for j in range(lane, len(bits), LANES):
        key = _key(bits[np.uint64(j)], shift, np.uint64(j))
        least = min(least, key if key > taken else _NONE)
    lanes[lane] = least
