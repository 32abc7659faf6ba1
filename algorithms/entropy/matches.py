"""Counting the templates within r of each other, exactly.

Each value is replaced by its rank among the distinct values, so "within r" becomes a range of
ranks, and a vector register compares 16 or 32 at once. With the templates sorted by their first
value, only a window of them can match. A long series is also cut into strips by another value,
and only the strips within r are searched.
"""

from typing import Any

import numpy as np

from ecgmon.algorithms.entropy.bitsets import count_by_bits, pairs_by_bits
from ecgmon.algorithms.entropy.range_tree import count_by_ranges
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.cores import sum_of_parts
from ecgmon.algorithms.series import Series

_MOST_BY_BITS = 1000  # about where the sweep overtakes them
_MOST_SWEPT = 400_000  # about where the range tree overtakes the sweep
_STRIP, _MOST_STRIPS = 8192, 64
_LANES = 64
_BLOCK = 8192  # a block's count must fit in 16 bits


def matching_pairs(rr: Series, m: int, delay: int, r: float) -> tuple[int, int]:
    """The pairs that match at m values and at m + 1, of the templates that have m + 1."""
    if rr.count <= _MOST_BY_BITS:
        return pairs_by_bits(rr.x, rr.shared(_order), rr.edges, m, delay, r)
    short, long = _count(rr, m, delay, r, m * delay, each=False).sum(axis=1).tolist()
    return short, long


def matches_of_each(rr: Series, m: int, delay: int, r: float, span: int) -> Ints:
    """The matches at m values and at m + 1, in two rows; self-matches count.

    There is a column, in no useful order, for each template that is unbroken for `span` beats.
    One with no further value has 0 matches at m + 1.
    """
    if rr.count <= _MOST_BY_BITS:
        return count_by_bits(rr.x, rr.shared(_order), rr.edges, m, delay, r, span)
    return _count(rr, m, delay, r, span, each=True)


def _count(rr: Series, m: int, delay: int, r: float, span: int, *, each: bool) -> Ints:
    order = rr.shared(_order)
    rank, first, last = _ranks(rr.x, order, r)
    kind = np.uint16 if len(first) < np.iinfo(np.uint16).max else np.uint32
    table = np.zeros((m + 1, rr.count + _LANES), kind)
    count = _fill_table(table, rank, order, rr.edges, delay, span, len(first))
    found = np.zeros((2, count), np.int64)
    if m <= 2 and count > _MOST_SWEPT:
        count_by_ranges(table, first, last, each, found)
        return found
    strips = _cut_into_strips(table[:, :count], len(first))
    sum_of_parts(
        lambda part, parts: _sweep(table, strips, first, last, each, found, part, parts),
        count * count * m / 600,
    )
    return found


def _cut_into_strips(table: Any, levels: int) -> Ints:
    """Group the columns by their m-th value, keeping their order within each group.

    Returns a row for each strip, and one for the end: its first column and its first rank.
    """
    count = table.shape[1]
    if count < 2 * _STRIP:
        return np.array([[0, 0], [count, levels]], np.int64)
    below = np.bincount(table[-2], minlength=levels).cumsum()
    ranks = np.unique(below.searchsorted(np.arange(0, count, max(_STRIP, count // _MOST_STRIPS))))
    sizes = np.diff(ranks, append=levels)
    strip = np.repeat(np.arange(len(ranks), dtype=np.uint8), sizes)[table[-2]]
    table[:] = table.take(strip.argsort(kind="stable"), axis=1)
    columns = np.append(0, below)[ranks]
    return np.column_stack([np.append(columns, count), np.append(ranks, levels)])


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
    table: Any,
    strips: Ints,
    first: Ints,
    last: Ints,
    each: bool,
    found: Ints,
    part: int,
    parts: int,
) -> int:
    """Compare each template with all that could match if `each`, else with the later ones."""
    m, count = len(table) - 1, found.shape[1]
    alike = np.ones(min(count, _BLOCK) + _LANES, table.dtype)
    for strip in range(len(strips) - 1):
        begin, end = strips[strip, 0], strips[strip + 1, 0]
        start = stop = begin
        for i in range(
            part * count // parts, min((part + 1) * count // parts, count if each else end)
        ):
            if i and table[0, i] < table[0, i - 1]:  # the first template of another strip
                start = stop = begin
            own = table[m - 1, i]
            if last[own] < strips[strip, 1] or first[own] >= strips[strip + 1, 1]:
                continue
            while start < end and table[0, start] < first[table[0, i]]:
                start += 1
            while stop < end and table[0, stop] <= last[table[0, i]]:
                stop += 1
            for block in range(start if each else max(start, i + 1), stop, _BLOCK):
                size = min(_BLOCK, stop - block)
                if m > 2:
                    _compare_middle(table, i, block, size, first, last, alike)
                further = min(table[m, i], len(first) - 1)
                ranges = first[own], last[own], first[further], last[further]
                short, long = _compare_end(table, block, size, ranges, alike)
                found[0, i] += short
                found[1, i] += long * (further == table[m, i])
    return 0


@kernel(nogil=True)
def _compare_middle(
    table: Any, i: int, start: int, size: int, first: Ints, last: Ints, alike: Any
) -> None:
    """Mark the templates that match template `i` in all but the first and the last two values."""
    small = table.dtype.type
    for k in range(1, len(table) - 2):
        low, width = small(first[table[k, i]]), small(last[table[k, i]] - first[table[k, i]])
        for j in range(size):
            near = small(table[k, np.uint64(start + j)] - low) <= width
            alike[j] = near & ((k == 1) | (alike[j] != 0))


@kernel(inline="always")
def _compare_end(
    table: Any, start: int, size: int, ranges: tuple[int, int, int, int], alike: Any
) -> tuple[int, int]:
    """Of the marked templates, those in range at the last value but one, and at both last values.

    In unsigned arithmetic, one comparison tests both ends of a range. The loop runs on, masked, to
    a whole number of registers, since a scalar remainder would cost more than the rest.
    """
    small, m = table.dtype.type, len(table) - 1
    low, width = small(ranges[0]), small(ranges[1] - ranges[0])
    further_low, further_width = small(ranges[2]), small(ranges[3] - ranges[2])
    short, long, left = small(0), small(0), small(size)
    for j in range((size + _LANES - 1) // _LANES * _LANES):
        at = np.uint64(start + j)
        hit = small(alike[j] & (small(table[m - 1, at] - low) <= width) & (small(j) < left))
        short = small(short + hit)
        long = small(long + (hit & (small(table[m, at] - further_low) <= further_width)))
    return int(short), int(long)
