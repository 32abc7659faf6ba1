"""Counting matches of up to three values in O(N log² N) steps, for records of several days.

Templates come sorted by their first value, so those that match there are a sliding window. The
range of the second value is cut into aligned power-of-two pieces, at most two of each size. For
each size, the templates are grouped by piece, and a window slides through each group keeping a
histogram of the third value.
"""

from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import Ints, kernel

_DIGIT, _BASE = 5, 32  # the histogram has a tier for each digit of a rank
_BATCH = 256
_START, _STOP, _THIRD, _LOW, _HIGH, _SHORT, _LONG = range(7)


def count_by_ranges(table: Any, first: Ints, last: Ints, each: bool, found: Ints) -> None:
    """Fill `found` as the sweep of `matches.py` does, for m of 1 or 2."""
    leading, second, third = table[[0, -2, -1], : found.shape[1]].astype(np.int64)
    starts = leading.searchsorted(first[leading])
    stops = leading.searchsorted(last[leading], "right") if each else np.arange(len(leading))
    low, high = first[second], last[second] + 1
    # Templates are visited out of order, so all that is known of one shares a cache line.
    facts = np.zeros((len(leading), 8), np.int32)
    reach = np.append(first, 0)[third], np.append(last + 1, 0)[third]  # empty if there is none
    for column, values in enumerate((starts, stops, third, *reach)):
        facts[:, column] = values
    del leading, third, starts, stops, reach, values  # a week of them is 30 MB
    tiers = np.zeros(
        (len(first).bit_length() // _DIGIT + 1, len(first) // _BASE + 1, _BASE), np.int32
    )
    for size in range(int((high - low).max()).bit_length()):
        pieces = (len(first) >> size) + 1
        members, asked = _grouped(second >> size, pieces), _grouped(_ends(low, high, size), pieces)
        _slide(*members, *asked, facts, tiers)
    found[:] = facts[:, [_SHORT, _LONG]].T


@kernel(nogil=True)
def _ends(low: Ints, high: Ints, size: int) -> Ints:
    """For each range, the piece of 2^size ranks at either end that no larger one holds, or −1."""
    ends = np.empty(2 * len(low), np.int64)
    for i in range(len(low)):
        left, right = -(-low[i] >> size), high[i] >> size
        ends[2 * i] = left if (left < right) & (left % 2 == 1) else -1
        ends[2 * i + 1] = right - 1 if (left < right) & (right % 2 == 1) else -1
    return ends


@kernel(nogil=True)
def _grouped(piece: Ints, pieces: int) -> tuple[Ints, Ints]:
    """The indices by piece, in their order, and where each piece begins. −1 is in none."""
    begins, indices = np.zeros(pieces + 3, np.int64), np.empty(len(piece), np.int64)
    for k in piece:
        begins[k + 3] += 1
    for k in range(pieces + 2):
        begins[k + 1] += begins[k]
    for i in range(len(piece)):
        indices[begins[piece[i] + 2]] = i
        begins[piece[i] + 2] += 1
    return indices, begins[1:-1]


@kernel(nogil=True)
def _slide(
    members: Ints, member_begins: Ints, asked: Ints, asked_begins: Ints, facts: Any, tiers: Any
) -> None:
    thirds, batch = np.empty(len(members), np.int32), np.empty((_BATCH, _SHORT), np.int32)
    for k in range(len(members)):
        thirds[k] = facts[members[k], _THIRD]
    for piece in range(len(member_begins) - 1):
        tail = head = member_begins[piece]
        for begin in range(asked_begins[piece], asked_begins[piece + 1], _BATCH):
            count = min(_BATCH, asked_begins[piece + 1] - begin)
            for k in range(count):  # fetched ahead of the branches, the cache misses overlap
                for column in range(_SHORT):
                    batch[k, column] = facts[asked[begin + k] // 2, column]
            for k in range(count):
                while head < member_begins[piece + 1] and members[head] < batch[k, _STOP]:
                    _tally(tiers, thirds[head], 1)
                    head += 1
                while tail < head and members[tail] < batch[k, _START]:
                    _tally(tiers, thirds[tail], -1)
                    tail += 1
                i = asked[begin + k] // 2
                facts[i, _SHORT] += head - tail
                facts[i, _LONG] += _below(tiers, batch[k, _HIGH]) - _below(tiers, batch[k, _LOW])
        for k in range(tail, head):
            _tally(tiers, thirds[k], -1)


@kernel(nogil=True)
def _tally(tiers: Any, rank: int, change: int) -> None:
    """A cell counts the ranks that share its higher digits and are lower in this one."""
    for tier in range(len(tiers)):
        cell = rank >> (_DIGIT * tier)
        row, own = np.uint64(cell // _BASE), np.int32(cell % _BASE)
        for digit in range(tiers.shape[2]):  # a constant would be unrolled, not vectorised
            tiers[tier, row, digit] += change * (np.int32(digit) > own)


@kernel(nogil=True)
def _below(tiers: Any, rank: int) -> int:
    count = 0
    for tier in range(len(tiers)):
        cell = rank >> (_DIGIT * tier)
        count += tiers[tier, np.uint64(cell // _BASE), np.uint64(cell % _BASE)]
    return count
