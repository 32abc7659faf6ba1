"""Which peaks of the envelope are beats.

A peak gets a first look 0.19 s after it. A sure beat is reported at once and a sure miss is
dropped. The rest wait for a review, which takes the place of Pan and Tompkins's search-back.
"""

import math

import numpy as np

from ecgmon.algorithms.beats.cues import NO_ODDS, first_cues, later_cues, measure
from ecgmon.algorithms.beats.network import LOOK, REVIEW, evaluate
from ecgmon.algorithms.beats.state import (
    LOBE_REACH,
    LOOK_AHEAD,
    LOOK_CUES,
    PEAKS,
    RATE,
    REFRACTORY,
    REVIEW_WAIT,
    SHAPE_PEAK,
    SHAPE_POINTS,
    Record,
    Records,
    Singles,
    inner,
)
from ecgmon.algorithms.beats.templates import learn_shape, locate
from ecgmon.algorithms.beats.vectors import at, highest, mean, share

SURE_BEAT = 4.0  # log odds
SURE_MISS = -5.0
_PEAK_REACH = 8  # a peak is the highest point this far to either side
_ROUNDING = 2e-5  # of the signal's offset: anything smaller is an artefact of single precision
_NEGLIGIBLE = 0.1  # of the level of beats, while they keep coming
_LONGEST_RR = 3.0 * RATE


@inner
def scan(state: Record, networks: Records, since: int) -> None:
    """Make every decision that falls due from index `since` on, in order."""
    envelope, lag = state.envelope, state.first + LOOK_AHEAD
    due = _review_due(state)
    for now in range(since, state.end):
        i = now - lag
        height = at(envelope, i)
        is_top = (height > at(envelope, i - 1)) & (height >= at(envelope, i + 1))
        if is_top and _deserves_look(state, i):
            state.now = now
            _look(state, networks, now - LOOK_AHEAD)
            due = _review_due(state)
        while now >= due:
            state.now = now
            _review(state, networks)
            due = _review_due(state)


@inner
def _review_due(state: Record) -> int:
    """When the oldest undecided peak must be settled: at once, unless it is in doubt."""
    if state.n_decided == state.n_peaks:
        return 1 << 62
    oldest, newest = state.peaks[state.n_decided % PEAKS], state.peaks[(state.n_peaks - 1) % PEAKS]
    if newest.odds >= SURE_BEAT or oldest.odds <= SURE_MISS:
        return 0
    return int(oldest.index + REVIEW_WAIT)


@inner
def _deserves_look(state: Record, i: int) -> bool:
    envelope, index = state.envelope, state.first + i
    height, since = at(envelope, i), index - state.last_r
    if since < REFRACTORY - LOBE_REACH or index < 0:
        return False
    if height < highest(envelope, i - _PEAK_REACH, i + _PEAK_REACH + 1):
        return False
    if height < _NEGLIGIBLE * min(state.level, state.last_height) and since < 0.85 * state.rr:
        state.noise += 0.1 * (height - state.noise)
        return False
    return bool(height > _ROUNDING * abs(at(state.signal, i)))


@inner
def _look(state: Record, networks: Records, index: int) -> None:
    peak = state.peaks[state.n_peaks % PEAKS]
    peak.index, peak.height = index, at(state.envelope, index - state.first)
    locate(state, peak)
    position = state.origin + peak.r * state.step
    if peak.r - state.last_r < REFRACTORY or not state.origin <= position <= state.count - 1:
        return
    measure(state, peak)
    first_cues(state, peak)
    peak.odds, peak.wide = evaluate(networks[LOOK], peak.cues[:LOOK_CUES], state.hidden)
    peak.reviewed = False
    state.n_peaks += 1


@inner
def _review(state: Record, networks: Records) -> None:
    """Settle the oldest undecided peak."""
    peak, newest = state.peaks[state.n_decided % PEAKS], state.peaks[(state.n_peaks - 1) % PEAKS]
    is_newest = state.n_decided == state.n_peaks - 1
    outdone = not is_newest and newest.odds >= SURE_BEAT and newest.r - peak.r < REFRACTORY
    if outdone or peak.r - state.last_r < REFRACTORY:
        peak.odds = NO_ODDS
    elif SURE_MISS < peak.odds < SURE_BEAT:
        later_cues(state, peak)
        peak.odds, peak.wide = evaluate(networks[REVIEW], peak.cues[:], state.hidden)
        peak.reviewed = True
    state.n_decided += 1
    uncertainty = 2.0 / (1.0 + math.exp(abs(peak.odds))) if abs(peak.odds) < 8 else 0.0
    if peak.odds > 0:
        state.doubt += 0.2 * (uncertainty - state.doubt)
        _report(state, peak)
        _learn_beat(state, peak)
        learn_shape(state, peak)
    else:
        state.doubt += 0.2 * uncertainty * (1 - state.doubt)
        state.noise += 0.1 * (min(peak.height, 4 * state.noise + state.level) - state.noise)
        state.passed_odds = max(state.passed_odds, peak.odds)


@inner
def _learn_beat(state: Record, peak: Record) -> None:
    """Update the running levels and rhythm. No single beat, however large, moves them far."""
    state.n_beats += 1
    if state.n_beats == 1:
        state.level, state.span = peak.height, peak.span
    rate = max(1.0 / state.n_beats, 0.125)
    state.level *= 1 + 2 * rate * share(peak.height, state.level)
    state.span *= 1 + 2 * rate * share(peak.span, state.span)
    state.consistency += rate * (peak.match - state.consistency)
    rr = peak.r - state.last_r
    if rr < _LONGEST_RR:
        state.irregularity += rate * (abs(share(rr, state.last_rr)) - state.irregularity)
        state.rr *= 1 + 3 * rate * share(rr, state.rr)
        state.earlier_rr, state.last_rr = state.last_rr, rr
    state.last_r, state.last_height, state.last_odds = peak.r, peak.height, peak.odds
    state.passed_odds = NO_ODDS


@inner
def _report(state: Record, peak: Record) -> None:
    beat, centre = state.found[state.n_found], peak.index - state.first
    needed = state.origin + int(state.now * state.step) + state.reach + 1
    beat.at = min(needed, state.count)
    beat.position = state.origin + peak.r * state.step
    beat.odds, beat.doubt, beat.match, beat.wide = peak.odds, state.doubt, peak.match, peak.wide
    beat.height, beat.span = peak.height, peak.span
    beat.clutter = mean(state.envelope, centre - 28, centre - 12) / peak.height
    if state.wants_shapes:
        _cut_shape(state, peak.r, beat.at, state.shapes[state.n_found])
    state.n_found += 1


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
