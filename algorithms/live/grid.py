"""The grid of 1/128 ms that intervals are rounded to, once, before any measure.

It holds both whole milliseconds and a strap's 1/1024 s exactly.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.kernel import Floats

TICKS_PER_MS = 128


def round_intervals(rr_ms: ArrayLike) -> Floats:
    """Intervals on the grid, halves going to the even tick. NaN stays NaN."""
    return np.rint(np.asarray(rr_ms, dtype=np.float64) * TICKS_PER_MS) / TICKS_PER_MS


def round_interval(rr_ms: float) -> float:
    """`round_intervals` for one number."""
    ticks = rr_ms * TICKS_PER_MS
    return round(ticks) / TICKS_PER_MS if math.isfinite(ticks) else ticks
