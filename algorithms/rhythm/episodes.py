"""Turns the log-odds of each interval into episodes of AF, and counts their time."""

from typing import NamedTuple

# Evidence is log-odds times seconds. These were chosen by cross-validation (docs/af.md).
_MOST_ODDS = 3.0  # so that a few beats never outweigh many
_START_ODDS = 0.0
_STAY_ODDS = -1.0
_SUPPORT_A_SECOND = 1.8  # of the minimum length: weaker evidence must last longer
_LENGTHS_S = (10.0, 30.0)  # a minimum outside these needs the support of the nearer
_DOUBT_TO_DROP = 8.0
_DOUBT_TO_END = 30.0


class AfChange(NamedTuple):
    """An episode began (`on`) or ended at `t`, which lies in the past."""

    on: bool
    t: float


class Episodes:
    """Two cumulative-sum tests (Page 1954): support opens an episode, and doubt closes it.

    Each sum also remembers when it last left zero, which is the best date for the change.
    """

    def __init__(self, min_episode_s: float) -> None:
        self.active = False
        self.count = 0
        self.analysed_s = 0.0
        self._min_episode_s = min_episode_s
        self._needed = _SUPPORT_A_SECOND * min(max(min_episode_s, _LENGTHS_S[0]), _LENGTHS_S[1])
        self._closed_s = 0.0
        self._support = 0.0
        self._doubt = 0.0
        # The run that is, or may become, an episode; `_s` values are readings of `analysed_s`.
        self._onset = self._onset_s = 0.0
        self._end = self._end_s = 0.0

    @property
    def af_s(self) -> float:
        """Analysed seconds inside episodes."""
        return self._closed_s + (self._end_s - self._onset_s if self.active else 0.0)

    def weigh(self, t: float, seconds: float, odds: float) -> None:
        """Take the evidence of the interval that ends at `t`."""
        if not self.active and self._support == 0:
            self._onset, self._onset_s = max(t - seconds, self._end), self.analysed_s
        self.analysed_s += seconds
        odds -= _STAY_ODDS if self.active else _START_ODDS
        evidence = seconds * max(-_MOST_ODDS, min(odds, _MOST_ODDS))
        self._doubt = max(0.0, self._doubt - evidence)
        if self._doubt == 0:
            self._end, self._end_s = t, self.analysed_s
        if not self.active:
            self._support += evidence
            if self._support <= 0 or self._doubt >= self._bearable_doubt():
                self._support = self._doubt = 0.0

    def decide(self) -> AfChange | None:
        """Open or close an episode if the evidence now suffices."""
        if self.active:
            return self.close() if self._doubt >= _DOUBT_TO_END else None
        if (
            self._support >= self._needed
            and self._doubt == 0
            and self._end_s - self._onset_s >= self._min_episode_s
        ):
            self.active = True
            self.count += 1
            return AfChange(True, self._onset)
        return None

    def close(self) -> AfChange | None:
        """Forget the present run. An episode ends at its last interval of AF."""
        change = AfChange(False, self._end) if self.active else None
        self._closed_s = self.af_s
        self.active = False
        self._support = self._doubt = 0.0
        return change

    def _bearable_doubt(self) -> float:
        """A run that only awaits a long minimum is as hard to end as an episode."""
        proven = self._support >= self._needed and self._end_s - self._onset_s >= _LENGTHS_S[1]
        return _DOUBT_TO_END if proven else _DOUBT_TO_DROP
