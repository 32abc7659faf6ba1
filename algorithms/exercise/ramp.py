"""The heart rates at which α1 passes 0.75 and 0.5 in a ramp test (Rogers et al. 2021).

α1 holds level at low effort, falls, and levels off again. A line is fitted to the fall, against
the mean heart rate of the same two minutes.
"""

import math
from dataclasses import dataclass

import numpy as np

from ecgmon.algorithms.exercise.alpha import EVERY_S, WINDOW_S, ZONE_EDGES
from ecgmon.algorithms.exercise.trace import centred_mean, highest, trailing_mean
from ecgmon.algorithms.kernel import Floats

# What counts as a ramp. A step up to steady effort is over sooner, or is not straight.
_SHORTEST_S, _LEAST_RISE_BPM, _STRAIGHTNESS = 360, 25, 0.95
_WOBBLE_BPM = 4

_FALL = (1.0, 0.45)  # the part of α1's range that is fitted
_LEAST_FIT_S = 120
_GOOD, _FAIR = 0.8, 0.5  # R²


@dataclass(frozen=True)
class Ramp:
    """A steady rise of effort, and the line α1 = `intercept` + `slope` × heart rate.

    `quality` is `good`, `fair` or `poor`. A threshold is NaN if the fit is poor, or if α1 did not
    pass through it: none is extrapolated. The fit used the readings from `fit_start_s` to
    `fit_end_s`.
    """

    start_s: float
    end_s: float
    first_threshold_hr: float
    second_threshold_hr: float
    quality: str
    r_squared: float
    slope: float
    intercept: float
    fit_start_s: float
    fit_end_s: float


def fit_ramp(hr: Floats, alpha: Floats, origin: int) -> Ramp | None:
    """None if the workout holds no ramp. The traces start at the second `origin`."""
    rate = trailing_mean(hr, WINDOW_S)
    rise = _find_rise(rate, centred_mean(hr, 5))
    if rise is None:
        return None
    start, end = rise
    seconds = np.arange(start, end + 1)[~np.isnan(alpha + rate)[start : end + 1]]
    seconds = seconds[_falling_part(alpha[seconds])]
    span = float(origin + start), float(origin + end)
    if len(seconds) < _LEAST_FIT_S:
        return Ramp(*span, math.nan, math.nan, "poor", *[math.nan] * 5)
    x, y = rate[seconds], alpha[seconds]
    slope, intercept, r_squared = _line(x, y)
    quality = "poor" if slope >= 0 or r_squared < _FAIR else "fair" if r_squared < _GOOD else "good"
    first, second = (
        _crossing(x, y, edge, slope, intercept) if quality != "poor" else math.nan
        for edge in ZONE_EDGES
    )
    fitted = float(origin + seconds[0]), float(origin + seconds[-1])
    return Ramp(*span, first, second, quality, r_squared, slope, intercept, *fitted)


def _find_rise(rate: Floats, current: Floats) -> tuple[int, int] | None:
    """The climb that ends at the highest two minutes, without level stretches at its ends."""
    top = highest(rate)
    if math.isnan(top):
        return None
    peak = int(np.argmax(rate == top))
    backwards = rate[peak::-1]
    lows = np.fmin.accumulate(backwards)
    earlier_effort = np.flatnonzero(backwards > lows + _WOBBLE_BPM)
    low = lows[earlier_effort[0] if len(earlier_effort) else -1]
    start = peak - int(np.argmax(backwards <= low + _WOBBLE_BPM))
    # The mean goes on rising for a while after the effort has stopped.
    still_hard = np.flatnonzero(current[: peak + 1] >= highest(current[start : peak + 1]) - 1)
    level = start + int(np.argmax(rate[start:] >= top - 1))
    end = min(level, int(still_hard[-1])) if len(still_hard) else level
    seconds = np.arange(start, end + 1)[~np.isnan(rate[start : end + 1])]
    if len(seconds) < _SHORTEST_S or top - low < _LEAST_RISE_BPM:
        return None
    is_straight = _line(seconds.astype(np.float64), rate[seconds])[2] >= _STRAIGHTNESS**2
    return (start, end) if is_straight else None


def _falling_part(alpha: Floats) -> slice:
    """From the last of the high level to the first of the low, judged on a smoothed trace."""
    if not len(alpha):
        return slice(0)
    level = centred_mean(alpha, 6 * EVERY_S)
    low = np.flatnonzero(level <= max(_FALL[1], -highest(-level)))
    stop = int(low[0]) + 1 if len(low) else len(alpha)
    high = np.flatnonzero(level[:stop] >= min(_FALL[0], highest(level[:stop])))
    return slice(int(high[-1]) if len(high) else 0, stop)


def _line(x: Floats, y: Floats) -> tuple[float, float, float]:
    """The slope, the intercept and R²."""
    dx, dy = x - x.mean(), y - y.mean()
    xx, xy, yy = float(dx @ dx), float(dx @ dy), float(dy @ dy)
    if not (xx and yy):
        return 0.0, float(y.mean()), 0.0
    return xy / xx, float(y.mean() - xy / xx * x.mean()), xy * xy / (xx * yy)


def _crossing(x: Floats, y: Floats, edge: float, slope: float, intercept: float) -> float:
    hr = (edge - intercept) / slope
    return hr if y.min() <= edge <= y.max() and x.min() <= hr <= x.max() else math.nan
