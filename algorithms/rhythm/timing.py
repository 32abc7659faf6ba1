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
TIMING_FEATURES = 28
BREAK = 15  # the feature that says that the interval before was not seen

_RECENT = 12
_NEAR = 32
# Differences below one sample at 128 Hz all look alike, whatever the source's resolution.
_RESOLUTION_MS = 8.0
_FAR = np.float32(1e5)
_ZERO, _ONE = np.float32(0), np.float32(1)


@fast
def describe_timing(
    history: Singles, seen: int, rr: float, after_break: bool, out: Singles
) -> None:
    """Put `rr` (ms) at the head of `history`, which has had `seen` before it, and fill `out`."""
    for k in range(HISTORY - 1, 0, -1):
        history[k] = history[k - 1]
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
    out[5] = _distance(rr - 2 * last + history[2], usual) if earlier > 1 else 0.0
    for lag in range(1, 5):
        out[5 + lag] = _distance(rr - history[lag], usual) if earlier >= lag else 0.0
    out[14] = 3 / (earlier + 2)
    out[BREAK] = after_break
    _match_patterns(history, earlier, usual, out)
    _correlate(history, earlier + 1 if earlier < _NEAR else _NEAR, usual, out)


@fast
def _distance(difference: float, usual: float) -> float:
    """The logarithm of a difference, which is 0 at 5 % of the usual interval."""
    return 0.4 * math.log((difference * difference + _RESOLUTION_MS**2) / (0.0025 * usual * usual))


@fast
def _median(history: Singles, count: int) -> float:
    median = _FAR
    for i in range(count):
        not_above = 0
        for k in range(count):
            not_above += history[k] <= history[i]
        median = history[i] if 2 * not_above > count and history[i] < median else median
    return float(median)


@fast
def _match_patterns(history: Singles, earlier: int, usual: float, out: Singles) -> None:
    """How near the nearest earlier run of 1, 2 and 3 intervals is, and how crowded this place is.

    A place that is crowded at a fine scale, but not at a coarse one, is a cluster.
    """
    now, last, before = history[0], history[1], history[2]
    fine = np.float32(1 / (0.03 * now + 2 * _RESOLUTION_MS))
    coarse = np.float32(1 / (0.2 * now))
    paired = np.float32(1 / (0.07 * usual + 2 * _RESOLUTION_MS))
    single = pair = triple = total = _FAR
    crowd = near_crowd = wide_crowd = pair_crowd = wide_pair_crowd = shorter = _ZERO
    for k in range(earlier):
        one, two = abs(history[k + 1] - now), abs(history[k + 2] - last)
        three = abs(history[k + 3] - before)
        two = _FAR if k + 1 >= earlier else one if one > two else two
        three = _FAR if k + 2 >= earlier else two if two > three else three
        both = abs(history[k + 2] + history[k + 3] - now - last) if k + 2 < earlier else _FAR
        lately, both = (one, both) if k < _RECENT else (_FAR, _FAR)
        single = lately if lately < single else single
        total = both if both < total else total
        pair = two if two < pair else pair
        triple = three if three < triple else triple
        crowd += _overlap(one * fine)
        near_crowd += _overlap(one * fine) if k < _NEAR // 2 else _ZERO
        wide_crowd += _overlap(one * coarse)
        pair_crowd += _overlap(two * paired)
        wide_pair_crowd += _overlap(two * coarse)
        shorter += _ONE if history[k + 1] < now else _ZERO
    out[10] = _distance(float(single), usual) if earlier > 0 else 0.0
    out[11] = _distance(float(pair), usual) if earlier > 1 else 0.0
    out[12] = _distance(float(triple), usual) if earlier > 2 else 0.0
    out[13] = _distance(float(total) / 2, usual) if earlier > 2 else 0.0
    share = 1 / (earlier + 1)
    out[16] = 3 * math.sqrt(crowd * share) - 1
    out[17] = 3 * math.sqrt(near_crowd / (_NEAR // 2)) - 1
    out[18] = 3 * math.sqrt(wide_crowd * share) - 1.5
    out[19] = 3 * math.sqrt(pair_crowd * share) - 1
    out[20] = 3 * math.sqrt(wide_pair_crowd * share) - 1
    out[21] = (2 * shorter - earlier) * share


@fast
def _overlap(apart: np.float32) -> np.float32:
    return _ONE - apart if apart < _ONE else _ZERO


@fast
def _correlate(history: Singles, count: int, usual: float, out: Singles) -> None:
    """The spread and skew of the last `count` intervals, and their first four autocorrelations."""
    total = power = cube = _ZERO
    for k in range(count):
        total += history[k]
    mean = total / np.float32(count)
    for k in range(count):
        apart = history[k] - mean
        power += apart * apart
        cube += apart * apart * apart
    variance = power / count + _RESOLUTION_MS**2
    spread = math.sqrt(variance)
    out[22] = _distance(spread, usual)
    out[23] = 0.5 * cube / (count * variance * spread)
    for lag in range(1, 5):
        product, later = _ZERO, history[lag:]
        for k in range(count - lag):
            product += (history[k] - mean) * (later[k] - mean)
        out[23 + lag] = 2.5 * product / (count * variance)
