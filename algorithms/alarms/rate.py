"""The displayed heart rate: a short average of the intervals as they were.

It averages the last 5 s of intervals, 12 at most, and an even number where it can, which keeps it
steady in bigeminy. The rate alarms also get two prompter rates, which no single false or missed
beat can carry past a limit.
"""

import math

from ecgmon.algorithms.alarms.missed import KEPT, count_beats
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import LONGEST_MS, Row, record

_SPAN_MS = 5000.0
_MOST_INTERVALS = 12
_MEMORY_S = 15.0  # a short break keeps the intervals before it
_STALE_S = 4.5
_FAST_SPAN_MS = 3600.0
_SPLIT_RATIO = 1.3  # two neighbours that add up to less than this many usual intervals were one
_HALF = 0.6  # of a usual interval: at the edge of the average, it may be half of a split one
_ALIKE = 1.2  # the ratio of two intervals

RATE = record(
    rr=("f8", KEPT),  # the newest first
    ends=("f8", KEPT),
    beats=("u1", KEPT),  # that each interval stands for; 0 leaves it out
    kept="i8",
    last_rr="f8",
    untrusted_run="i8",
    bpm="f8",
    fast="f8",
    fast_since="f8",
    slow="f8",
    slow_since="f8",
)


@inner
def take_beat(rate: Row, beat: Row) -> None:
    """Count its interval if it is usable, or if it keeps time among trusted beats."""
    rate.untrusted_run = 0 if beat.trusted else rate.untrusted_run + 1
    from_strap = math.isnan(beat.index)
    keeps_time = 1 / _ALIKE < beat.rr / rate.last_rr < _ALIKE and rate.untrusted_run <= 2
    rate.last_rr = beat.rr
    if beat.rr <= LONGEST_MS and (beat.usable or (keeps_time and not from_strap)):
        _keep(rate, beat.t, beat.rr)
        withdraw(rate)
        if not from_strap or count_beats(rate):
            _average(rate)
            _average_fast(rate)
            _average_slow(rate)


@inner
def let_time_pass(rate: Row, now: float) -> None:
    """Withdraw a rate that no recent beat supports."""
    if now - rate.ends[0] > _STALE_S:
        withdraw(rate)


@inner
def withdraw(rate: Row) -> None:
    """Show no rate until the next interval."""
    rate.bpm = rate.fast = rate.slow = math.nan


@inner
def _keep(rate: Row, t: float, rr: float) -> None:
    for i in range(KEPT - 1, 0, -1):
        rate.rr[i], rate.ends[i], rate.beats[i] = rate.rr[i - 1], rate.ends[i - 1], 1
    rate.rr[0], rate.ends[0], rate.beats[0] = rr, t, 1
    rate.kept = min(rate.kept + 1, KEPT) if t - rate.ends[1] <= _MEMORY_S else 1


@inner
def _average(rate: Row) -> None:
    used = beats = 0
    span = 0.0
    for i in range(rate.kept):
        is_full = used == _MOST_INTERVALS or (span >= _SPAN_MS and used % 2 == 0)
        if is_full or rate.ends[0] - rate.ends[i] > _MEMORY_S:
            break
        if rate.beats[i]:
            used, beats, span = used + 1, beats + rate.beats[i], span + rate.rr[i]
    if used > 1:
        rate.bpm = 60_000 * beats / span


@inner
def _average_fast(rate: Row) -> None:
    """The rate of the last few seconds, less one beat if two intervals look like one that split."""
    used = beats = 0
    span, shortest_pair = 0.0, math.inf
    while used < 4 or used % 2 or (span < _FAST_SPAN_MS and used < _MOST_INTERVALS):
        if used == rate.kept or rate.ends[0] - rate.ends[used] > _MEMORY_S:
            return
        if used:
            shortest_pair = min(shortest_pair, rate.rr[used - 1] + rate.rr[used])
        used, beats, span = used + 1, beats + max(rate.beats[used], 1), span + rate.rr[used]
    usual = (span - shortest_pair) / (beats - 2)
    was_split = (
        shortest_pair < _SPLIT_RATIO * usual or min(rate.rr[0], rate.rr[used - 1]) < _HALF * usual
    )
    rate.fast = 60_000 * (beats - was_split) / span
    while used > 1 and rate.rr[used - 1] > _ALIKE * span / beats:
        used -= 1
    rate.fast_since = _start_of(rate, used - 1)


@inner
def _average_slow(rate: Row) -> None:
    """The rate of the last three intervals if they are alike, else four; at least two that slow."""
    used, span, shortest, longest, second = 0, 0.0, math.inf, 0.0, 0.0
    while used < 3 or (used < 4 and longest > _ALIKE * shortest):
        if used == rate.kept or not rate.beats[used] or rate.ends[0] - rate.ends[used] > _MEMORY_S:
            return
        rr = rate.rr[used] / rate.beats[used]
        used, span, shortest = used + 1, span + rr, min(shortest, rr)
        longest, second = max(longest, rr), max(second, min(longest, rr))
    mean = span / used
    rate.slow = 60_000 / min(mean, second)
    while used > 1 and rate.rr[used - 1] * _ALIKE < mean:
        used -= 1
    rate.slow_since = _start_of(rate, used - 1)


@inner
def _start_of(rate: Row, i: int) -> float:
    start = rate.ends[i] - rate.rr[i] / 1000
    is_joined = i + 1 < rate.kept and abs(start - rate.ends[i + 1]) < 0.001  # `rr` is rounded
    return float(rate.ends[i + 1] if is_joined else max(start, 0.0))
