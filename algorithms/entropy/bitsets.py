"""Counting the matches of a short series with a bit for each pair of values.

In sorted order, the values within r of each are a sliding window, which gives its row of bits.
The templates that match one are the rows of its values, shifted and intersected.
"""

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.bits import Words, bit, count_bits, word_from


@kernel(nogil=True)
def count_by_bits(
    x: Floats, order: Ints, edges: Ints, m: int, delay: int, r: float, span: int
) -> Ints:
    """What `matches_of_each` gives. `order` sorts `x`."""
    words = len(x) // 64 + 1
    near = _rows_within(x, order, r, words + min(m * delay, len(x)) // 64 + 1)
    is_short, is_long = np.zeros(words, np.uint64), np.zeros(words, np.uint64)
    count = _mark(edges, span, is_short)
    _mark(edges, max(span, m * delay), is_long)
    found, column = np.zeros((2, count), np.int64), 0
    for run in range(len(edges) - 1):
        for i in range(edges[run], edges[run + 1] - span):
            goes_on, short, long = i + m * delay < edges[run + 1], 0, 0
            for word in range(words):
                alike = is_short[word] & near[np.uint64(i), word]
                for k in range(1, m):
                    alike &= word_from(near, i + k * delay, 64 * word + k * delay)
                short += count_bits(alike)
                if goes_on:
                    further = word_from(near, i + m * delay, 64 * word + m * delay)
                    long += count_bits(alike & further & is_long[word])
            found[0, column], found[1, column] = short, long
            column += 1
    return found


@kernel(nogil=True)
def pairs_by_bits(
    x: Floats, order: Ints, edges: Ints, m: int, delay: int, r: float
) -> tuple[int, int]:
    """What `matching_pairs` gives. Only the later templates are looked at."""
    words, short, long = len(x) // 64 + 1, 0, 0
    near = _rows_within(x, order, r, words + min(m * delay, len(x)) // 64 + 1)
    later = np.zeros(words, np.uint64)
    _mark(edges, m * delay, later)
    for run in range(len(edges) - 1):
        for i in range(edges[run], edges[run + 1] - m * delay):
            later[np.uint64(i >> 6)] ^= bit(i)
            for word in range(i >> 6, words):
                alike = later[np.uint64(word)] & near[np.uint64(i), np.uint64(word)]
                for k in range(1, m):
                    alike &= word_from(near, i + k * delay, 64 * word + k * delay)
                short += count_bits(alike)
                long += count_bits(alike & word_from(near, i + m * delay, 64 * word + m * delay))
    return short, long


@kernel(nogil=True)
def _rows_within(x: Floats, order: Ints, r: float, words: int) -> Words:
    """Bit j of row i says whether x[j] is within r of x[i]."""
    near, window = np.empty((len(x), words), np.uint64), np.zeros(words, np.uint64)
    ordered, low, high = np.empty(len(x)), 0, 0
    for k in range(len(x)):
        ordered[k] = x[np.uint64(order[k])]
    for k in range(len(x)):
        while high < len(x) and ordered[np.uint64(high)] - ordered[k] <= r:
            window[np.uint64(order[high] >> 6)] ^= bit(order[high])
            high += 1
        while ordered[k] - ordered[np.uint64(low)] > r:
            window[np.uint64(order[low] >> 6)] ^= bit(order[low])
            low += 1
        for word in range(words):
            near[np.uint64(order[k]), word] = window[word]
    return near


@kernel(nogil=True)
def _mark(edges: Ints, span: int, marks: Words) -> int:
    """Set the bit of each template that is unbroken for `span` beats. Returns how many."""
    count = 0
    for run in range(len(edges) - 1):
        for i in range(edges[run], edges[run + 1] - span):
            marks[np.uint64(i >> 6)] |= bit(i)
            count += 1
    return count
