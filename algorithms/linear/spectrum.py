"""Power in the bands of the 1996 Task Force: Welch's method on an evenly sampled cubic spline."""

import math
from itertools import pairwise
from typing import Annotated

import numpy as np

from ecgmon.algorithms.estimator import estimator, increasing
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.numerics.spline import spline
from ecgmon.algorithms.numerics.welch import welch
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined

Hertz = Annotated[float, Between(0, 2)]
Rate = Annotated[float, Between(1, 16)]
Seconds = Annotated[float, Between(16, 4096)]

# For each band, the seconds of unbroken beats that it needs, and those that it should have.
_VLF_S, _LF_S, _HF_S = (120.0, 240.0), (50.0, 100.0), (50.0, 50.0)
_FEWEST_KNOTS = 4
_MOST_OF_IT = 0.8
_DRAWN_HZ = 0.5
_BAND = increasing("low_hz", "high_hz")


@estimator(30, constant=True, rule=_BAND)
def vlf_power(
    rr: Series,
    low_hz: Hertz = 0.0,
    high_hz: Hertz = 0.04,
    resample_hz: Rate = 4.0,
    window_s: Seconds = 256.0,
) -> float:
    """Very-low-frequency power in ms², from the unbroken runs of at least 120 s."""
    return _power(rr, low_hz, high_hz, resample_hz, window_s, _VLF_S)


@estimator(30, constant=True, rule=_BAND)
def lf_power(
    rr: Series,
    low_hz: Hertz = 0.04,
    high_hz: Hertz = 0.15,
    resample_hz: Rate = 4.0,
    window_s: Seconds = 256.0,
) -> float:
    """Low-frequency power in ms², from the unbroken runs of at least 50 s."""
    return _power(rr, low_hz, high_hz, resample_hz, window_s, _LF_S)


@estimator(30, constant=True, rule=_BAND)
def hf_power(
    rr: Series,
    low_hz: Hertz = 0.15,
    high_hz: Hertz = 0.4,
    resample_hz: Rate = 4.0,
    window_s: Seconds = 256.0,
) -> float:
    """High-frequency power in ms², from the unbroken runs of at least 50 s."""
    return _power(rr, low_hz, high_hz, resample_hz, window_s, _HF_S)


@estimator(
    30,
    rule=lambda p: increasing("low_hz", "split_hz")(p) or increasing("split_hz", "high_hz")(p),
)
def lf_hf(
    rr: Series,
    low_hz: Hertz = 0.04,
    split_hz: Hertz = 0.15,
    high_hz: Hertz = 0.4,
    resample_hz: Rate = 4.0,
    window_s: Seconds = 256.0,
) -> float:
    """The power from `low_hz` to `split_hz`, over that from there to `high_hz`."""
    high = _power(rr, split_hz, high_hz, resample_hz, window_s, _HF_S)
    if not high:
        raise Undefined("there is no high-frequency power")
    return _power(rr, low_hz, split_hz, resample_hz, window_s, _LF_S) / high


def _power(
    rr: Series, low: float, high: float, rate: float, window_s: float, seconds: tuple[float, float]
) -> float:
    needed, advised = seconds
    if high > rate / 2:
        raise Undefined("the band reaches above half of resample_hz")
    runs = rr.shared(_resampled, rate)
    usable = tuple(k for k, run in enumerate(runs) if len(run) >= needed * rate)
    if not usable:
        raise Undefined(f"needs {needed:g} s of beats without a break")
    if max(len(run) for run in runs) < advised * rate:
        rr.flag(f"rests on less than {advised:g} s of beats without a break")
    if sum(len(runs[k]) for k in usable) < _MOST_OF_IT * rate * rr.mean * rr.count / 1000:
        rr.flag(f"leaves out over a fifth of the time, which is in runs of under {needed:g} s")
    hz, density = rr.shared(_density, usable, rate, window_s)
    if seconds != _VLF_S:  # whose fewer runs would misrepresent the other bands
        shown = hz <= max(high, _DRAWN_HZ)
        rr.draw("spectrum", frequency_hz=hz[shown], power=density[shown])
    # A bin that straddles a band's edge is shared out.
    step = hz[1]
    inside = np.minimum(hz + step / 2, high) - np.maximum(hz - step / 2, low or -step)
    return float(density @ np.maximum(inside, 0))


def _resampled(rr: Series, rate: float) -> list[Floats]:
    times, runs = rr.times(), []
    for start, stop in pairwise(rr.edges.tolist()):
        if stop - start >= _FEWEST_KNOTS:
            t = times[start:stop]
            grid = t[0] + np.arange(int((t[-1] - t[0]) * rate) + 1) / rate
            runs.append(spline(t, rr.x[start:stop] - rr.x[start], grid))
    return runs


def _density(
    rr: Series, usable: tuple[int, ...], rate: float, window_s: float
) -> tuple[Floats, Floats]:
    runs, window = rr.shared(_resampled, rate), round(window_s * rate)
    points = 2 ** math.ceil(math.log2(window))
    density = welch((runs[k] for k in usable), window, points) / rate
    return np.arange(len(density), dtype=np.float64) * (rate / points), density
