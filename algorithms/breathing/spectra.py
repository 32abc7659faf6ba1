"""The breathing rate from the spectra of a few series that have one value a beat.

Each window's spectrum is scaled to a sum of one, so that a burst of noise weighs no more than a
quiet window. It is taken at the beats' own times, so a missing beat is never made up.
"""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import inner, kernel
from ecgmon.algorithms.tables import Row, Singles, Table, record

WINDOW_S = 32.0
RR, UPSLOPE, DOWNSLOPE, HEIGHT = range(4)
N_SERIES = 4
POINT = record(t="f8", seconds="f4", values=("f4", (N_SERIES,)))  # NaN where a series has none

_BINS, _LOWEST, _STEP = 80, 3.0, 0.75  # breaths a minute
_RATES = _LOWEST + _STEP * np.arange(_BINS)
_SLOTS = 256  # to which times in a window are rounded
_LEAST_COVERED_S = 0.6 * WINDOW_S
_LEAST_DEPTH = 0.004  # a smaller share of a series' level may be the sampling grid's doing
_CLIP = 2.5  # times the mean deviation
_FIRST_WINDOWS, _NEWEST_SHARE = 3, 0.2
_PEAK_BINS = 5
_EDGE = 1.3  # breaths a minute; a peak nearer the lowest rate may be the skirt of a slower one
# Closer to two beats a breath, a rate cannot be told from its alias or from alternans.
_FEWEST_BEATS_A_BREATH = 2.5
# Blood pressure has waves of its own below this rate, above all in the intervals.
_SLOW = 9.0
# Bins. As plain integers, each would be compiled into a kernel of its own.
_FROM_LOWEST: Any = np.int64(0)
_USUAL_FROM: Any = np.int64((_SLOW - _LOWEST) / _STEP)
# The share of the power that a peak needs. White noise is seldom this far over chance.
_OVER_CHANCE = 0.52
_LEAST_SHARE, _LEAST_SLOW_SHARE, _SOLE = 0.5, 0.55, 0.72

SPECTRA = record(
    power=("f4", (N_SERIES, _BINS)),
    windows=("i8", (N_SERIES,)),  # how many each mean rests on
)
_WORK = record(
    sums=("f4", (2 * _BINS,)),
    newest=("f4", (N_SERIES, _BINS)),
    pooled=("f4", (_BINS,)),
    pooled_newest=("f4", (_BINS,)),
)


def _tapered_waves() -> Singles:
    times = (np.arange(_SLOTS)[:, None] + 0.5) * WINDOW_S / _SLOTS
    angles = 2 * np.pi * times * _RATES / 60
    # Drift rises toward the lowest rates, and would otherwise drown the breathing.
    gains = np.sin(np.pi * times / WINDOW_S) * _RATES / np.hypot(_RATES, _SLOW)
    return np.hstack([gains * np.cos(angles), gains * np.sin(angles)]).astype(np.float32)


WAVES = _tapered_waves()


def workspace() -> Table:
    """Scratch space for `read_rate`."""
    return np.empty(1, _WORK)


@inner
def read_rate(spectra: Row, points: Table, end: float, waves: Singles, work: Row) -> float:
    """Take in the window of `points` that ends at `end`. NaN unless a rate is clear."""
    seconds = 0.0
    for point in points:
        seconds += point.seconds
    beats_a_minute = 60 * len(points) / seconds if seconds else 0.0
    bins = min(int((beats_a_minute / 2 - _LOWEST) / _STEP), _BINS)
    for k in range(_BINS):
        work.pooled[k] = work.pooled_newest[k] = 0.0
    total, has_shape = 0.0, False
    for series in range(N_SERIES):
        mean, newest = spectra.power[series], work.newest[series]
        if not _add_waves(points, series, end - WINDOW_S, waves, work.sums[:]):
            spectra.windows[series] = max(min(spectra.windows[series], 2 * _FIRST_WINDOWS) - 1, 0)
            continue
        spectra.windows[series] += 1
        _average(work.sums[:], bins, newest, mean, max(1 / spectra.windows[series], _NEWEST_SHARE))
        if spectra.windows[series] >= _FIRST_WINDOWS:
            weight = np.float32(_share(mean, _peak(mean, _FROM_LOWEST)) ** 2)
            for k in range(_BINS):
                work.pooled[k] += weight * mean[k]
                work.pooled_newest[k] += weight * newest[k]
            total, has_shape = total + float(weight), has_shape or series != RR
    if not total or bins <= _USUAL_FROM + 2 * _PEAK_BINS:
        return math.nan
    rate = _clear_rate(work, _FROM_LOWEST, bins, has_shape)
    # Waves of blood pressure often outweigh ordinary breathing, which is then sought above them.
    if rate != rate and _share(work.pooled[:], _peak(work.pooled[:], _FROM_LOWEST)) < _SOLE * total:
        rate = _clear_rate(work, _USUAL_FROM, bins, has_shape)
    return rate if rate <= beats_a_minute / _FEWEST_BEATS_A_BREATH else math.nan


