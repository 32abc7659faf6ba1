"""Finding a ramp test, and the rates at which α1 passes 0.75 and 0.5 in it (Rogers et al. 2021).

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
_WOBBLE_BPM, _DIP_BPM = 4, 8
# A test may open with a leap from rest to its first stage. What follows must outclimb mere drift.
_LATER_STRAIGHTNESS, _LEAST_BPM_PER_S = 0.9, 1 / 60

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
    rise = find_rise(hr)
    if isinstance(rise, str):
        return None
    start, end = rise
    seconds = np.arange(start, end + 1)[~np.isnan(alpha + rate)[start : end + 1]]
    seconds = seconds[_falling_part(alpha[seconds])]
    span = float(origin + start), float(origin + end)
    if len(seconds) < _LEAST_FIT_S:
        return Ramp(*span, math.nan, math.nan, "poor", *[math.nan] * 5)
    x, y = rate[seconds], alpha[seconds]
    slope, intercept, r_squared = fit_line(x, y)
    quality = "poor" if slope >= 0 or r_squared < _FAIR else "fair" if r_squared < _GOOD else "good"
    first, second = (
        _crossing(x, y, edge, slope, intercept) if quality != "poor" else math.nan
        for edge in ZONE_EDGES
    )
    fitted = float(origin + seconds[0]), float(origin + seconds[-1])
    return Ramp(*span, first, second, quality, r_squared, slope, intercept, *fitted)


def find_rise(hr: Floats) -> tuple[int, int] | str:
    """The first and last second of the climb to the highest two minutes, or why it is no ramp."""
    if not len(hr) or math.isnan(top := highest(rate := trailing_mean(hr, WINDOW_S))):
        return "there is no ramp: too few beats were seen"
    current = centred_mean(hr, 5)
    peak = int(np.argmax(rate == top))
    backwards = rate[peak::-1]
    lows = np.fmin.accumulate(backwards)
    earlier_effort = np.flatnonzero(backwards > lows + _DIP_BPM)
    low = lows[earlier_effort[0] if len(earlier_effort) else -1]
    start = peak - int(np.argmax(backwards <= low + _WOBBLE_BPM))
    # The mean goes on rising for a while after the effort has stopped.
    still_hard = np.flatnonzero(current[: peak + 1] >= highest(current[start : peak + 1]) - 1)
    level = start + int(np.argmax(rate[start:] >= top - 1))
    end = min(level, int(still_hard[-1])) if len(still_hard) else level
    seconds = np.arange(start, end + 1)[~np.isnan(rate[start : end + 1])]
    if top - low < _LEAST_RISE_BPM:
        return f"there is no ramp: the rate rose by {top - low:.0f} bpm, under {_LEAST_RISE_BPM}"
    if len(seconds) < _SHORTEST_S:
        return f"there is no ramp: the rate rose for {len(seconds)} s, under {_SHORTEST_S}"
    if not _is_steady(seconds.astype(np.float64), rate[seconds]):
        return "there is no ramp: the rate did not rise steadily"
    return start, end


def _is_steady(t: Floats, rate: Floats) -> bool:
    slope, _, r_squared = fit_line(t[WINDOW_S:], rate[WINDOW_S:])
    climbs_later = slope >= _LEAST_BPM_PER_S and r_squared >= _LATER_STRAIGHTNESS**2
    return climbs_later or fit_line(t, rate)[2] >= _STRAIGHTNESS**2


def _falling_part(alpha: Floats) -> slice:
    """From the last of the high level to the first of the low, judged on a smoothed trace."""
    if not len(alpha):
        return slice(0)
    level = centred_mean(alpha, 6 * EVERY_S)
    low = np.flatnonzero(level <= max(_FALL[1], -highest(-level)))
    stop = int(low[0]) + 1 if len(low) else len(alpha)
    high = np.flatnonzero(level[:stop] >= min(_FALL[0], highest(level[:stop])))
    return slice(int(high[-1]) if len(high) else 0, stop)


def fit_line(x: Floats, y: Floats) -> tuple[float, float, float]:
    """The slope, the intercept and R²."""
    dx, dy = x - x.mean(), y - y.mean()
    xx, xy, yy = float(dx @ dx), float(dx @ dy), float(dy @ dy)
    if not (xx and yy):
        return 0.0, float(y.mean()), 0.0
    return xy / xx, float(y.mean() - xy / xx * x.mean()), xy * xy / (xx * yy)


def _crossing(x: Floats, y: Floats, edge: float, slope: float, intercept: float) -> float:
    hr = (edge - intercept) / slope
    return hr if y.min() <= edge <= y.max() and x.min() <= hr <= x.max() else math.nan
