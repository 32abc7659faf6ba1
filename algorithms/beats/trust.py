"""Reporting a beat, with its shape and whether it can be trusted."""

import numpy as np

from ecgmon.algorithms.beats.levels import follow
from ecgmon.algorithms.beats.state import (
    A_BEAT,
    APEX_REACH,
    LOBE_REACH,
    RATE,
    SHAPE_PEAK,
    SHAPE_POINTS,
    Record,
    Singles,
    inner,
)
from ecgmon.algorithms.beats.templates import SAME_SHAPE
from ecgmon.algorithms.beats.vectors import at, mean

MOST_DOUBT = 0.2
_LEAST_ODDS = 1.5
_FIRST_ODDS = 3.0  # asked of a beat that follows no trusted one
_PLAINLY_WIDE = 1.5  # log odds
_FAST_RR = RATE * 60 / 135
_SETS_THE_SCALE = 3  # trusted beats in a row
DROWNED = 5.0  # hum this many times a wave leaves it in doubt
_FIRST_DROWNED = 1.0  # the same until a beat has repeated
_QRS_REACH = 6
_ORGANISED = 0.9  # consistency of shape that tells a tachycardia from fibrillation


@inner
def report(state: Record, peak: Record) -> None:
    """Add a beat to the findings."""
    beat = state.found[state.n_found]
    needed = state.origin + int(state.now * state.step) + state.reach + 1
    beat.at, beat.quality = min(needed, state.count), A_BEAT
    ectopic = peak.wide > 0 and peak.usual_match < SAME_SHAPE and state.established
    r = _apex(state, peak) if ectopic else peak.r
    beat.position = state.origin + r * state.step
    if state.monitoring:
        _cut_shape(state, r, beat.at, state.shapes[state.n_found])
        whole = True
        for k in range(SHAPE_PEAK - _QRS_REACH, SHAPE_PEAK + _QRS_REACH + 1):
            whole &= not np.isnan(state.shapes[state.n_found][k])
        beat.trusted = whole and _is_convincing(state, peak)
        state.trusted_run = state.trusted_run + 1 if beat.trusted else 0
        beat.wide = peak.wide > 0
        is_vt = beat.trusted and peak.wide > _PLAINLY_WIDE and state.last_rr < _FAST_RR
        state.wide_run = state.wide_run + 1 if is_vt else 0
        if state.trusted_run >= _SETS_THE_SCALE and state.established:
            _learn_scale(state, peak)
    state.n_found += 1


@inner
def _apex(state: Record, peak: Record) -> float:
    """The top of a wide complex. The band-pass leaves only its corners, and any may be largest."""
    signal, centre = state.signal, peak.index - state.first
    start, stop = centre - APEX_REACH, centre + LOBE_REACH
    level, top = mean(signal, start - 12, start - 4), start
    for i in range(start, stop + 1):
        if abs(at(signal, i) - level) > abs(at(signal, top) - level):
            top = i
    if top in (start, stop) or state.first + top < 1:
        return float(peak.r)
    before, after = at(signal, top - 1) - at(signal, top), at(signal, top + 1) - at(signal, top)
    return float(state.first + top + 0.5 * (before - after) / (before + after))


@inner
def _is_convincing(state: Record, peak: Record) -> bool:
    if state.ventricular and min(state.consistency, peak.match) < _ORGANISED:
        return False
    if state.hum > (DROWNED if state.established else _FIRST_DROWNED) * peak.span:
        return False
    least = _LEAST_ODDS if state.trusted_run else _FIRST_ODDS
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