@inner
def _clear_rate(work: Row, lowest: int, bins: int, has_shape: bool) -> float:
    """The rate of the peak from bin `lowest` on, if it stands out and the last window has it."""
    total = newest_total = 0.0
    for k in range(lowest, _BINS):
        total, newest_total = total + work.pooled[k], newest_total + work.pooled_newest[k]
    peak, chance = _peak(work.pooled[:], lowest), _PEAK_BINS / (bins - lowest)
    rate, share = _centre(work.pooled[:], peak), _share(work.pooled[:], peak) / total
    if rate < _SLOW:
        least = _LEAST_SLOW_SHARE if has_shape else _SOLE
    else:
        least = 0.0 if has_shape and not lowest else _LEAST_SHARE
    stands_out = share >= max(least, chance + _OVER_CHANCE * math.sqrt(chance * (1 - chance)))
    goes_on = _share(work.pooled_newest[:], peak) > 1.5 * chance * newest_total
    is_inside = rate >= _LOWEST + _STEP * lowest + _EDGE
    return rate if stands_out and goes_on and is_inside else math.nan


@inner
def _add_waves(points: Table, series: int, start: float, waves: Singles, sums: Singles) -> bool:
    """The Fourier sums of one series about its trend. False if it has too little to show."""
    n = covered = sum_t = sum_x = sum_tt = sum_tx = 0.0
    for point in points:
        t, x = point.t - start, point.values[series]
        if x == x:
            n, covered, sum_t, sum_x = n + 1, covered + point.seconds, sum_t + t, sum_x + x
            sum_tt, sum_tx = sum_tt + t * t, sum_tx + t * x
    if covered < _LEAST_COVERED_S:
        return False
    slope = (n * sum_tx - sum_t * sum_x) / (n * sum_tt - sum_t * sum_t)
    level, deviation = (sum_x - slope * sum_t) / n, 0.0
    for point in points:
        off = point.values[series] - level - slope * (point.t - start)
        deviation += abs(off) if off == off else 0.0
    if not deviation > _LEAST_DEPTH * sum_x:
        return False
    for k in range(2 * _BINS):
        sums[k] = 0.0
    scale = n / deviation
    for point in points:
        t = point.t - start
        off = scale * (point.values[series] - level - slope * t)
        if off == off:
            slot = min(max(int(t * (_SLOTS / WINDOW_S)), 0), _SLOTS - 1)
            clipped, wave = np.float32(min(max(off, -_CLIP), _CLIP)), waves[slot]
            for k in range(2 * _BINS):
                sums[k] += clipped * wave[k]
    return True


@kernel(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, fastmath={"reassoc"})
def _average(sums: Singles, bins: int, newest: Singles, mean: Singles, share: float) -> None:
    """The power in the first `bins`, scaled to a sum of one, and its running mean."""
    total = np.float32(1e-20)
    for k in range(_BINS):
        newest[k] = sums[k] * sums[k] + sums[k + _BINS] * sums[k + _BINS] if k < bins else 0
        total += newest[k]
    for k in range(_BINS):
        newest[k] /= total
        mean[k] += np.float32(share) * (newest[k] - mean[k])


@inner
def _share(power: Singles, first: int) -> float:
    total = 0.0
    for k in range(_PEAK_BINS):
        total += power[np.uint64(first + k)]
    return total


@inner
def _peak(power: Singles, lowest: int) -> int:
    """The first of the `_PEAK_BINS` bins in a row that hold the most."""
    best, most = lowest, 0.0
    for first in range(lowest, _BINS - _PEAK_BINS + 1):
        share = _share(power, first)
        if share > most:
            best, most = first, share
    return int(best)


@inner
def _centre(power: Singles, first: int) -> float:
    """The rate at the top of a parabola through a peak's highest bin and its neighbours."""
    top = first + 1
    for k in range(first + 2, first + _PEAK_BINS - 1):
        top = k if power[k] > power[top] else top
    bend = 2 * power[top] - power[top - 1] - power[top + 1]
    shift = (power[top + 1] - power[top - 1]) / (2 * bend) if bend > 0 else 0.0
    return float(_LOWEST + _STEP * (top + min(max(shift, -1.0), 1.0)))
