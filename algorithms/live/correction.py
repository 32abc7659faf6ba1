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
- Beats are inserted or removed again and again only if they fit exactly, or at a rate that a
  steady run has confirmed.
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
_FLOOR_SHARE, _FLOOR_MS = 0.05, 20.0  # 20 ms is more than the jitter of beats timed at 128 Hz
_OPENING_SHARE, _OPENING_BEATS = 0.15, 16
_STEADY_BEATS, _STEADY_SHARE = 8, 0.2  # a run that confirms a level, and how far that reaches
_RAW_BEATS = 6  # whole cycles of bigeminy and of trigeminy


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
        self._raw: deque[float] = deque(maxlen=_RAW_BEATS)
        self._accepted = 0  # in a row
        self._since_recount = _RAW_BEATS  # raw intervals since a beat was inserted or removed
        self._confirmed = math.nan

    def push(self, t: float, rr_ms: float) -> list[CorrectedInterval]:
        """Take the interval that ends at `t`, and return those that are now settled.

        An interval that is not a positive number counts as a break.
        """
        rr = round_interval(rr_ms)
        if not 0 < rr < math.inf:
            return self.interrupt()
        self._held.append(CorrectedInterval(float(t), rr, False))
        self._raw.append(rr)
        self._since_recount += 1
        return self._release(LOOK_AHEAD)

    def interrupt(self) -> list[CorrectedInterval]:
        """Settle what is held back, at a break or at the end. The threshold is kept."""
        settled = self._release(0)
        self._raw.clear()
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
                repair = self._diagnose(Norm(last, self._level(), self._quartile(2), threshold))
            settled += self._apply(repair) if repair else [self._accept()]
        return settled

    def _diagnose(self, norm: Norm) -> Repair | None:
        """A level taken from premature beats would keep itself up by splitting all the others."""
        rr = [each.rr for each in self._held]
        repair = diagnose(rr, norm)
        if repair is None or repair.replaces == len(repair.rr):
            return repair
        repeated, self._since_recount = self._since_recount < _RAW_BEATS, 0
        confirmed = abs(norm.median - self._confirmed) < _STEADY_SHARE * norm.median
        exact = abs(repair.rr[0] / norm.last - 1) < _FLOOR_SHARE
        if not repeated or confirmed or (exact and self._accepted > 1):
            return repair
        level = sum(self._raw) / len(self._raw)
        self._recent.extend([level] * _LEVEL_BEATS)
        return diagnose(rr, norm._replace(last=level, median=level))

    def _open(self) -> None:
        """Find the level to judge by, as the rate may have changed during a break."""
        before = self._level() if len(self._recent) > LOOK_AHEAD else math.nan
        self._recent.clear()
        self._recent.append(opening_level([each.rr for each in self._held], before))
        self._opening = False

    def _level(self) -> float:
        return sorted(self._recent)[len(self._recent) // 2]

    def _quartile(self, which: int) -> float:
        return self._ranked[which * len(self._ranked) // 4] if self._ranked else 0.0

    def _threshold(self, level: float) -> float:
        share = _OPENING_SHARE if len(self._ranked) < _OPENING_BEATS else _FLOOR_SHARE
        return max(_QUARTILES_TO_THRESHOLD * self._quartile(3), share * level, _FLOOR_MS)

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
        self._accepted += 1
        if self._accepted % _STEADY_BEATS == 0:
            self._confirmed = self._level()
        return interval

    def _apply(self, repair: Repair) -> list[CorrectedInterval]:
        """Swap held intervals for the repair's, whose beats share out the same stretch of time."""
        first, end = self._held[0], self._held[repair.replaces - 1].t
        del self._held[: repair.replaces]
        span, count = end - first.t + first.rr / 1000, len(repair.rr)
        values = [round_interval(rr) for rr in repair.rr]
        self._recent.extend(values)
        self._accepted = 0
        self._last_raw = math.nan
        return [
            CorrectedInterval(end - span * (count - k) / count, rr, True)
            for k, rr in enumerate(values, start=1)
        ]
