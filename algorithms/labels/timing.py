"""A beat's place in the rhythm. Intervals are logarithms of seconds, so differences are ratios."""

import math

import numpy as np

from ecgmon.algorithms.labels.state import INTERVALS, inner
from ecgmon.algorithms.labels.windows import at
from ecgmon.algorithms.tables import LONGEST_MS, SHORTEST_MS, Row, Singles

_ABRUPT = 0.14
_EXACT, _EVEN, _NEAR = 0.01, 0.035, np.float32(0.07)
_LONGEST_RUSH = 2000
_RANKS = np.array([1, 7, 15, 24, 30])
_NEXT_TO, _LATELY, _LONGER = np.array([1, 8, INTERVALS - 4])


@inner
def log_interval(ms: float) -> float:
    return math.log(min(max(ms, SHORTEST_MS), LONGEST_MS) / 1000)


@inner
def start_timing(timing: Row, rr: float) -> None:
    for i in range(INTERVALS):
        timing.past[i] = rr
    timing.recent = timing.steady = timing.slow = rr
    timing.unrest, timing.even, timing.rush = 0.05, 0.5, 0.0


@inner
def follow_rush(timing: Row, rr: float, following: float) -> None:
    """Begin, go on with or end a run of beats that set in abruptly."""
    if timing.rush > 0:
        # A run that has lasted outlives one missed beat or pause.
        slowed = (rr if timing.rush < 8 else min(rr, following)) > timing.rush_from - 0.75 * _ABRUPT
        timing.rush = 0.0 if slowed or timing.rush > _LONGEST_RUSH else timing.rush + 1
        if timing.rush > 1:
            step = min(abs(rr - timing.past[0]), 0.2)
            timing.rush_unrest += (step - timing.rush_unrest) / min(timing.rush - 1, 16.0)
            timing.rush_level += (rr - timing.rush_level) / timing.rush * (timing.rush < 12)
        return
    level = min(timing.past[0], max(timing.recent, timing.past[1]))
    if rr < level - _ABRUPT:
        timing.rush, timing.rush_from, timing.rush_step = 1.0, level, timing.past[0] - rr
        timing.rush_level, timing.rush_unrest = rr, 0.0


@inner
def on_time(timing: Row, rr: float, following: float) -> bool:
    """Whether nothing in the timing could make this an early beat."""
    expected = max(min(timing.past[0], timing.recent + 0.05), timing.recent)
    calm = timing.rush == 0 and timing.count >= 8 and rr > timing.steady - 0.15
    return bool(calm and rr > expected - 0.05 and abs(following - rr) < 0.1)


@inner
def describe_timing(timing: Row, rr: float, following: float, cues: Row, room: Singles) -> None:
    past, alike = timing.past[:], 0
    for i in range(INTERVALS):
        alike += abs(past[i] - rr) < _EVEN
        room[i] = past[i]
    for i in range(len(cues.past)):
        cues.past[i] = past[i] - rr
    _sort(room, INTERVALS)
    for i in range(len(_RANKS)):
        cues.quantiles[i] = room[INTERVALS + _RANKS[i]] - rr
    median = room[INTERVALS + INTERVALS // 2]
    mode, crowd = _mode(past)
    cues.mode, cues.mode_share = mode - rr, crowd / INTERVALS
    cues.merged = math.log(math.exp(rr) + math.exp(following)) - median
    cues.merged_before = math.log(math.exp(rr) + math.exp(past[0])) - median
    pair = cues.merged + median - math.log(2)
    cues.metronome, cues.pair_off_last = timing.metronome, _off(pair - past[0])
    cues.off_mode, cues.next_off_mode = _off(rr - mode), _off(following - mode)
    cues.pair_off_mode = _off(pair - mode)
    for apart in range(1, 5):
        cues.changes[apart] = _change(past, apart, _LONGER)
    cues.changes[0] = _change(past, _NEXT_TO, _LATELY)
    cues.steady, cues.slow = timing.steady - rr, timing.slow - rr
    cues.unrest, cues.even = math.log(timing.unrest + 0.005), timing.even
    cues.surprise = math.asinh((min(past[0], timing.recent) - rr) / (timing.unrest + 0.01))
    cues.alike, cues.intervals_seen = alike / INTERVALS, math.log(min(timing.count, 64.0) + 1)
    if timing.rush > 0:
        cues.rush = math.log(min(timing.rush, 100.0) + 1)
        cues.rush_from, cues.rush_step = timing.rush_from - rr, timing.rush_step
        cues.rush_drift, cues.rush_unrest = rr - timing.rush_level, math.sqrt(timing.rush_unrest)


@inner
def _off(difference: float) -> float:
    return math.log(abs(difference) + 0.02)


@inner
def _sort(room: Singles, count: int) -> None:
    """Write the first `count` values after themselves, in order. Counting beats branching here."""
    for i in range(count):
        room[count + i] = -math.inf
    for i in range(count):
        value, below = room[i], 0
        for k in range(count):
            below += at(room, k) < value
        room[count + below] = value
    for i in range(count + 1, 2 * count):
        room[i] = max(room[i], room[i - 1])


@inner
def _mode(past: Singles) -> tuple[float, float]:
    """The interval with the most others near it, and about how many those are."""
    mode, most = past[0], np.float32(0.0)
    for i in range(INTERVALS):
        crowd = np.float32(0.0)
        for k in range(INTERVALS):
            crowd += max(_NEAR - abs(at(past, k) - past[i]), np.float32(0.0))
        if crowd > most:
            mode, most = past[i], crowd
    return mode, float(most / _NEAR)


@inner
def _change(past: Singles, apart: int, count: int) -> float:
    """A mean of differences that the smallest ones rule, so that odd beats leave it low."""
    total = 0.0
    for i in range(count):
        total += 1.0 / (abs(at(past, i) - at(past, i + apart)) + 0.02)
    return math.log(count / total)


@inner
def add_interval(timing: Row, rr: float, usual_shapes: bool) -> None:
    """Remember an interval. `usual_shapes` says that the last three beats were of the reference."""
    past = timing.past
    timing.count += 1
    step = abs(rr - past[0])
    timing.metronome += 0.125 * (max(1.0 - step / _EXACT, 0.0) - timing.metronome)
    if usual_shapes:
        rate = 1 / min(timing.count + 2, 16.0)
        timing.unrest += rate * (min(step, 2 * timing.unrest + 0.01) - timing.unrest)
        timing.even += 0.5 * rate * ((step < _EVEN) - timing.even)
    if timing.rush == 0 and (timing.count < 6 or max(step, abs(rr - past[1])) < 0.1):
        timing.steady += 0.3 * (rr - timing.steady)
    timing.recent += (rr - timing.recent) / min(timing.count, 5.0)
    timing.slow += (rr - timing.slow) / min(timing.count, 200.0)
    for i in range(INTERVALS - 1, 0, -1):
        past[i] = past[i - 1]
    past[0] = rr
    if timing.count < INTERVALS:  # until there are enough, the rhythm so far stands in for the past
        for i in range(int(timing.count), INTERVALS):
            past[i] = past[i - int(timing.count)]
