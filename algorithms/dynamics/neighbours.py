"""The nearest neighbours of delay vectors, in every dimension at once."""

import math
from typing import Any, NamedTuple

import numpy as np

from ecgmon.algorithms.estimator import MOST_FOR_PAIRS
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.cores import sum_of_parts
from ecgmon.algorithms.numerics.distances import add_coordinate
from ecgmon.algorithms.series import Undefined

FEWEST_STATES = 30
_LANES = 32
_INDEX = np.uint64(2 ** (MOST_FOR_PAIRS + _LANES).bit_length() - 1)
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
    sum_of_parts(
        lambda part, parts: _search(
            vectors, starts, theiler, chebyshev, identical, stride, *found, part, parts
        ),
        shape[1] * count * m / 2,
    )
    if 2 * np.count_nonzero(found.distance[-1, :, -1] < math.inf) < shape[1]:
        raise Undefined("too few distinct states lie outside the Theiler window")
    if not chebyshev:
        np.sqrt(found.distance, out=found.distance)
    return found


@kernel(nogil=True)
def _search(
    vectors: Floats, starts: Ints, theiler: int, chebyshev: bool, identical: bool, stride: int,
    index_of: Ints, distance: Floats, part: int, parts: int,
) -> int:  # fmt: skip
    m, count = vectors.shape
    padded, lanes = np.full((count // _LANES + 1) * _LANES, math.inf), np.empty(_LANES, np.uint64)
    row, bits, skipped = padded[:count], padded.view(np.uint64), m - len(distance)
    shift = np.uint64(not identical)
    for reference in range(part, distance.shape[1], parts):
        i = reference * stride
        for j in range(count):
            row[j] = 0.0
        for j in range(max(i - theiler, 0), min(i + theiler + 1, count)):
            if abs(starts[j] - starts[i]) <= theiler:
                row[j] = math.inf
        for d in range(m):
            add_coordinate(vectors[d], vectors[d, i], chebyshev, row)
            if d < skipped:
                continue
            _least_in_each_lane(bits, shift, lanes)
            key = np.uint64(0)
            for rank in range(distance.shape[2]):
                if rank:
                    _next_in_lane(bits, shift, lanes, key)
                key = _NONE
                for lane in range(_LANES):
                    key = min(key, lanes[lane])
                if key >= _INFINITE:
                    break
                index_of[d - skipped, reference, rank] = key & _INDEX
                distance[d - skipped, reference, rank] = row[key & _INDEX]
    return 0


@kernel(inline="always")
def _key(bits: Any, shift: Any, j: Any) -> Any:
    """An integer that sorts by distance, and then by index, which replaces the last digits.

    A `shift` of 1 wraps a distance of zero round to the far end.
    """
    return ((bits[j] - shift) & ~_INDEX) | j


@kernel(nogil=True)
def _least_in_each_lane(bits: Any, shift: Any, lanes: Any) -> None:
    """Lane l holds every 32nd distance from the l-th on. No branch depends on the data."""
    for lane in range(len(lanes)):
        lanes[lane] = _NONE
    for first in range(0, len(bits), len(lanes)):
        for lane in range(len(lanes)):
            lanes[lane] = min(lanes[lane], _key(bits, shift, np.uint64(first) + np.uint64(lane)))


@kernel(inline="always")
def _next_in_lane(bits: Any, shift: Any, lanes: Any, taken: Any) -> None:
    """Replace the key `taken` by the next larger one of its lane."""
    lane, least = np.int64(taken & _INDEX) % _LANES, _NONE
    for j in range(lane, len(bits), _LANES):
        key = _key(bits, shift, np.uint64(j))
        least = min(least, key if key > taken else _NONE)
    lanes[lane] = least
