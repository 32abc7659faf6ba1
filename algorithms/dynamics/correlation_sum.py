"""The slope of the correlation sum C(r), in every embedding dimension at once.

Only the closest few pairs bear on it. A sample of the states shows how close, so that the rest need
no counting. If the sample misleads, all are counted after all.
"""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.bits import Words, packed, take_lowest
from ecgmon.algorithms.numerics.cores import sum_of_parts
from ecgmon.algorithms.numerics.distances import in_place, padded
from ecgmon.algorithms.numerics.fitting import slope

# A squared distance is binned by its exponent and the first two bits of its mantissa, which
# needs no logarithm. The bins run from 2^−40 to 2^16 times the variance.
_SHIFT, _BINS = 50, 224
_FIRST_CODE = (1023 - 40) * 4
_SQUARED_RADII = ((np.arange(1, _BINS + 1) + _FIRST_CODE) << _SHIFT).view(np.float64)
_LOG_RADII = np.log(_SQUARED_RADII) / 2
_FEWEST_PAIRS = 20
_FEWEST_SAMPLED, _SPARSEST, _MARGIN = 20, 50, 1.3


def scaling_slopes(
    vectors: Floats, starts: Ints, theiler: int, min_share: float, max_share: float
) -> Floats:
    """For each dimension, the slope of log C on log r from C = `min_share` to `max_share`."""
    wide, every_bin = padded(vectors), np.full(len(vectors), _BINS - 1)

    def count(last_bins: Ints, part: int, parts: int) -> Ints:
        counts, row = np.zeros((len(vectors), _BINS + 1), np.int64), np.empty(wide.shape[1])
        near = np.empty(len(row) // 8 + 1, np.uint64)
        room = (row, row.view(np.int64), near.view(np.uint8), near)
        _pairs_by_radius(wide, starts, theiler, last_bins, part, parts, *room, counts)
        return counts

    def slopes_within(last_bins: Ints) -> tuple[Floats, bool]:
        cost = vectors.size * len(starts) / 4
        counts = sum_of_parts(lambda part, parts: count(last_bins, part, parts), cost)
        return _slopes(counts, last_bins, min_share, max_share)

    sample = count(every_bin, 0, min(max(len(starts) // _FEWEST_SAMPLED, 1), _SPARSEST))
    slopes, is_whole = slopes_within(_bins_holding(sample, _MARGIN * max_share))
    return slopes if is_whole else slopes_within(every_bin)[0]


@in_place
def _pairs_by_radius(
    vectors: Floats, starts: Ints, theiler: int, last_bins: Ints, part: int, parts: int,
    row: Floats, bits: Ints, near: Any, flags: Words, counts: Ints,
) -> None:  # fmt: skip
    """Count the pairs up to each dimension's last bin, and in the last column all of them.

    `bits` is a view of `row`, and `flags` of `near`.
    """
    count = len(starts)
    for i in range(part, count, parts):
        first = i + 1
        while first < count and starts[first] - starts[i] <= theiler:
            first += 1
        words = (count - first + 63) // 64
        for j in range(64 * words):
            row[j] = 0.0
        for d in range(len(vectors)):
            values, own = vectors[d, first:], vectors[d, i]
            limit = _SQUARED_RADII[last_bins[d]] if last_bins[d] < _BINS - 1 else 1e200
            for j in range(64 * words):
                row[j] = distance = row[j] + (values[j] - own) ** 2
                near[j] = distance <= limit
            for word in range(words):
                left = packed(flags, word)
                while left:
                    j, left = take_lowest(left)
                    code = ((bits[np.uint64(64 * word + j)] - 1) >> _SHIFT) - _FIRST_CODE
                    counts[d, np.uint64(min(max(code, 0), _BINS - 1))] += 1
            counts[d, _BINS] += count - first


@kernel(nogil=True)
def _bins_holding(counts: Ints, share: float) -> Ints:
    """For each dimension, the bin after the one in which C reaches `share`."""
    last_bins = np.empty(len(counts), np.int64)
    for d in range(len(counts)):
        b = within = 0
        while b < _BINS - 1 and within <= share * counts[d, _BINS]:
            b, within = b + 1, within + counts[d, b]
        last_bins[d] = b
    return last_bins


@kernel(nogil=True)
def _slopes(
    counts: Ints, last_bins: Ints, min_share: float, max_share: float
) -> tuple[Floats, bool]:
    """The slopes, and whether the counts reached far enough for all of them.

    Only radii at which C(r) grows count, so the steps of a coarse clock do not flatten it.
    """
    slopes, log_r, log_c = np.empty(len(counts)), np.empty(_BINS), np.empty(_BINS)
    is_whole = True
    for d in range(len(counts)):
        pairs, within, used = counts[d, _BINS], 0, 0
        for b in range(_BINS):
            within += counts[d, b]
            if b and counts[d, b] and within >= max(min_share * pairs, _FEWEST_PAIRS):
                if within > max_share * pairs and used >= 2:
                    break
                log_r[used], log_c[used] = _LOG_RADII[b], math.log(within)
                used += 1
        is_whole &= (within > max_share * pairs and used >= 2) or last_bins[d] == _BINS - 1
        slopes[d] = slope(log_r[:used], log_c[:used]) if used >= 2 else math.nan
    return slopes, is_whole
