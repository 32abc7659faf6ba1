"""Symbols, and the words that they make."""

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.series import Series


def quantise(rr: Series, levels: int) -> Ints:
    """Symbols 0 to levels − 1, for equal parts of the range. An edge belongs to the part above."""
    return _quantise(rr.x, rr.low, rr.high, levels)


def word_shares(rr: Series, symbols: Ints, alphabet: int, length: int) -> Floats:
    """The share of each overlapping word, words being numbers in base `alphabet`."""
    starts = rr.starts(length - 1)
    return _count_words(symbols, starts, alphabet, length) / len(starts)


@kernel(nogil=True)
def _quantise(x: Floats, low: float, high: float, levels: int) -> Ints:
    symbols = np.empty(len(x), np.int64)
    for i in range(len(x)):
        symbols[i] = min(int((x[i] - low) * levels / (high - low)), levels - 1)
    return symbols


@kernel(nogil=True)
def _count_words(symbols: Ints, starts: Ints, alphabet: int, length: int) -> Ints:
    counts = np.zeros(alphabet**length, np.int64)
    for start in starts:
        word = 0
        for i in range(start, start + length):
            word = word * alphabet + symbols[np.uint64(i)]
        counts[np.uint64(word)] += 1
    return counts
