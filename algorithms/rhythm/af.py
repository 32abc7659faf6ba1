"""Causal detection of atrial fibrillation from trusted, uncorrected beats."""

import math
from collections import deque

from ecgmon.algorithms.rhythm.episodes import AfChange, Episodes
from ecgmon.algorithms.rhythm.intervals import LONGEST_MS, SHORTEST_MS
from ecgmon.algorithms.rhythm.judge import Judge
from ecgmon.algorithms.rhythm.network import LAG, Singles
from ecgmon.algorithms.rhythm.verdict import Tally, Verdict

__all__ = ["AfChange", "AfDetector", "Verdict"]

_STALE_S = 6.0  # longer than the longest interval and the delay in finding its beat
_FORGET_S = 60.0


class AfDetector:
    """Takes beats in order, and says when episodes of at least `min_episode_s` begin and end.

    An interval is weighed `LAG` beats late, with hindsight, or as soon as usable beats cease.
    An episode outlasts a loss of signal of up to a minute.
    """

    def __init__(self, min_episode_s: float = 30.0) -> None:
        self._member: int | None = None
        self._judge = Judge()
        self._episodes = Episodes(min_episode_s)
        self._tally = Tally()
        self._pending: deque[tuple[float, float]] = deque()  # each interval's end and length
        self._last_beat = self._last_interval = -math.inf
        self._broken = True
        self._finished = False

    def hold_out(self, fold: int) -> None:
        """For scoring: from the start, use only the networks that were not fitted on this fold."""
        self._member = fold
        self._judge = Judge(fold)

    @property
    def active(self) -> bool:
        """Whether an episode is going on."""
        return self._episodes.active

    @property
    def likelihood(self) -> float:
        """Of AF at the latest beat, from 0 to 1. NaN at first, and without usable beats."""
        if not self._pending or self._judge.beats < LAG:
            return math.nan
        return 0.5 + 0.5 * math.tanh(self._judge.odds.item(0) / 2)

    @property
    def burden_pct(self) -> float:
        """The share of the analysed time that lay in episodes.

        Once finished, it agrees with the verdict: NaN if unreadable, and for AF too short to
        make an episode, the share of the time that looked like AF.
        """
        af_s, analysed_s = self._episodes.af_s, self._episodes.analysed_s
        if self._finished and not self._episodes.count:
            af_s = {"af": self._tally.af_like_s, "not_af": 0.0}.get(self.verdict(), math.nan)
        return min(100 * af_s / analysed_s, 100.0) if analysed_s else math.nan

    def push(self, t: float, rr_ms: float, shape: Singles | None = None) -> AfChange | None:
        """Take a trusted beat, with the interval that it ends (NaN if none) and its shape."""
        change = self.advance(t)
        after_break = self._broken
        self._note_beat(t, usable=SHORTEST_MS <= rr_ms <= LONGEST_MS)
        if self._broken:
            return change
        self._judge.read(float(rr_ms), after_break, shape)
        self._pending.append((t, rr_ms / 1000))
        self._last_interval = t
        return self._weigh(keep=LAG) or change

    def note_untrusted(self, t: float) -> None:
        """Take a beat that was found in poor signal."""
        self._note_beat(t, usable=False)

    def advance(self, t: float) -> AfChange | None:
        """Let time pass."""
        waited = t - self._last_interval
        if waited <= _STALE_S or not self._judge.beats:
            return None
        if waited <= _FORGET_S:
            return self._weigh(keep=0)
        change = self._weigh_the_rest()
        self._judge = Judge(self._member)
        return change if change is None or not change.on else None

    def finish(self, t: float) -> AfChange | None:
        """End the input. If its last beats complete an episode, that one's onset is returned."""
        self._finished = True
        return self.advance(t) or self._weigh_the_rest()

    def verdict(self) -> Verdict:
        """After `finish`: `af` if the record holds an episode, or looks like AF as a whole."""
        return "af" if self._episodes.count else self._tally.verdict()

    def _note_beat(self, t: float, *, usable: bool) -> None:
        if t - self._last_beat < _STALE_S:
            self._tally.beating_s += t - self._last_beat
        self._last_beat = t
        self._broken = not usable

    def _weigh(self, keep: int) -> AfChange | None:
        """Weigh all but the newest `keep` intervals."""
        if len(self._pending) <= keep:
            return None
        while len(self._pending) > keep:
            t, seconds = self._pending.popleft()
            odds = self._judge.odds.item(len(self._pending))
            self._episodes.weigh(t, seconds, odds)
            self._tally.weigh(seconds, odds)
        return self._episodes.decide()

    def _weigh_the_rest(self) -> AfChange | None:
        change = self._weigh(keep=0)
        ending = self._episodes.close()
        return change or ending
