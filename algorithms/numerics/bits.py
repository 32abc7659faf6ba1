"""Sets of small numbers as 64-bit words, for kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import inner

Words = NDArray[np.uint64]

_ONE = np.uint64(1)
_PAIRS, _NIBBLES = np.uint64(0x5555_5555_5555_5555), np.uint64(0x3333_3333_3333_3333)
_BYTES, _EACH_BYTE = np.uint64(0x0F0F_0F0F_0F0F_0F0F), np.uint64(0x0101_0101_0101_0101)
_GATHER = np.uint64(0x0102_0408_1020_4080)


@inner
def bit(number: int) -> Any:
    """The number's bit within its word."""
    return _ONE << np.uint64(number & 63)


@inner
def count_bits(word: Any) -> Any:
    """How many are set. The compiler knows this formula, and makes it one instruction."""
    word -= (word >> _ONE) & _PAIRS
    word = (word & _NIBBLES) + ((word >> np.uint64(2)) & _NIBBLES)
    return np.int64((((word + (word >> np.uint64(4))) & _BYTES) * _EACH_BYTE) >> np.uint64(56))


@inner
def take_lowest(word: Any) -> tuple[int, Any]:
    """The place of the lowest bit that is set, and the word without it."""
    return count_bits(~word & (word - _ONE)), word & (word - _ONE)


@inner
def word_from(rows: Words, row: int, first: int) -> Any:
    """The 64 bits of a row from bit `first` on."""
    at, word, shift = np.uint64(row), np.uint64(first >> 6), np.uint64(first & 63)
    return (rows[at, word] >> shift) | (rows[at, word + _ONE] << _ONE << (np.uint64(63) - shift))


@inner
def packed(flags: Words, word: int) -> Any:
    """Flags 64 · `word` and on as bits. `flags` is a view of bytes that are each 0 or 1."""
    bits = np.uint64(0)
    for k in range(8):
        bits |= (flags[np.uint64(8 * word + k)] * _GATHER) >> np.uint64(56) << np.uint64(8 * k)
    return bits
