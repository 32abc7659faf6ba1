"""One word for a whole record, even one too short to hold an episode."""

from typing import Literal

Verdict = Literal["af", "not_af", "unreadable"]

# These were chosen by cross-validation (docs/af.md).
_MOST_ODDS = 3.0
_AF_ODDS = 0.25  # on average
_FEWEST_INTERVALS = 4
_FEWEST_FOR_AF = 6  # a single premature beat disturbs two
_SHORTEST_S = 4.0
_LEAST_SHARE = 0.3  # of the time with beats, trusted or not
_ENOUGH_S = 600.0  # this much allows a verdict, whatever was lost besides


class Tally:
    """The evidence of every interval so far."""

    def __init__(self) -> None:
        self._intervals = 0
        self._seconds = 0.0
        self._evidence = 0.0
        self.beating_s = 0.0
        self.af_like_s = 0.0

    def weigh(self, seconds: float, odds: float) -> None:
        """Take the log-odds of one interval."""
        self._intervals += 1
        self._seconds += seconds
        self._evidence += seconds * max(-_MOST_ODDS, min(odds, _MOST_ODDS))
        if odds > 0:
            self.af_like_s += seconds

    def verdict(self) -> Verdict:
        """What the record shows as a whole."""
        needed_s = max(_SHORTEST_S, min(_LEAST_SHARE * self.beating_s, _ENOUGH_S))
        if self._intervals < _FEWEST_INTERVALS or self._seconds < needed_s:
            return "unreadable"
        if self._evidence <= _AF_ODDS * self._seconds:
            return "not_af"
        return "af" if self._intervals >= _FEWEST_FOR_AF else "unreadable"
