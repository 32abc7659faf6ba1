"""Estimates of the two ventilatory thresholds from a ramp, with the range that each may lie in.

α1 is 1.0 at easy effort in one person and 1.6 in another, so the first threshold is sought halfway
from the person's own level down to 0.5. Even that comes late, so after a test to hard effort it is
averaged with a share of the highest rate. The second is where α1 passes 0.5.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.exercise.alpha import WINDOW_S, ZONE_EDGES
from ecgmon.algorithms.exercise.ramp import find_rise, fit_line
from ecgmon.algorithms.exercise.trace import centred_mean, highest, trailing_mean
from ecgmon.algorithms.kernel import Floats

# Rounded from what `benchmarks.exercise` finds on ramps with gas exchange.
PEAK_SHARE = 0.7
_FIRST_MARGIN_BPM, _ALPHA_ALONE_MARGIN_BPM, _SECOND_MARGIN_BPM = 16, 23, 12
RANGE_PCT = 80

_HARD = ZONE_EDGES[1]
_LAG_S = 30  # windows that end so soon after the effort are still made of it
_LEAST_KNOWN_SHARE = 1 / 3
_LEAST_EASY_ALPHA = 0.8
_LEVEL_REACH_BPM = 5
_LEAST_R_SQUARED = 0.5
_WIDEST_HOLE_BPM = 30
_EFFORT_R_SQUARED = 0.64


@dataclass(frozen=True)
class Ranged:
    """A value, and the range that holds the true one in about `RANGE_PCT` % of people."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Threshold:
    """`alpha1` is the level that was sought, and `alpha1_bpm` the rate at which it was passed.

    Without an estimate, `reason` names the condition that failed.
    """

    bpm: Ranged = Ranged()
    watts: Ranged = Ranged()
    speed_m_s: Ranged = Ranged()
    alpha1: float = math.nan
    alpha1_bpm: float = math.nan
    reason: str | None = None


@dataclass(frozen=True)
class Thresholds:
    """`peak_bpm` is the highest rate of the ramp, if the first threshold made use of it."""

    first: Threshold
    second: Threshold
    peak_bpm: float = math.nan


class _Fall(NamedTuple):
    """α1 at each whole rate from its easy level on. Where it was not `seen` it is interpolated."""

    bpm: Floats
    alpha: Floats
    seen: Floats
    easy: float


def find_thresholds(hr: Floats, alpha: Floats, watts: Floats, speed: Floats) -> Thresholds:
    """From traces with a value for each second."""
    rise = find_rise(hr)
    if isinstance(rise, str):
        return Thresholds(Threshold(reason=rise), Threshold(reason=rise))
    ramp = slice(rise[0], rise[1] + 1)
    lagged = slice(ramp.start, ramp.stop + _LAG_S)
    rate = trailing_mean(hr, WINDOW_S)
    fall = _fall_of(rate[lagged], alpha[lagged])
    if isinstance(fall, str):
        return Thresholds(Threshold(reason=fall), Threshold(reason=fall))
    efforts = [trailing_mean(trace, WINDOW_S)[ramp] for trace in (watts, speed)]

    def threshold(level: float, margin: float, peak: float = math.nan) -> Threshold:
        crossing = _crossing(fall, level)
        if isinstance(crossing, str):
            return Threshold(alpha1=level, reason=crossing)
        passed, doubt = crossing
        value = passed if math.isnan(peak) else (passed + PEAK_SHARE * peak) / 2
        bpm = Ranged(value, value - margin - doubt, value + margin + doubt)
        power, pace = (_effort_at(bpm, rate[ramp], effort) for effort in efforts)
        return Threshold(bpm, power, pace, level, passed)

    went_hard = fall.alpha.min() <= _HARD
    peak = highest(centred_mean(hr, 5)[lagged]) if went_hard else math.nan
    margin = _FIRST_MARGIN_BPM if went_hard else _ALPHA_ALONE_MARGIN_BPM
    first = threshold((fall.easy + _HARD) / 2, margin, peak)
    second = threshold(_HARD, _SECOND_MARGIN_BPM)
    if first.bpm.value >= second.bpm.value:
        reason = "alpha1 reached 0.5 so early in the ramp that the thresholds cannot be told apart"
        return Thresholds(Threshold(reason=reason), Threshold(reason=reason))
    return Thresholds(first, second, peak)


def _fall_of(rate: Floats, alpha: Floats) -> _Fall | str:
    """By rate and not by time, so that a long stage weighs no more than a short one."""
    known = ~np.isnan(rate + alpha)
    if known.mean() < _LEAST_KNOWN_SHARE:
        return (
            f"alpha1 was withheld for {100 - 100 * known.mean():.0f} % of the ramp, "
            "for lost or corrected beats or an irregular rhythm"
        )
    seen, place = np.unique(rate[known].round(), return_inverse=True)
    bpm = np.arange(seen[0], seen[-1] + 1)
    curve = np.interp(bpm, seen, np.bincount(place, alpha[known]) / np.bincount(place))
    level = centred_mean(curve, _LEVEL_REACH_BPM)
    easy = highest(level)
    if math.isnan(easy):
        return "alpha1 was known over too narrow a range of heart rates"
    if easy < _LEAST_EASY_ALPHA:
        return f"alpha1 was never above {easy:.2f}: the ramp must begin with easy effort"
    top = int(np.argmax(level == easy))
    slope, _, r_squared = fit_line(bpm[top:], curve[top:])
    if slope >= 0 or r_squared < _LEAST_R_SQUARED:
        return "alpha1 did not fall steadily as the heart rate rose"
    return _Fall(bpm[top:], curve[top:], seen, easy)


def _crossing(fall: _Fall, level: float) -> tuple[float, float] | str:
    """The rate, and how far missing readings leave it in doubt.

    Sorting makes the curve fall throughout, so one that wavers about the level crosses it once.
    """
    rising = np.sort(fall.alpha)
    if rising[0] > level:
        return f"alpha1 fell only to {rising[0]:.2f}, not to {level:.2f}: the ramp ended too soon"
    bpm = float(np.interp(level, rising, fall.bpm[::-1]))
    hole = float(fall.seen[fall.seen >= bpm][0] - fall.seen[fall.seen <= bpm][-1])
    if hole > _WIDEST_HOLE_BPM:
        return f"alpha1 passed {level:.2f} while it was withheld or beats were lost"
    return bpm, max(hole - 1, 0) / 2


def _effort_at(bpm: Ranged, rate: Floats, effort: Floats) -> Ranged:
    """The power or speed at these rates, if it rose with them. The range ends with the ramp's."""
    known = ~np.isnan(rate + effort)
    if known.sum() < WINDOW_S:
        return Ranged()
    rate, effort = rate[known], effort[known]
    slope, _, r_squared = fit_line(rate, effort)
    if slope <= 0 or r_squared < _EFFORT_R_SQUARED or not rate.min() <= bpm.value <= rate.max():
        return Ranged()
    found = np.interp([bpm.value, bpm.low, bpm.high], np.sort(rate), np.sort(effort))
    return Ranged(*found.tolist())
