"""The running rhythm, of one lead's beats or of those that several agree on."""

import math

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.state import LONG_AGO, NO_ODDS, RATE, SURE_BEAT
from ecgmon.algorithms.beats.vectors import follow, share
from ecgmon.algorithms.tables import Row

LONGEST_RR = 3.0 * RATE
NEAR_MISS = -2.0  # log odds
CERTAIN = 6.0
_FIRST_RR = 0.8 * RATE


@inner
def restart_rhythm(rhythm: Row) -> None:
    """Forget when the last beat was, but not the rate."""
    if not rhythm.rr:
        rhythm.rr = rhythm.last_rr = rhythm.earlier_rr = rhythm.sure_rr = _FIRST_RR
    rhythm.last_r = rhythm.sure_r = LONG_AGO
    rhythm.last_odds, rhythm.passed_odds = 0.0, NO_ODDS


@inner
def follow_decision(rhythm: Row, r: float, odds: float) -> None:
    """Take in that a peak at index `r` was a beat, or with odds below 0 that it was not."""
    uncertainty = 2.0 / (1.0 + math.exp(abs(odds))) if abs(odds) < 8 else 0.0
    if odds <= 0:
        rhythm.doubt += 0.2 * uncertainty * (1 - rhythm.doubt)
        rhythm.passed_odds = max(rhythm.passed_odds, odds)
        return
    rhythm.doubt += (0.4 if odds > CERTAIN else 0.2) * (uncertainty - rhythm.doubt)
    if odds >= SURE_BEAT:
        _follow_sure_beat(rhythm, r)
    rhythm.count += 1
    rate, rr = max(1.0 / rhythm.count, 0.125), r - rhythm.last_r
    if rr < LONGEST_RR:
        rhythm.irregularity += rate * (abs(share(rr, rhythm.last_rr)) - rhythm.irregularity)
        rhythm.rr = follow(rhythm.rr, rr, 1.5 * rate)
        rhythm.earlier_rr, rhythm.last_rr = rhythm.last_rr, rr
    rhythm.last_r, rhythm.last_odds, rhythm.passed_odds = r, odds, NO_ODDS


@inner
def _follow_sure_beat(rhythm: Row, r: float) -> None:
    rr = r - rhythm.last_r
    if rhythm.sure_r == rhythm.last_r and rr < LONGEST_RR and rhythm.passed_odds < NEAR_MISS:
        rhythm.sure_count += 1
        rate = max(1.0 / rhythm.sure_count, 0.1)
        change = abs(share(rr, rhythm.sure_rr)) if rhythm.sure_count > 1 else 0.04
        rhythm.sure_irregularity += rate * (change - rhythm.sure_irregularity)
        rhythm.sure_rr = follow(rhythm.sure_rr, rr, rate)
    rhythm.sure_r = r
