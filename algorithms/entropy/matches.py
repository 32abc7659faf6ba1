"""Counting the templates within r of each other, exactly.

Each value is replaced by its rank among the distinct values, so "within r" becomes a range of
ranks, and a vector register compares 16 or 32 at once. With the templates sorted by their first
value, only a window of them can match.
"""

from typing import Any

import numpy as np

from ecgmon.algorithms.entropy.range_tree import count_by_ranges
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.cores import sum_of_parts
from ecgmon.algorithms.series import Series

_MOST_SWEPT = 300_000  # about where the range tree overtakes the sweep
_BLOCK = 8192  # a block's count must fit in 16 bits


def matching_pairs(rr: Series, m: int, delay: int, r: float) -> tuple[int, int]:
    """The pairs that match at m values and at m + 1, of the templates that have m + 1."""
    short, long = _count(rr, m, delay, r, m * delay, each=False).sum(axis=1).tolist()
    return short, long


def matches_of_each(rr: Series, m: int, delay: int, r: float, span: int) -> Ints:
    """The matches at m values and at m + 1, in two rows; self-matches count.

    There is a column, in no useful order, for each template that is unbroken for `span` beats.
    One with no further value has 0 matches at m + 1.
    """
    return _count(rr, m, delay, r, span, each=True)


def _count(rr: Series, m: int, delay: int, r: float, span: int, *, each: bool) -> Ints:
    order = rr.shared(_order)
    rank, first, last = _ranks(rr.x, order, r)
    kind = np.uint16 if len(first) < np.iinfo(np.uint16).max else np.uint32
    table = np.empty((m + 1, rr.count), kind)
    count = _fill_table(table, rank, order, rr.edges, delay, span, len(first))
    found = np.zeros((2, count), np.int64)
    if m <= 2 and count > _MOST_SWEPT:
        count_by_ranges(table, first, last, each, found)
        return found
    sum_of_parts(
        lambda part, parts: _sweep(table, first, last, len(first), each, found, part, parts),
        count * count * m / 300,
    )
    return found


def _order(rr: Series) -> Ints:
    return rr.x.argsort()


@kernel(nogil=True)
def _ranks(x: Floats, order: Ints, r: float) -> tuple[Ints, Ints, Ints]:
    """Each value's rank, and for each rank the first and the last that are within r."""
    rank, levels, count = np.empty(len(x), np.int64), np.empty(len(x)), 0
    for i in order:
        if count == 0 or x[i] != levels[count - 1]:
            levels[count] = x[i]
            count += 1
        rank[i] = count - 1
    first, last, low, high = np.empty(count, np.int64), np.empty(count, np.int64), 0, 0
    for level in range(count):
        while levels[level] - levels[low] > r:
            low += 1
        while high + 1 < count and levels[high + 1] - levels[level] <= r:
            high += 1
        first[level], last[level] = low, high
    return rank, first, last


@kernel(nogil=True)
def _fill_table(
    table: Any, rank: Ints, order: Ints, edges: Ints, delay: int, span: int, absent: int
) -> int:
    """A column of ranks for each template that reaches `span` beats on. Returns how many."""
    room = np.empty(len(rank), np.int64)
    for run in range(len(edges) - 1):
        for i in range(edges[run], edges[run + 1]):
            room[i] = edges[run + 1] - 1 - i
    count = 0
    for i in order:
        if room[i] >= span:
            for k in range(len(table)):
                table[k, count] = rank[i + k * delay] if k * delay <= room[i] else absent
            count += 1
    return count


@kernel(nogil=True)
def _sweep(
    table: Any, first: Ints, last: Ints, absent: int, each: bool, found: Ints, part: int, parts: int
) -> int:
    """Compare each template with its whole window if `each`, else with the later half."""
    small, m, count = table.dtype.type, len(table) - 1, found.shape[1]
    alike = np.ones(min(count, _BLOCK), table.dtype)
    start = stop = 0
    for i in range(part * count // parts, (part + 1) * count // parts):
        while table[0, start] < first[table[0, i]]:
            start += 1
        while stop < count and table[0, stop] <= last[table[0, i]]:
            stop += 1
        for block in range(start if each else i + 1, stop, _BLOCK):
            end = min(block + _BLOCK, stop)
            for k in range(1, m - 1):
                ranks, own = table[k, block:end], table[k, i]
                low, width = small(first[own]), small(last[own] - first[own])
                for j in range(len(ranks)):
                    alike[j] = (small(ranks[j] - low) <= width) & ((k == 1) | (alike[j] != 0))
            ranks, own = table[m - 1, block:end], table[m - 1, i]
            low, width = small(first[own]), small(last[own] - first[own])
            further, own = table[m, block:end], min(table[m, i], absent - 1)
            further_low, further_width = small(first[own]), small(last[own] - first[own])
            short, long = small(0), small(0)
            for j in range(len(ranks)):
                hit = small(alike[j] & (small(ranks[j] - low) <= width))
                short = small(short + hit)
                long = small(long + (hit & (small(further[j] - further_low) <= further_width)))
            found[0, i] += short
            found[1, i] += long * (table[m, i] != absent)
    return 0
