"""The nearest neighbours of delay vectors, in every dimension at once."""

import math
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.cores import sum_of_parts
from ecgmon.algorithms.numerics.distances import add_coordinate
from ecgmon.algorithms.series import Undefined

FEWEST_STATES = 30
_BLOCK = 32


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

    Vectors that start within `theiler` beats are no neighbours, and nor, unless `identical`, are
    equal ones, which a coarse clock makes common. With `every_dimension`, the first coordinate gives the first
    answer, the first two the second, and so on.
    """
    m, count = vectors.shape
    shape = (m if every_dimension else 1, math.ceil(count / stride), k)
    found = Neighbours(np.zeros(shape, np.int64), np.full(shape, math.inf))
    floor = -1.0 if identical else 0.0
    sum_of_parts(
        lambda part, parts: _search(
            vectors, starts, theiler, chebyshev, floor, stride, *found, part, parts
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
    vectors: Floats, starts: Ints, theiler: int, chebyshev: bool, floor: float, stride: int,
    index_of: Ints, distance: Floats, part: int, parts: int,
) -> int:  # fmt: skip
    m, count = vectors.shape
    row, skipped = np.empty(count), m - len(distance)
    for reference in range(part, distance.shape[1], parts):
        i = reference * stride
        for j in range(count):
            row[j] = 0.0
        for j in range(max(i - theiler, 0), min(i + theiler + 1, count)):
            if abs(starts[j] - starts[i]) <= theiler:
                row[j] = math.inf
        for d in range(m):
            add_coordinate(vectors[d], vectors[d, i], chebyshev, row)
            if d >= skipped:
                _keep_least(
                    row, floor, index_of[d - skipped, reference], distance[d - skipped, reference]
                )
    return 0


@kernel(nogil=True)
def _keep_least(row: Floats, floor: float, index_of: Ints, least: Floats) -> None:
    """Insert the least distances above `floor` in order. Most blocks hold none, and are skipped."""
    bound = math.inf
    for start in range(0, len(row), _BLOCK):
        stop, closer = min(start + _BLOCK, len(row)), 0
        if stop - start == _BLOCK:
            for j in range(_BLOCK):
                value = row[np.uint64(start + j)]
                closer += (value < bound) & (value > floor)
            if not closer:
                continue
        for j in range(start, stop):
            value = row[np.uint64(j)]
            if floor < value < bound:
                place = len(least) - 1
                while place and least[place - 1] > value:
                    least[place], index_of[place] = least[place - 1], index_of[place - 1]
                    place -= 1
                least[place], index_of[place] = value, j
                bound = least[-1]
