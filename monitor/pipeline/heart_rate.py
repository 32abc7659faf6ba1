"""The displayed heart rate: a short average of uncorrected, trusted intervals."""

import math
from collections import deque
from itertools import pairwise

_SPAN_MS = 5000.0
_MOST_INTERVALS = 12
_MEMORY_S = 15.0  # a short break keeps the intervals before it
_STALE_S = 4.5
_SPLIT_RATIO = 1.3  # two neighbours that add up to less than this many usual intervals were one


class HeartRate:
    """Averages the last 5 s of intervals, 12 at most, and an even number where it can.

    An even number keeps the rate steady in bigeminy. `at_least` and `at_most` bound the rate if
    one beat was false or missed. They are NaN until the average is full, and the rate alarms wait
    for them, so that one odd interval never sounds an alarm.
    """

    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque(maxlen=_MOST_INTERVALS)
        self._averaged: list[float] = []  # empty unless full
        self.bpm = math.nan

    @property
    def at_least(self) -> float:
        rr = self._averaged
        if not rr:
            return math.nan
        was_split = min(map(sum, pairwise(rr))) < _SPLIT_RATIO * sorted(rr)[len(rr) // 2]
        return 60_000 * (len(rr) - was_split) / sum(rr)

    @property
    def at_most(self) -> float:
        rr = self._averaged
        return 60_000 * (len(rr) - 1) / (sum(rr) - max(rr)) if rr else math.nan

    def push(self, t: float, rr_ms: float) -> None:
        """Add the interval that ends at `t`."""
        self._recent.appendleft((t, rr_ms))
        chosen: list[float] = []
        span, full = 0.0, False
        for end, rr in self._recent:
            if full or t - end > _MEMORY_S:
                break
            chosen.append(rr)
            span += rr
            full = len(chosen) == _MOST_INTERVALS or (span >= _SPAN_MS and len(chosen) % 2 == 0)
        self.bpm = 60_000 * len(chosen) / span if len(chosen) > 1 else math.nan
        self._averaged = chosen if full else []

    def advance(self, now: float) -> None:
        """Withdraw a rate that no recent beat supports."""
        if self._recent and now - self._recent[0][0] > _STALE_S:
            self.bpm, self._averaged = math.nan, []
