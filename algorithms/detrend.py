"""Removing slow trends from intervals."""

from typing import Annotated, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.exercise.smoothness import remove_smooth_trend
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.numerics.spline import spline
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined

Detrending = Literal["none", "linear", "wavelet", "smoothness"]
Smoothing = Annotated[float, Between(1, 10_000)]
SMOOTHING = 500.0

_RESAMPLE_HZ, _WAVELET, _LEVEL = 4.0, "coif5", 6
_FEWEST_KNOTS = 4
_ROUNDING_ERROR = 1e-9  # of the values' size


def remove_trend(rr_ms: ArrayLike, method: Detrending, smoothing: float = SMOOTHING) -> Floats:
    """The intervals less their trend, about their original mean. Breaks stay where they are.

    Each unbroken run has its own trend, since the rate may have moved during a break.

    Parameters
    ----------
    method : `linear` fits a line by beat number. `wavelet` takes the level-6 coif5 approximation
        of a 4 Hz spline, which holds what is slower than 0.03 Hz (Shi et al. 2017, 2.5).
        `smoothness` is Tarvainen's smoothness priors by beat number, λ being `smoothing`.
    """
    values = np.array(rr_ms, np.float64)
    try:
        values[np.isfinite(values)] = detrended(Series(values), method, smoothing).x
    except Undefined as reason:
        raise ValueError(f"cannot detrend: {reason}") from None
    return values


def detrended(series: Series, method: str, smoothing: float = SMOOTHING) -> Series:
    """`remove_trend` for a `Series`."""
    if method not in get_args(Detrending):
        raise ValueError(f"detrending must be {' or '.join(get_args(Detrending))}, not {method!r}")
    if method == "none" or not series.sd:
        return series
    if method == "wavelet":
        times = np.split(series.times(), series.edges[1:-1])
        rests = [_less_wavelet(run, t) for run, t in zip(series.runs(), times, strict=True)]
    elif method == "linear":
        rests = [_less_line(run) for run in series.runs()]
    else:
        rests = [remove_smooth_trend(run, float(smoothing)) for run in series.runs()]
    rest = np.concatenate(rests)
    if np.ptp(rest) < _ROUNDING_ERROR * max(-series.low, series.high):
        rest[:] = 0  # it was all trend, and no measure should take the remains for a signal
    return Series(series.with_breaks(rest + (series.mean - rest.mean())), series)


def _less_line(run: Floats) -> Floats:
    beat = np.arange(len(run)) - (len(run) - 1) / 2
    rest: Floats = run - run.mean() - beat * (beat @ run / (beat @ beat or 1))
    return rest


def _less_wavelet(run: Floats, t: Floats) -> Floats:
    import pywt

    if len(run) < _FEWEST_KNOTS or t[-1] - t[0] < _FEWEST_KNOTS / _RESAMPLE_HZ:
        return _less_line(run)
    grid = np.arange(t[0], t[-1], 1 / _RESAMPLE_HZ)
    trend, lengths = spline(t, run, grid), []
    # A level at a time, since `wavedec` warns that every run under eight minutes is too short.
    for _ in range(_LEVEL):
        lengths.append(len(trend))
        trend = pywt.dwt(trend, _WAVELET)[0]
    for length in reversed(lengths):
        trend = pywt.idwt(trend, None, _WAVELET)[:length]
    return run - spline(grid, np.ascontiguousarray(trend), t)
