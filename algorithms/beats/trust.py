"""Reporting a beat, with its shape and whether it can be trusted."""

import numpy as np

from ecgmon.algorithms.beats.levels import follow
from ecgmon.algorithms.beats.state import (
    A_BEAT,
    SHAPE_PEAK,
    SHAPE_POINTS,
    Record,
    Singles,
    inner,
)
from ecgmon.algorithms.beats.vectors import at

MOST_DOUBT = 0.2
_LEAST_ODDS = 1.5
_FIRST_ODDS = 3.0  # asked of a beat that follows no trusted one
_QRS_REACH = 6
_ORGANISED = 0.9  # consistency of shape that tells a tachycardia from fibrillation


@inner
def report(state: Record, peak: Record) -> None:
    """Add a beat to the findings."""
    beat = state.found[state.n_found]
    needed = state.origin + int(state.now * state.step) + state.reach + 1
    beat.at, beat.quality = min(needed, state.count), A_BEAT
    beat.position = state.origin + peak.r * state.step
    if state.monitoring:
        _cut_shape(state, peak.r, beat.at, state.shapes[state.n_found])
        whole = True
        for k in range(SHAPE_PEAK - _QRS_REACH, SHAPE_PEAK + _QRS_REACH + 1):
            whole &= not np.isnan(state.shapes[state.n_found][k])
        beat.trusted = state.last_trusted = whole and _is_convincing(state, peak)
        beat.wide = peak.wide > 0
        if beat.trusted and state.established:
            _learn_scale(state, peak)
    state.n_found += 1


@inner
def _is_convincing(state: Record, peak: Record) -> bool:
    if state.ventricular and min(state.consistency, peak.match) < _ORGANISED:
        return False
    least = _LEAST_ODDS if state.last_trusted else _FIRST_ODDS
    return bool(peak.odds > least and state.doubt < MOST_DOUBT)


@inner
def _learn_scale(state: Record, peak: Record) -> None:
    """What a quiet or a saturated signal is measured against."""
    rate = 0.125 if state.trusted_level else 1.0
    state.trusted_level = follow(state.trusted_level, peak.height, rate)
    state.trusted_span = follow(state.trusted_span, peak.span, rate)
    state.baseline = at(state.signal, peak.index - state.first - 12) - state.shift


@inner
def _cut_shape(state: Record, r: float, known: int, shape: Singles) -> None:
    """The signal around an R peak, by parabolic interpolation; NaN where there was none."""
    signal, nearest = state.signal, round(r)
    offset = r - nearest
    early, late = 0.5 * offset * (offset - 1), 0.5 * offset * (offset + 1)
    for k in range(SHAPE_POINTS):
        i = nearest - state.first + k - SHAPE_PEAK
        position = state.origin + (r + k - SHAPE_PEAK) * state.step
        if state.hole_start <= position < state.hole_end or not state.origin <= position < known:
            shape[k] = np.nan
        else:
            middle = at(signal, i)
            bend = early * (at(signal, i - 1) - middle) + late * (at(signal, i + 1) - middle)
            shape[k] = middle + bend - state.shift
