"""Features from matched filters. A heart repeats itself, and noise does not.

They work on the slope of the band-passed signal, where movement has least of its energy, and owe
nothing to earlier decisions. So they still hold at the start of a record and in long noise.
"""

import numpy as np

from ecgmon.algorithms.beats.compiling import inner, reduction
from ecgmon.algorithms.beats.features.timing import nearness
from ecgmon.algorithms.beats.state import PATTERN, RATE, REFRACTORY
from ecgmon.algorithms.beats.vectors import TINY, at, copy, highest, products, share
from ecgmon.algorithms.tables import Row, Singles

BEHIND, AHEAD = 3 * RATE, 152  # lags to either side of a peak
_WIDTH = PATTERN - 4
_PERIODS = (30, 200)
_SLACK = 3  # points by which a regular beat may be early or late


@inner
def trace_slope(traces: Row, first: int, count: int, slope: Singles) -> None:
    """Fill `slope` for `count` lags, the first of which puts R at index `first`."""
    band, start = traces.band, first - traces.first - PATTERN // 2
    for k in range(count + PATTERN - 2):
        slope[k] = at(band, start + k + 1) - at(band, start + k - 1)


@inner
def match_pattern(work: Row, pattern: Singles, count: int, matches: Singles) -> None:
    """For each lag of `work.slope`: 1 where it equals the pattern in shape and size, down to 0."""
    slope, whole, half, energy = work.slope, work.whole_step, work.half_step, np.float32(TINY)
    for k in range(_WIDTH):  # a beat falls between points as often as on one
        whole[k] = pattern[k + 2]
        half[k] = 0.5625 * (pattern[k + 1] + pattern[k + 2]) - 0.0625 * (
            pattern[k] + pattern[k + 3]
        )
        energy += whole[k] * whole[k]
    _slide(slope, whole, half, energy, count, matches)


@inner
def _slide(
    slope: Singles, whole: Singles, half: Singles, energy: np.float32, count: int, matches: Singles
) -> None:
    for lag in range(count):
        on = between = own = np.float32(0.0)
        for k in range(_WIDTH):
            value = at(slope, lag + k + 2)
            on += value * whole[k]
            between += value * half[k]
            own += value * value
        best = on if on > between else between
        matches[lag] = (best + abs(best)) / (own + energy)


@inner
def best_pattern_match(lead: Row, work: Row, centre: int, reach: int) -> tuple[float, int]:
    """How well the mean beat's detail fits within `reach` of an index, and how far from it."""
    trace_slope(lead.traces, centre - reach, 2 * reach + 1, work.slope)
    match_pattern(work, lead.mean_beat.pattern, 2 * reach + 1, work.matches)
    best = reach
    for lag in range(2 * reach + 1):
        best = lag if work.matches[lag] > work.matches[best] else best
    return float(work.matches[best]), best - reach


@reduction
def _widen(matches: Singles, wider: Singles) -> None:
    for i in range(_SLACK, len(matches) - _SLACK):
        best = np.float32(0.0)
        for k in range(-_SLACK, _SLACK + 1):
            value = matches[np.uint64(i + k)]
            best = value if value > best else best
        wider[i] = best * best * best


@inner
def _best_train(wider: Singles, before: int, after: int) -> tuple[float, int]:
    """The period at which matches most evenly recur, among `before` and `after` real lags."""
    best, best_period = 0.0, _PERIODS[1]
    for period in range(_PERIODS[0], _PERIODS[1]):
        total, count = at(wider, BEHIND + min(period, AHEAD - 8)), 1
        if period > after:
            total, count = 0.0, 0
        for k in range(1, 4):
            if k * period <= before:
                total, count = total + at(wider, BEHIND - k * period), count + 1
        if total > best * (count + 0.7):
            best, best_period = total / (count + 0.7), period
    return best, best_period


@inner
def _commonness(matches: Singles, before: int, after: int) -> float:
    energy = products(matches, BEHIND - before, matches, BEHIND - before, before + after + 1)[0]
    return 3 * share(energy / (before + after + 1), 0.05)


@inner
def describe_recurrence(lead: Row, peak: Row, known: int, work: Row, out: Row) -> None:
    """`known` is the index up to which there is signal."""
    r, matches, wider = round(peak.r), work.matches, work.wider
    before = max(min(r, BEHIND - _SLACK), 0)
    after = min(max(known - r - 15, 1), AHEAD - 8)
    count, since = BEHIND + after + 1, min(round(peak.r - lead.rhythm.last_r), BEHIND - _SLACK)
    for k in range(count, len(matches)):
        matches[k] = 0.0
    trace_slope(lead.traces, r - BEHIND, count, work.slope)
    copy(work.slope, BEHIND, work.pattern, 0, PATTERN)
    match_pattern(work, work.pattern, count, matches)
    _widen(matches, wider)
    out.before = 3 * highest(wider, BEHIND - before, BEHIND - REFRACTORY) - 1.5
    out.after = 3 * highest(wider, BEHIND + REFRACTORY, BEHIND + after) - 1.5
    out.commonness = _commonness(matches, before, after)
    out.at_last_beat = 3 * at(wider, BEHIND - since) - 1.5
    train, period = _best_train(wider, before, after)
    out.train, out.period = 5 * train - 2, 3 * share(float(period), 0.7 * RATE)
    out.period_to_since = nearness(float(period), peak.r - lead.rhythm.last_r)
    out.period_to_rr = nearness(float(period), lead.rhythm.sure_rr)

    match_pattern(work, lead.mean_beat.pattern, count, matches)
    earlier = highest(matches, BEHIND - REFRACTORY, BEHIND - 6)
    beside = max(earlier, highest(matches, BEHIND + 7, BEHIND + REFRACTORY))
    between = highest(matches, BEHIND - min(since - REFRACTORY, RATE), BEHIND - REFRACTORY)
    ahead = highest(matches, BEHIND + REFRACTORY, BEHIND + min(int(0.7 * lead.rhythm.rr), after))
    out.usual_beside = 3 * beside * beside - 1
    out.usual_between = 3 * between * between - 1
    out.usual_ahead = 3 * ahead * ahead - 1
    out.usual_commonness = _commonness(matches, before, after)
