"""The power spectral density of intervals, by Welch, Lomb and Scargle, or Burg."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.numerics.autoregression import burg, share_below
from ecgmon.algorithms.numerics.lomb import lomb_scargle
from ecgmon.algorithms.numerics.spline import resampled
from ecgmon.algorithms.numerics.welch import welch
from ecgmon.algorithms.series import Series, Undefined

HIGHEST_HZ = 2.0

_FEWEST_BEATS = 4
_LONGEST_BRIDGED_S = 5.0  # a couplet and its pause, at a slow rate
_OVERSAMPLING = 4


class Recipe(NamedTuple):
    """How a spectrum is estimated."""

    method: str
    resample_hz: float
    window_s: float
    order: int


class Density(NamedTuple):
    """`power[k]` is in ms²/Hz at k · `step_hz`.

    `longest_s` is the longest stretch that it rests on, and `used` the share of the time in them.
    """

    power: Floats
    step_hz: float
    longest_s: float
    used: float


class _Stretch(NamedTuple):
    values: Floats
    seconds: float
    times: Floats | None = None  # unless it is evenly sampled


def density(rr: Series, recipe: Recipe, needed_s: float) -> Density:
    """The spectrum of the stretches that last `needed_s`, which count by their length."""
    stretches = rr.shared(_stretches, recipe)
    usable = tuple([k for k, stretch in enumerate(stretches) if stretch.seconds >= needed_s])
    if not usable:
        raise Undefined(f"needs {needed_s:g} s of beats without a break")
    return rr.shared(_density, recipe, usable)


def _stretches(rr: Series, recipe: Recipe) -> list[_Stretch]:
    if recipe.method == "lomb":
        return _uneven(rr)
    intervals, rate, stretches = rr.intervals(), recipe.resample_hz, []
    for start, stop in pairwise(rr.edges.tolist()):
        if stop - start >= _FEWEST_BEATS:
            values = resampled(intervals[start:stop], rr.x[start:stop], rate)
            stretches.append(_Stretch(values, len(values) / rate))
    return stretches


def _uneven(rr: Series) -> list[_Stretch]:
    """Where the beats' times are known, a stretch runs on across a few that were left out."""
    t, intervals, cuts = rr.clock(), rr.intervals(), rr.edges[1:-1]
    if rr.original.times_s is not None:
        cuts = cuts[t[cuts] - intervals[cuts] / 1000 - t[cuts - 1] > _LONGEST_BRIDGED_S]
    return [
        _Stretch(rr.x[start:stop], intervals[start + 1 : stop].sum() / 1000, t[start:stop])
        for start, stop in pairwise([0, *cuts.tolist(), rr.count])
        if stop - start >= _FEWEST_BEATS
    ]


def _density(rr: Series, recipe: Recipe, usable: tuple[int, ...]) -> Density:
    every = rr.shared(_stretches, recipe)
    stretches, rate = [every[k] for k in usable], recipe.resample_hz
    seconds = [stretch.seconds for stretch in stretches]
    if recipe.method == "welch":
        window = round(recipe.window_s * rate)
        points = 1 << (window - 1).bit_length()
        power, step = welch([s.values for s in stretches], window, points) / rate, rate / points
    else:
        step = 1 / (_OVERSAMPLING * recipe.window_s)
        power = np.zeros(int(HIGHEST_HZ / step) + 2)
        for part in (part for each in stretches for part in _parts(each, recipe.window_s)):
            found = _burg(part, recipe, step) if part.times is None else _lomb(part, step)
            power[: len(found)] += found * (part.seconds / sum(seconds))
    return Density(power, step, max(seconds), 1000 * sum(seconds) / (rr.mean * rr.count))


def _parts(stretch: _Stretch, window_s: float) -> list[_Stretch]:
    """Equal parts of about a window each, less their means."""
    count = min(max(round(stretch.seconds / window_s), 1), len(stretch.values) // _FEWEST_BEATS)
    cuts = np.linspace(0, len(stretch.values), count + 1).astype(int).tolist()
    return [
        _Stretch(
            (values := stretch.values[start:stop] - stretch.values[start]) - values.mean(),
            stretch.seconds / count,
            None if stretch.times is None else stretch.times[start:stop],
        )
        for start, stop in pairwise(cuts)
    ]


def _lomb(part: _Stretch, step: float) -> Floats:
    """Up to half the heart rate, above which the same power would be counted again."""
    assert part.times is not None
    interval_s = part.seconds / (len(part.values) - 1)
    power = np.zeros(int(min(0.5 / interval_s, HIGHEST_HZ) / step) + 1)
    lomb_scargle(part.times, part.values, step, power)
    return 2 * interval_s * power


def _burg(part: _Stretch, recipe: Recipe, step: float) -> Floats:
    if len(part.values) < 2 * recipe.order:
        raise Undefined("a window needs twice as many samples as the model's order")
    bins = int(min(recipe.resample_hz / 2, HIGHEST_HZ) / step) + 1
    edges = np.clip((np.arange(bins + 1) - 0.5) * step / recipe.resample_hz, 0, 0.5)
    shares = np.diff(share_below(burg(part.values, recipe.order), edges))
    if not math.isfinite(shares.sum()):
        raise Undefined("the autoregressive model is degenerate")
    power: Floats = np.maximum(shares, 0) * (part.values.var() / step)
    return power
