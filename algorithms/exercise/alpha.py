"""DFA α1 of the last two minutes, as used to find exercise thresholds (Rogers et al. 2021).

Boxes overlap, which pools every way of tiling the window. With one tiling, α1 would jump by about
0.1 between readings merely because the boxes fall elsewhere, and the zone would flicker.
"""

import math

import numpy as np

from ecgmon.algorithms.exercise.smoothness import remove_smooth_trend
from ecgmon.algorithms.kernel import Floats, kernel
from ecgmon.algorithms.live.boxes import SIZES, SLOPE_WEIGHTS, SMALLEST, scaled_residual
from ecgmon.algorithms.tables import Row, Table, record

WINDOW_S, EVERY_S = 120, 5
ZONE_EDGES = (0.75, 0.5)
FLAG_PCT, WITHHOLD_PCT = 3.0, 5.0

_SMOOTHING = 500.0
_LEAST_COVERED_S = 0.8 * WINDOW_S
_LEAST_BOXES = 17  # of each size: as many as 32 unbroken beats give
_MOST_INTERVALS = 640  # two minutes at 300 bpm, and some breaks
_STATE = record(
    window=(record(t="f8", rr="f4", changed="?"), (_MOST_INTERVALS,)),  # a ring
    oldest="i8",
    count="i8",
    full_at="f8",
    due="f8",
    alpha="f8",
    corrected_pct="f8",
)


def zone_of(alpha: float) -> int | None:
    """1 (easy) above 0.75, 2 down to 0.5, and 3 (hard) below that."""
    if math.isnan(alpha):
        return None
    return 1 if alpha > ZONE_EDGES[0] else 2 if alpha >= ZONE_EDGES[1] else 3


class ExerciseAlpha:
    """Renews its reading every 5 s of signal time.

    α1 is NaN, and the zone 0, until there are two minutes of beats and while it is withheld.
    """

    def __init__(self) -> None:
        self._state = np.zeros(1, _STATE)

    def fill(self, intervals: Table, metrics: Table) -> None:
        """Take rows of INTERVAL, and fill in the treadmill columns of their rows of METRICS."""
        _fill(self._state, intervals, metrics)


@kernel()
def _fill(states: Table, intervals: Table, metrics: Table) -> None:
    state, count = states[0], 0
    for interval in intervals:
        if interval.afresh:
            state.oldest, state.full_at, state.due = state.count, 0.0, 0.0
        kept = state.window[state.count % _MOST_INTERVALS]
        kept.t, kept.rr = interval.t, interval.rr
        kept.changed = interval.corrected or interval.left_out
        state.count += 1
        if math.isnan(interval.rr) and not interval.left_out:
            continue
        if not state.full_at:
            state.full_at = interval.t - (0 if interval.left_out else interval.rr / 1000) + WINDOW_S
        if interval.t >= state.due:
            state.due = (interval.t // EVERY_S + 1) * EVERY_S
            _read(state, interval.t)
        row = metrics[count]
        count += 1
        # The thresholds were established in sinus rhythm only.
        row.exercise_alpha1 = alpha = state.alpha if row.sinus else math.nan
        row.exercise_corrected_pct = state.corrected_pct
        row.zone = (alpha == alpha) + (alpha <= ZONE_EDGES[0]) + (alpha < ZONE_EDGES[1])


@kernel()
def _read(state: Row, t: float) -> None:
    state.oldest = max(state.oldest, state.count - _MOST_INTERVALS)
    while state.window[state.oldest % _MOST_INTERVALS].t <= t - WINDOW_S:
        state.oldest += 1
    rr = np.empty(state.count - state.oldest)
    seen = changed = covered_s = 0.0
    for k in range(len(rr)):
        kept = state.window[(state.oldest + k) % _MOST_INTERVALS]
        rr[k], is_break = kept.rr, math.isnan(kept.rr)
        seen += kept.changed or not is_break
        changed += kept.changed
        covered_s += 0.0 if is_break else kept.rr / 1000
    state.corrected_pct, state.alpha = 100 * changed / seen, math.nan
    if t >= state.full_at and covered_s >= _LEAST_COVERED_S and state.corrected_pct <= WITHHOLD_PCT:
        state.alpha = _detrended_alpha1(rr)


@kernel()
def _detrended_alpha1(rr: Floats) -> float:
    """Each unbroken run is detrended by itself, since the rate may have moved during a break."""
    totals, boxes = np.zeros(SIZES), np.zeros(SIZES)
    start = 0
    for stop in range(len(rr) + 1):
        if stop == len(rr) or math.isnan(rr[stop]):
            run = remove_smooth_trend(rr[start:stop], _SMOOTHING)
            for size in range(SMALLEST, SMALLEST + SIZES):
                for first in range(len(run) - size + 1):
                    residual = scaled_residual(run, first, size)
                    totals[size - SMALLEST] += residual / (size * size * (size * size - 1))
                    boxes[size - SMALLEST] += 1
            start = stop + 1
    slope = 0.0
    for row in range(SIZES):
        if boxes[row] < _LEAST_BOXES or totals[row] <= 0:
            return math.nan
        slope += SLOPE_WEIGHTS[row] * math.log(totals[row] / boxes[row])
    return slope
