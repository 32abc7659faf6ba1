"""Counting matches of up to three values in O(N log N) steps, for records of several days.

Templates come sorted by their first value, so those that match there are a sliding window. The
range of the second value is cut into aligned power-of-two pieces, at most two of each size. For
each size, the templates are grouped by piece, and a window slides through each group keeping a
histogram of the third value.
"""

from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import Ints, kernel

_COARSE = 7  # the histogram has a second tier, of 2^7 ranks a bin


def count_by_ranges(table: Any, first: Ints, last: Ints, each: bool, found: Ints) -> None:
    """Fill `found` as the sweep of `matches.py` does, for m of 1 or 2."""
    leading, second, third = table[[0, -2, -1], : found.shape[1]].astype(np.int64)
    starts = leading.searchsorted(first[leading])
    stops = leading.searchsorted(last[leading], "right") if each else np.arange(len(leading))
    low, high = first[second], last[second] + 1
    for size in range(int((high - low).max()).bit_length()):
        # Round the range inward to pieces of this size; an odd end is a piece of its own.
        left, right = -(-low >> size), high >> size
        ends = np.column_stack([left, right - 1])
        ends[np.column_stack([left, right]) % 2 == 0] = -1
        ends[left >= right] = -1
        pieces = (len(first) >> size) + 1
        members, asked = _grouped(second >> size, pieces), _grouped(ends.ravel(), pieces)
        _slide(*members, *asked, starts, stops, third, first, last, found)


@kernel(nogil=True)
def _grouped(piece: Ints, pieces: int) -> tuple[Ints, Ints]:
    """The indices by piece, in their order, and where each piece begins. −1 is in none."""
    begins, indices = np.zeros(pieces + 2, np.int64), np.empty(len(piece), np.int64)
    for k in piece:
        begins[k + 2] += k >= 0
    for k in range(pieces + 1):
        begins[k + 1] += begins[k]
    for i in range(len(piece)):
        if piece[i] >= 0:
            indices[begins[piece[i] + 1]] = i
            begins[piece[i] + 1] += 1
    return indices, begins[:-1]


@kernel(nogil=True)
def _slide(
    members: Ints, member_begins: Ints, asked: Ints, asked_begins: Ints,
    starts: Ints, stops: Ints, third: Ints, first: Ints, last: Ints, found: Ints,
) -> None:  # fmt: skip
    fine, coarse = np.zeros(len(first) + 1, np.int32), np.zeros(len(first) + 1, np.int32)
    for piece in range(len(member_begins) - 1):
        tail = head = member_begins[piece]
        for question in asked[asked_begins[piece] : asked_begins[piece + 1]]:
            i = question // 2
            while head < member_begins[piece + 1] and members[head] < stops[i]:
                _tally(fine, coarse, third[members[head]], 1)
                head += 1
            while tail < head and members[tail] < starts[i]:
                _tally(fine, coarse, third[members[tail]], -1)
                tail += 1
            found[0, i] += head - tail
            if head > tail and third[i] < len(first):
                found[1, i] += _between(fine, coarse, first[third[i]], last[third[i]] + 1)
        for j in members[tail:head]:
            _tally(fine, coarse, third[j], -1)


@kernel(inline="always")
def _tally(fine: Any, coarse: Any, rank: int, change: int) -> None:
    fine[rank] += change
    coarse[rank >> _COARSE] += change


@kernel(inline="always")
def _between(fine: Any, coarse: Any, low: int, high: int) -> int:
    below, above = low >> _COARSE, high >> _COARSE
    whole_bins = _sum(coarse, below, above)
    return whole_bins + _sum(fine, above << _COARSE, high) - _sum(fine, below << _COARSE, low)


@kernel(nogil=True)
def _sum(counts: Any, start: int, stop: int) -> int:
    total = np.int32(0)
    for k in range(np.uint64(start), np.uint64(stop)):
        total = np.int32(total + counts[k])
    return int(total)
