"""Running sums over the window: heart rate, RMSSD, SD1, SD2, plvar and phvar.

They are whole numbers of ticks, so that they never drift.
"""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import inner, kernel
from ecgmon.algorithms.live.grid import TICKS_PER_MS

WORD_SYMBOLS = 6
_SYMBOL_LIMIT = 10 * TICKS_PER_MS

_SUMS = np.dtype([("count", "i8"), ("total", "i8"), ("squares", "i8")])
MOMENTS = np.dtype(
    [
        ("intervals", _SUMS),
        ("pair_differences", _SUMS),
        ("pair_sums", _SUMS),
        ("words", "i8"),
        ("low_words", "i8"),
        ("high_words", "i8"),
    ]
)


@kernel(inline="always")
def tally(sums: Any, value: int, sign: int) -> None:
    """Add (`sign` 1) or remove (-1) a value."""
    sums.count += sign
    sums.total += sign * value
    sums.squares += sign * value * value


@kernel(inline="always")
def tally_pair(moments: Any, earlier: int, later: int, sign: int) -> None:
    """Add or remove two neighbouring intervals."""
    tally(moments.pair_differences, later - earlier, sign)
    tally(moments.pair_sums, later + earlier, sign)


@kernel(inline="always")
def tally_word(moments: Any, ticks: Any, first: int, sign: int) -> None:
    """Add or remove the word of the seven intervals from `first` on."""
    ones = 0
    for i in range(first, first + WORD_SYMBOLS):
        ones += abs(ticks[i + 1] - ticks[i]) >= _SYMBOL_LIMIT
    moments.words += sign
    moments.low_words += sign * (ones == 0)
    moments.high_words += sign * (ones == WORD_SYMBOLS)


@inner
def deviation(sums: Any) -> float:
    """The SD in ticks. Centring on a whole number first avoids any cancellation."""
    if sums.count < 2:
        return math.nan
    centre, rest = divmod(sums.total, sums.count)
    squares = sums.squares - centre * (sums.total + rest)
    return math.sqrt((squares - rest * rest / sums.count) / (sums.count - 1))


@kernel(inline="always")
def write_moments(moments: Any, row: Any) -> None:
    """Fill in a row's fields. With nothing to count, 0/0 makes them NaN."""
    differences = moments.pair_differences
    row.hr = 60_000 * TICKS_PER_MS * moments.intervals.count / moments.intervals.total
    row.rmssd = math.sqrt(differences.squares / differences.count) / TICKS_PER_MS
    row.sd1 = deviation(differences) / (math.sqrt(2) * TICKS_PER_MS)
    row.sd2 = deviation(moments.pair_sums) / (math.sqrt(2) * TICKS_PER_MS)
    row.plvar10 = moments.low_words / moments.words
    row.phvar10 = moments.high_words / moments.words
