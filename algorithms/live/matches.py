"""Sample entropy (m = 2, r = 0.2 SD) of a sliding window, from histograms of template distances.

A template that enters or leaves changes one bin for each other template. The counts of matches
follow r, which moves with every beat, by taking in or giving up the bins that it passes.
"""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import inner, kernel

TEMPLATE = 3  # m + 1 intervals
_TOLERANCE_SD = 0.2 * (1 + 1e-12)  # so that rounding cannot undo a tie at exactly r

# Distances too long for the histograms go to spare bins. Having many lets those writes overlap.
SPARE_BINS = 16

# `short` and `long` count the matching pairs at m and m + 1: those in the bins up to `reach`.
MATCHES = np.dtype([(name, "i8") for name in ("oldest", "count", "reach", "short", "long")])

# Rows of the template table: a template's three intervals, then scratch space.
TABLE_ROWS = TEMPLATE + 1


@kernel(inline="always")
def _bin(distance: Any) -> Any:
    """A bin is skipped every 128, or whole milliseconds would all share a few cache sets."""
    return np.int32(distance + (distance >> 7))


@kernel(inline="always")
def reach_for(deviation: float) -> int:
    """The last bin that counts as a match, given the window's SD in ticks."""
    return int(_bin(int(_TOLERANCE_SD * deviation)))


@inner
def _compare(
    matches: Any, table: Any, bins: Any, one: int, start: int, count: int, sign: Any
) -> None:
    """Add or remove the distances from template `one` to the `count` templates from `start` on."""
    a, b, c = table[0, one], table[1, one], table[2, one]
    first, second, third = table[0, start:], table[1, start:], table[2, start:]
    short_bin, long_bin = table[TEMPLATE], table[TEMPLATE, table.shape[1] // 2 :]
    reach, spare = np.int32(matches.reach), np.int32(bins.shape[1] - SPARE_BINS)
    short = long = np.int32(0)
    for j in range(count):  # 32-bit throughout, and apart from the histograms, to be vectorised
        near = max(abs(np.int32(first[j] - a)), abs(np.int32(second[j] - b)))
        far = max(near, abs(np.int32(third[j] - c)))
        ceiling = np.int32(spare + (j & (SPARE_BINS - 1)))
        near, far = min(_bin(near), ceiling), min(_bin(far), ceiling)
        short_bin[j], long_bin[j] = near, far
        short = np.int32(short + (near <= reach))
        long = np.int32(long + (far <= reach))
    matches.short += sign * short
    matches.long += sign * long
    for j in range(count):
        bins[0, np.uint32(short_bin[j])] += sign
        bins[1, np.uint32(long_bin[j])] += sign


@kernel(inline="always")
def add_template(matches: Any, table: Any, bins: Any, ticks: Any, first: int) -> None:
    """Add the template of the three intervals from `first` on."""
    size = table.shape[1] // 2
    slot = (matches.oldest + matches.count) % size
    for k in range(TEMPLATE):  # stored twice, so that the ring can be read without wrapping
        table[k, slot] = table[k, slot + size] = ticks[first + k]
    _compare(matches, table, bins, slot, matches.oldest, matches.count, np.int64(1))
    matches.count += 1


@kernel(inline="always")
def drop_template(matches: Any, table: Any, bins: Any) -> None:
    """Remove the oldest template."""
    oldest = matches.oldest
    matches.count -= 1
    _compare(matches, table, bins, oldest, oldest + 1, matches.count, np.int64(-1))
    matches.oldest = (oldest + 1) % (table.shape[1] // 2)


@inner
def fill_bins(matches: Any, table: Any, bins: Any) -> None:
    """Count every pair into empty histograms."""
    matches.short = matches.long = 0
    for k in range(1, matches.count):
        _compare(matches, table, bins, matches.oldest + k, matches.oldest, k, np.int64(1))


@kernel(inline="always")
def sample_entropy_at(matches: Any, bins: Any, reach: int) -> float:
    """Move the counts to a new `reach`, and give the entropy. NaN if nothing matches."""
    sign = 1 if reach > matches.reach else -1
    short = long = 0
    for k in range(min(reach, matches.reach) + 1, max(reach, matches.reach) + 1):
        short += bins[0, np.uint64(k)]
        long += bins[1, np.uint64(k)]
    matches.short += sign * short
    matches.long += sign * long
    matches.reach = reach
    return math.log(matches.short / matches.long) if matches.long else math.nan
