"""Features of rhythm."""

import math

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.state import RATE
from ecgmon.algorithms.beats.vectors import share, squash
from ecgmon.algorithms.tables import Row


@inner
def nearness(interval: float, expected: float) -> float:
    """0 for the expected interval, and most sensitive around it."""
    return squash(8 * share(interval, expected))


@inner
def _on_the_beat(rhythm: Row, r: float) -> float:
    """From 1 where the sure beats' rhythm would put a beat, to -1 halfway between."""
    cycles = float((r - rhythm.sure_r) / rhythm.sure_rr)
    return (1 - 4 * abs(cycles - math.floor(cycles + 0.5))) / (1 + 0.1 * cycles * cycles)


@inner
def describe_timing(rhythm: Row, r: float, out: Row) -> None:
    since = r - rhythm.last_r
    out.short = 3 * share(min(since, RATE), 0.36 * RATE)
    out.long = 2 * share(since, 2.0 * RATE)
    out.to_rr = 3 * share(since, rhythm.rr)
    out.near_rr = nearness(since, rhythm.rr)
    out.near_last_rr = nearness(since, rhythm.last_rr)
    out.near_earlier_rr = nearness(since, rhythm.earlier_rr)
    out.near_sure_rr = nearness(since, rhythm.sure_rr)
    out.on_the_beat = 2 * _on_the_beat(rhythm, r)
    out.since_sure = 2 * share(r - rhythm.sure_r, 2 * rhythm.sure_rr)
    out.rate = 3 * share(rhythm.rr, 0.7 * RATE)
    out.rate_to_sure = nearness(rhythm.rr, rhythm.sure_rr)
    out.irregularity = 2 * share(rhythm.irregularity, 0.04)
    out.sure_irregularity = 2 * share(rhythm.sure_irregularity, 0.04)
    out.last_odds = squash(rhythm.last_odds / 4)
    out.passed_odds = squash(rhythm.passed_odds / 4)
    out.doubt = share(rhythm.doubt, 0.1)


@inner
def describe_next_beat(rhythm: Row, r: float, next_r: float, out: Row) -> None:
    """All are 0 if `next_r` is `r`: no later peak is likely."""
    until, across, known = next_r - r, next_r - rhythm.last_r, 1.0 if next_r > r else 0.0
    out.until = 3 * known * share(until, 0.5 * RATE)
    out.until_to_rr = known * nearness(until, rhythm.rr)
    out.until_to_sure_rr = known * nearness(until, rhythm.sure_rr)
    out.until_to_since = known * nearness(until, r - rhythm.last_r)
    out.across_to_rr = known * nearness(across, rhythm.rr)
    out.across_to_two_rr = known * nearness(across, 2 * rhythm.rr)
    out.across_to_sure_rr = known * nearness(across, rhythm.sure_rr)
    out.across_to_two_sure_rr = known * nearness(across, 2 * rhythm.sure_rr)
