"""DFA α1 of the last two minutes, as used to find exercise thresholds (Rogers et al. 2021).

Boxes overlap, which pools every way of tiling the window. With one tiling, α1 would jump by about
0.1 between readings merely because the boxes fall elsewhere, and the zone would flicker.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.exercise.smoothness import remove_smooth_trend
from ecgmon.algorithms.kernel import Floats, kernel
from ecgmon.algorithms.live.boxes import SIZES, SLOPE_WEIGHTS, SMALLEST, fit_boxes
from ecgmon.algorithms.live.correction import CorrectedInterval

WINDOW_S, EVERY_S = 120, 5
ZONE_EDGES = (0.75, 0.5)
FLAG_PCT, WITHHOLD_PCT = 3.0, 5.0

_SMOOTHING = 500.0
_LEAST_COVERED_S = 0.8 * WINDOW_S
_LEAST_BOXES = 17  # of each size: as many as 32 unbroken beats give


class Reading(NamedTuple):
    """α1 is NaN, and the zone None, until there are two minutes of beats and while withheld."""

    alpha1: float
    zone: int | None
    corrected_pct: float


def zone_of(alpha: float) -> int | None:
    """1 (easy) above 0.75, 2 down to 0.5, and 3 (hard) below that."""
    if math.isnan(alpha):
        return None
    return 1 if alpha > ZONE_EDGES[0] else 2 if alpha >= ZONE_EDGES[1] else 3


class ExerciseAlpha:
    """Takes corrected intervals, and renews its reading every 5 s of signal time."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Start afresh."""
        self._window: deque[CorrectedInterval] = deque()
        self._full_at = math.inf
        self._due = -math.inf
        self._reading = Reading(math.nan, None, math.nan)

    def push(self, interval: CorrectedInterval) -> Reading:
        """The reading in force once `interval` is in. An `rr` of NaN marks a break."""
        self._window.append(interval)
        while self._window[0].t <= interval.t - WINDOW_S:
            self._window.popleft()
        if math.isnan(interval.rr):
            return self._reading
        self._full_at = min(self._full_at, interval.t - interval.rr / 1000 + WINDOW_S)
        if interval.t >= self._due:
            self._due = (interval.t // EVERY_S + 1) * EVERY_S
            self._reading = self._read(is_full=interval.t >= self._full_at)
        return self._reading

    def _read(self, *, is_full: bool) -> Reading:
        _, values, corrected = zip(*self._window, strict=True)
        rr = np.array(values, dtype=np.float64)
        present = rr[~np.isnan(rr)]
        corrected_pct = 100 * sum(corrected) / len(present)
        covered = is_full and present.sum() / 1000 >= _LEAST_COVERED_S
        alpha = _detrended_alpha1(rr) if covered and corrected_pct <= WITHHOLD_PCT else math.nan
        return Reading(alpha, zone_of(alpha), corrected_pct)


@kernel()
def _detrended_alpha1(rr: Floats) -> float:
    """Each unbroken run is detrended by itself, since the rate may have moved during a break."""
    residuals, boxes = np.zeros((SIZES, len(rr))), np.zeros(SIZES)
    start = 0
    for stop in range(len(rr) + 1):
        if stop == len(rr) or math.isnan(rr[stop]):
            run = remove_smooth_trend(rr[start:stop], _SMOOTHING)
            for i in range(len(run)):
                fit_boxes(run, i, i + 1, residuals, start + i)
            for row in range(SIZES):
                boxes[row] += max(len(run) - (SMALLEST + row) + 1, 0)
            start = stop + 1
    slope = 0.0
    for row in range(SIZES):
        total = 0.0
        for residual in residuals[row]:
            total += residual
        if boxes[row] < _LEAST_BOXES or total <= 0:
            return math.nan
        slope += SLOPE_WEIGHTS[row] * math.log(total / boxes[row])
    return slope
