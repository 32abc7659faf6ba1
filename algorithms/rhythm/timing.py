"""What the first network is told of each interval: how it relates to those before it.

In AF an interval resembles none of its predecessors except by chance. Ectopy and missed beats
repeat a few lengths and patterns, and breathing and mistimed beats tie each length to the next.
So the features are distances to earlier intervals and patterns, the raw material of sample
entropy, and autocorrelations.
"""

import math

import numpy as np

from ecgmon.algorithms.rhythm.lstm import fast
from ecgmon.algorithms.tables import Singles

REACH = 64  # earlier intervals with which each is compared
HISTORY = REACH + 4
TIMING_FEATURES = 32
BREAK = 15  # the feature that says that the interval before was not seen

# Every loop has a fixed length, and so vectorises. An empty place holds a length far from any.
_RECENT, _NEAR, _LAGS = 16, 32, 5
_EMPTY = np.float32(1e5)
_FAR = np.float32(5e4)
# Differences below one sample at 128 Hz all look alike, whatever the source's resolution.
_RESOLUTION_MS = 8.0
_LOSS = 2.7  # times the usual interval: AF seldom waits so long, but a loose strap does
_ZERO, _ONE = np.float32(0), np.float32(1)


@fast
def describe_timing(
    history: Singles, seen: int, rr: float, after_break: bool, out: Singles, work: Singles
) -> None:
    """Put `rr` (ms) at the head of `history`, which has had `seen` before it, and fill `out`."""
    for k in range(REACH + 3):
        work[k] = history[k] if seen else _EMPTY
    for k in range(REACH + 3):
        history[k + 1] = work[k]
    history[0] = rr
    earlier = seen if seen < REACH else REACH
    usual = _median(history, earlier + 1 if earlier < _RECENT else _RECENT)
    last = float(history[1]) if earlier and not after_break else rr

    out[0] = 2 * math.log(rr / 800)
    out[1] = 3 * math.log(rr / usual)
    out[2] = 3 * math.log(rr / last)
    step = (rr - last) / (0.04 * usual)
    out[3] = math.copysign(math.log(1 + 1.5 * abs(step)), step) / 2
    out[4] = _distance((rr + last) / 2 - usual, usual)  # small after a compensatory pause
    out[5] = _distance(rr - 2 * last + history[2], usual)
    for lag in range(1, 5):
        out[5 + lag] = _distance(rr - history[lag], usual)
    out[14] = 3 / (earlier + 2)
    out[BREAK] = after_break
    _match_recent(history, usual, out)
    _match_patterns(history, earlier, usual, out)
    _correlate(history, earlier + 1 if earlier < _NEAR else _NEAR, usual, out, work)


@fast
def _distance(difference: float, usual: float) -> float:
    """The logarithm of a difference: 0 at 5 % of the usual interval, and from an empty place."""
    if abs(difference) > _FAR / 4:
        return 0.0
    ratio = (difference * difference + _RESOLUTION_MS**2) / (0.0025 * usual * usual)
    return 0.4 * math.log(np.float32(ratio))


@fast
def _median(history: Singles, count: int) -> float:
    median = _EMPTY
    for i in range(count):
        not_above, one = _ZERO, history[i]
        for k in range(_RECENT):
            not_above += _ONE if history[k] <= one else _ZERO
        median = one if 2 * not_above > count and one < median else median
    return float(median)


@fast
def _match_recent(history: Singles, usual: float, out: Singles) -> None:
    """The nearest recent interval, and the nearest sum of two, as a compensatory pause repeats."""
    now, both = history[0], history[0] + history[1]
    fine = np.float32(1 / (0.03 * now + 2 * _RESOLUTION_MS))
    single, total, crowd = _FAR, _FAR, _ZERO
    for k in range(_RECENT):
        one, two = abs(history[k + 1] - now), abs(history[k + 2] + history[k + 3] - both)
        single = one if one < single else single
        total = two if two < total else total
        crowd += _overlap(one * fine)
    out[10] = _distance(float(single), usual)
    out[13] = _distance(float(total) / 2, usual)
    out[17] = 3 * math.sqrt(crowd / _RECENT) - 1


@fast
def _match_patterns(history: Singles, earlier: int, usual: float, out: Singles) -> None:
    """How near the nearest earlier run of 2 and 3 intervals is, and how crowded this place is.

    A place that is crowded at a fine scale, but not at a coarse one, is a cluster.
    """
    now, last, before = history[0], history[1], history[2]
    fine = np.float32(1 / (0.03 * now + 2 * _RESOLUTION_MS))
    paired = np.float32(1 / (0.07 * usual + 2 * _RESOLUTION_MS))
    coarse, loss = np.float32(1 / (0.2 * now)), np.float32(_LOSS * usual)
    pair = triple = _FAR
    crowd = wide_crowd = pair_crowd = wide_pair_crowd = shorter = losses = _ZERO
    for k in range(REACH):
        other = history[k + 1]
        one, two = abs(other - now), abs(history[k + 2] - last)
        three = abs(history[k + 3] - before)
        two = one if one > two else two
        three = two if two > three else three
        pair = two if two < pair else pair
        triple = three if three < triple else triple
        crowd += _overlap(one * fine)
        wide_crowd += _overlap(one * coarse)
        pair_crowd += _overlap(two * paired)
        wide_pair_crowd += _overlap(two * coarse)
        shorter += _ONE if other < now else _ZERO
        losses += _ONE if other > loss else _ZERO
    share = 1 / (earlier + 1)
    out[11] = _distance(float(pair), usual)
    out[12] = _distance(float(triple), usual)
    out[16] = 3 * math.sqrt(crowd * share) - 1
    out[18] = 3 * math.sqrt(wide_crowd * share) - 1.5
    out[19] = 3 * math.sqrt(pair_crowd * share) - 1
    out[20] = 3 * math.sqrt(wide_pair_crowd * share) - 1
    out[21] = (2 * shorter - earlier) * share
    out[22] = math.sqrt(losses - (REACH - earlier))


@fast
def _overlap(apart: np.float32) -> np.float32:
    return _ONE - apart if apart < _ONE else _ZERO


@fast
def _correlate(history: Singles, count: int, usual: float, out: Singles, work: Singles) -> None:
    """The spread, skew and autocorrelations of the last `count` intervals.

    Missed beats would swamp these, so whole usual intervals are first taken off the long ones.
    """
    one, total, power, cube = np.float32(usual), _ZERO, _ZERO, _ZERO
    for k in range(_NEAR):
        missed = np.floor(history[k] / one - np.float32(0.7))
        work[k] = history[k] - one * missed if missed > 0 else history[k]
        work[_NEAR + k] = 0
        total += work[k] if history[k] < _FAR else _ZERO
    mean = total / np.float32(count)
    for k in range(_NEAR):
        apart = work[k] - mean if history[k] < _FAR else _ZERO
        work[k] = apart
        power += apart * apart
        cube += apart * apart * apart
    variance = power / count + _RESOLUTION_MS**2
    spread = math.sqrt(variance)
    out[23] = _distance(spread, usual)
    out[24] = 0.5 * cube / (count * variance * spread)
    out[25] = _distance(work[0] + mean - usual, usual)
    out[26] = 4 * (mean / usual - 1) if mean < 1.5 * usual else 2.0
    for lag in range(_LAGS):
        product, later = _ZERO, work[lag + 1 :]
        for k in range(_NEAR):
            product += work[k] * later[k]
        out[27 + lag] = 2.5 * product / (count * variance)
