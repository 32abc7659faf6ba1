"""The displayed heart rate: a short average of the intervals as they were.

It averages the last 5 s of intervals, 12 at most, and an even number where it can, which keeps it
steady in bigeminy.
"""

import math

import numpy as np

from ecgmon.algorithms.alarms.missed import KEPT, count_beats
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row, record

_SPAN_MS = 5000.0
_MOST_INTERVALS = 12
_MEMORY_S = 15.0  # a short break keeps the intervals before it
_STALE_S = 4.5
_SPLIT_RATIO = 1.3  # two neighbours that add up to less than this many usual intervals were one

RATE = record(
    rr=("f8", KEPT),  # the newest first
    ends=("f8", KEPT),
    beats=("u1", KEPT),  # that each interval stands for; 0 leaves it out
    kept="i8",
    bpm="f8",
    at_least="f8",
    at_most="f8",
)


@inner
def add_interval(rate: Row, t: float, rr: float, from_strap: bool) -> None:
    """Add the interval that ends at `t`."""
    if t - rate.ends[0] > _MEMORY_S:
        rate.kept = 0
    rate.kept = min(rate.kept + 1, KEPT)
    for i in range(KEPT - 1, 0, -1):
        rate.rr[i], rate.ends[i], rate.beats[i] = rate.rr[i - 1], rate.ends[i - 1], 1
    rate.rr[0], rate.ends[0], rate.beats[0] = rr, t, 1
    withdraw(rate)
    if not from_strap or count_beats(rate):
        _average(rate)


@inner
def let_time_pass(rate: Row, now: float) -> None:
    """Withdraw a rate that no recent beat supports."""
    if now - rate.ends[0] > _STALE_S:
        withdraw(rate)


@inner
def withdraw(rate: Row) -> None:
    """Show no rate until the next interval."""
    rate.bpm = rate.at_least = rate.at_most = np.nan


@inner
def _average(rate: Row) -> None:
    used = beats = 0
    span = longest = 0.0
    shortest_pair = previous = math.inf
    is_full = False
    for i in range(rate.kept):
        if is_full or rate.ends[0] - rate.ends[i] > _MEMORY_S:
            break
        if rate.beats[i]:
            used, beats, span = used + 1, beats + rate.beats[i], span + rate.rr[i]
            rr = rate.rr[i] / rate.beats[i]
            longest, shortest_pair = max(longest, rr), min(shortest_pair, rr + previous)
            previous = rr
            is_full = used == _MOST_INTERVALS or (span >= _SPAN_MS and used % 2 == 0)
    if used > 1:
        rate.bpm = 60_000 * beats / span
    if is_full:
        was_split = shortest_pair < _SPLIT_RATIO * (span - shortest_pair) / max(beats - 2, 1)
        rate.at_least = 60_000 * (beats - was_split) / span
        rate.at_most = 60_000 * (beats - 1) / (span - longest)
