"""Making samples fit to be drawn."""

import math

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.sources.windows import EcgWindow

MOST_LEADS = 3
_BASELINE_S = 2.0  # two moving averages this long pass 0.5 Hz and all above, with no shift of phase


def level_ecg(result: Analysed, start: float, end: float) -> EcgWindow | None:
    """The first leads of a time range, without the wander of their baseline."""
    window = result.window(start - _BASELINE_S, end + _BASELINE_S)
    if window is None:
        return None
    values = window.values[:, :MOST_LEADS]
    values = np.where(np.abs(values) < 1e12, values, np.nan)
    known, half = np.isfinite(values), round(_BASELINE_S * window.fs / 2)
    sums, weights = (
        _moving_sum(_moving_sum(x, half), half) for x in (np.nan_to_num(values), known)
    )
    level = window._replace(values=values - sums / np.maximum(weights, 1)).between(start, end)
    return level if np.isfinite(level.values).any() else None


def reach(values: Floats) -> tuple[float, float]:
    """The lowest and the highest value, but for the odd spike."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [0.05, 99.95]).tolist() if len(known) else (0.0, 0.0)
    return low, high


def thinned(times: Floats, values: Floats, most: int) -> tuple[Floats, Floats]:
    """At most about so many points, which keep every peak."""
    size = math.ceil(2 * len(values) / most)
    if size < 3:
        return times, values
    bins = values[: len(values) // size * size].reshape(-1, size)
    ends = np.sort(np.column_stack([bins.argmin(axis=1), bins.argmax(axis=1)]), axis=1)
    kept = (ends + size * np.arange(len(bins))[:, None]).ravel()
    return times[kept], values[kept]


def _moving_sum(values: Floats, half: int) -> Floats:
    sums = np.cumsum(np.pad(values, ((half + 1, half), (0, 0))), axis=0, dtype=np.float64)
    return sums[2 * half + 1 :] - sums[: -2 * half - 1]
