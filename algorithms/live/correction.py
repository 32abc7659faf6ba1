"""Online correction of missed, extra, premature and misplaced beats.

After Lipponen and Tarvainen (2019): a jump beyond a threshold that follows the last 91 successive
differences makes an interval suspect, and the next two intervals say what happened. Missed beats
are inserted, extra ones removed and the rest interpolated. Departures from the paper:

- Windows trail, so that no interval waits for more than two beats.
- The threshold comes from the upper quartile of the differences, and has a floor. The quartile
  deviation collapses on regular breathing, and on coarse or constant intervals.
- Corrected beats stay out of the threshold, so that frequent ectopy cannot hide itself.
- A jump is corrected only if the rhythm comes back. One that lasts is a change of rate.
- Clearly premature beats are corrected below the threshold too, and long intervals only on
  strong evidence (see `artefacts`).
"""

import math
from bisect import bisect_left, insort
from collections import deque
from typing import NamedTuple

from ecgmon.algorithms.live.artefacts import (
    LOOK_AHEAD,
    Norm,
    Repair,
    diagnose,
    is_suspect,
    opening_level,
)
from ecgmon.algorithms.live.grid import round_interval

_DIFFERENCES = 91
_LEVEL_BEATS = 7
_QUARTILES_TO_THRESHOLD = 2.6  # 3 SD of Gaussian differences
_MOST_MEDIANS = 5.0  # for when ectopy that slipped through has reached the upper quartile
_FLOOR_SHARE, _FLOOR_MS = 0.05, 20.0  # 20 ms is more than the jitter of beats timed at 128 Hz
_OPENING_SHARE, _OPENING_BEATS = 0.15, 16


class CorrectedInterval(NamedTuple):
    """An interval in ms, on the grid, and the time in seconds of the beat that ends it."""

    t: float
    rr: float
    corrected: bool


class Corrector:
    """Turns raw intervals into corrected ones. Only a suspect interval is held back."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget everything, including intervals that are held back."""
        self._held: list[CorrectedInterval] = []
        self._recent: deque[float] = deque(maxlen=_LEVEL_BEATS)
        self._differences: deque[float] = deque()
        self._ranked: list[float] = []
        self._last_raw = math.nan  # the latest output, unless corrected or before a break
        self._opening = True

    def push(self, t: float, rr_ms: float) -> list[CorrectedInterval]:
        """Take the interval that ends at `t`, and return those that are now settled.

        An interval that is not a positive number counts as a break.
        """
        rr = round_interval(rr_ms)
        if not 0 < rr < math.inf:
            return self.interrupt()
        self._held.append(CorrectedInterval(float(t), rr, False))
        return self._release(LOOK_AHEAD)

    def interrupt(self) -> list[CorrectedInterval]:
        """Settle what is held back, at a break or at the end. The threshold is kept."""
        settled = self._release(0)
        self._last_raw = math.nan
        self._opening = True
        return settled

    def _release(self, wait_for: int) -> list[CorrectedInterval]:
        held = self._held
        settled: list[CorrectedInterval] = []
        while held:
            may_wait = len(held) <= wait_for
            if self._opening:
                if may_wait:
                    break
                self._open()
            last = self._recent[-1]
            threshold = self._threshold(last)
            repair = None
            if is_suspect(held[0].rr, last, threshold):
                if may_wait:
                    break
                norm = Norm(last, self._level(), self._quartile(2), threshold)
                repair = diagnose([each.rr for each in held], norm)
            settled += self._apply(repair) if repair else [self._accept()]
        return settled

    def _open(self) -> None:
        """Find the level to judge by, as the rate may have changed during a break."""
        before = self._level() if self._recent else math.nan
        self._recent.clear()
        self._recent.append(opening_level([each.rr for each in self._held], before))
        self._opening = False

    def _level(self) -> float:
        return sorted(self._recent)[len(self._recent) // 2]

    def _quartile(self, which: int) -> float:
        return self._ranked[which * len(self._ranked) // 4] if self._ranked else 0.0

    def _threshold(self, level: float) -> float:
        share = _OPENING_SHARE if len(self._ranked) < _OPENING_BEATS else _FLOOR_SHARE
        usual = min(_QUARTILES_TO_THRESHOLD * self._quartile(3), _MOST_MEDIANS * self._quartile(2))
        return max(usual, share * level, _FLOOR_MS)

    def _accept(self) -> CorrectedInterval:
        interval = self._held.pop(0)
        difference = abs(interval.rr - self._last_raw)
        if not math.isnan(difference):
            self._differences.append(difference)
            insort(self._ranked, difference)
            if len(self._differences) > _DIFFERENCES:
                del self._ranked[bisect_left(self._ranked, self._differences.popleft())]
        self._last_raw = interval.rr
        self._recent.append(interval.rr)
        return interval

    def _apply(self, repair: Repair) -> list[CorrectedInterval]:
        """Swap held intervals for the repair's, whose beats share out the same stretch of time."""
        first, end = self._held[0], self._held[repair.replaces - 1].t
        del self._held[: repair.replaces]
        span, count = end - first.t + first.rr / 1000, len(repair.rr)
        values = [round_interval(rr) for rr in repair.rr]
        self._recent.extend(values)
        self._last_raw = math.nan
        return [
            CorrectedInterval(end - span * (count - k) / count, rr, True)
            for k, rr in enumerate(values, start=1)
        ]
