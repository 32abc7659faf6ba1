"""From samples to columns of dots: peaks kept, baseline removed, and a scale that fits."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgmon.monitor.display.drawing.dots import Floats, envelope
from ecgmon.monitor.session.waveform import PastEcg

_BASELINE_S = 1.5  # longer than a beat, shorter than a breath
_PEAK_BLOCK_S = 1.5
_LARGEST = 1e12  # anything beyond is no signal, and would overflow
# A labelled step, and the rows that it takes. Rungs are at most 1.5 times apart.
_LADDER = ((2, 2), (5, 4), (5, 3), (10, 5), (5, 2), (10, 3), (20, 5), (10, 2), (20, 3))


def columns(ecg: PastEcg, lead: int, end: float, count: int, rate: float) -> tuple[Floats, Floats]:
    """The extremes about the baseline in `count` columns up to `end`, `rate` to a second.

    Columns are fixed in signal time, so a beat keeps its shape as it scrolls.
    """
    reach = max(round(_BASELINE_S * rate / 2), 2)
    edges = end + np.arange(-count - 2 * reach, 2 * reach + 1) / rate
    times, values = ecg.between(edges[0], edges[-1])
    values = values[:, lead]
    low, high = envelope(times, np.where(np.abs(values) < _LARGEST, values, np.nan), edges)
    baseline = _baseline((low + high) / 2, reach)
    shown = slice(2 * reach, -2 * reach)
    return low[shown] - baseline, high[shown] - baseline


def _baseline(level: Floats, reach: int) -> Floats:
    """A running median, then a running mean; `2 * reach` columns are lost at each end."""
    windows = np.sort(sliding_window_view(level, 2 * reach + 1), axis=1)  # NaN sorts last
    present = np.convolve(np.isfinite(level), np.ones(2 * reach + 1), "valid").astype(np.intp)
    median = windows[np.arange(len(windows)), present // 2]
    weights = np.hanning(2 * reach + 1) ** 4
    total = np.convolve(np.where(present > 0, median, 0.0), weights, "valid")
    smooth: Floats = total / np.maximum(np.convolve(present > 0, weights, "valid"), 1e-9)
    return smooth


class Scale(NamedTuple):
    """`step` units take `rows` rows. The baseline lies in row `zero`, counted from the bottom."""

    step: float
    rows: int
    zero: int

    def dots(self, values: Floats) -> Floats:
        return 4 * (values * self.rows / self.step + self.zero) + 1.5


class AutoScale:
    """Fits the usual beat, and holds still unless that has clearly changed."""

    def __init__(self) -> None:
        self._low = self._high = 0.0
        self._saw_beats = False

    def observe(self, low: Floats, high: Floats, rate: float, *, beats: bool) -> None:
        """Only `beats` may zoom in, so that the noise of an arrest never looks like activity."""
        starts = np.arange(0, len(low), max(round(_PEAK_BLOCK_S * rate), 1))
        bottom = -_usual(np.fmax.reduceat(-low, starts))
        top = _usual(np.fmax.reduceat(high, starts))
        size = self._high - self._low
        outgrown = top > self._high + 0.04 * size or bottom < self._low - 0.04 * size
        loose = top - bottom < (0.6 if self._saw_beats else 0.9) * size
        if beats and (outgrown or loose):
            self._low, self._high = bottom, top
        elif outgrown:
            self._low, self._high = min(bottom, self._low), max(top, self._high)
        self._saw_beats |= beats

    def scale(self, height: int, gain: float, least: float) -> Scale:
        """The finest scale that fits in `height` rows, and spans at least `least` units."""
        spare = max(least - (self._high - self._low), 0.0) / 2
        low, high = (self._low - spare) / gain, (self._high + spare) / gain
        decade = 10.0 ** math.floor(math.log10((high - low) / height))
        for step, rows in [(s * d, r) for d in (decade, 10 * decade) for s, r in _LADDER]:
            below, above = (math.ceil(max(side * rows / step - 0.6, 0)) for side in (-low, high))
            zero = min(below + max(height - below - 1 - above, 0) // 2, height - 1)
            step_in_view = rows <= max(zero, height - 1 - zero) or height < 4
            if below + 1 + above <= height and step_in_view:
                break
        return Scale(step, rows, zero)


def _usual(peaks: Floats) -> float:
    """The highest peak, short of spikes that dwarf the others."""
    heights = sorted(max(peak, 0.0) for peak in peaks.tolist() if not math.isnan(peak))
    if not heights:
        return 0.0
    ceiling = 4 * heights[len(heights) // 2]
    spikes = min(sum(height > ceiling for height in heights), len(heights) // 4)
    return float(heights[-1 - spikes])
