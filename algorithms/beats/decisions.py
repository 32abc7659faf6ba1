"""Which peaks of the envelope are beats.

A peak gets a first look 0.19 s after it. A sure beat is reported at once and a sure miss is
dropped. The rest wait for a review, which takes the place of Pan and Tompkins's search-back.
"""

import math

from ecgmon.algorithms.beats.cues import NO_ODDS, first_cues, later_cues, measure
from ecgmon.algorithms.beats.levels import LONGEST_RR, learn_beat, learn_miss
from ecgmon.algorithms.beats.network import LOOK, REVIEW, evaluate
from ecgmon.algorithms.beats.state import (
    LOBE_REACH,
    LOOK_AHEAD,
    LOOK_CUES,
    PEAKS,
    REFRACTORY,
    REVIEW_WAIT,
    Record,
    Records,
    SURE_BEAT,
    SURE_MISS,
    SPIKY,
    Singles,
    inner,
)
from ecgmon.algorithms.beats.templates import learn_shape, locate
from ecgmon.algorithms.beats.trust import report
from ecgmon.algorithms.beats.vectors import at, highest, share

_PEAK_REACH = 8  # a peak is the highest point this far to either side
_ROUNDING = 2e-5  # of the signal's offset: anything smaller is an artefact of single precision
_NEGLIGIBLE = 0.1  # of the level of beats, while they keep coming
_ROUTINE_ODDS = 9.0
_ROUTINE_RUN = 8  # one beat in so many goes to the network regardless


@inner
def scan(state: Record, raw: Singles, networks: Records, since: int) -> None:
    """Make every decision that falls due from index `since` on, in order."""
    envelope, lag = state.envelope, state.first + LOOK_AHEAD
    due = _review_due(state)
    for now in range(since, state.end):
        i = now - lag
        height = at(envelope, i)
        is_top = (height > at(envelope, i - 1)) & (height >= at(envelope, i + 1))
        if is_top and _deserves_look(state, i):
            state.now = now
            _look(state, raw, networks, now - LOOK_AHEAD)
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
def _look(state: Record, raw: Singles, networks: Records, index: int) -> None:
    peak = state.peaks[state.n_peaks % PEAKS]
    peak.index, peak.height = index, at(state.envelope, index - state.first)
    locate(state, peak)
    position = state.origin + peak.r * state.step
    if peak.r - state.last_r < REFRACTORY or not state.origin <= position <= state.count - 1:
        return
    measure(state, raw, peak)
    peak.routine, peak.reviewed = _is_routine(state, peak), False
    if peak.routine:
        peak.odds, peak.wide = _ROUTINE_ODDS, state.templates[state.usual].wide
    else:
        first_cues(state, peak)
        peak.odds, peak.wide = evaluate(networks[LOOK], peak.cues[:LOOK_CUES], state.hidden)
        if peak.r - state.last_r > LONGEST_RR:  # with no rhythm to go by, see what follows
            peak.odds = min(peak.odds, SURE_BEAT - 0.01)
    state.n_peaks += 1


@inner
def _is_routine(state: Record, peak: Record) -> bool:
    """Whether this is the usual beat, not early, in a signal that has left no doubt."""
    usual = state.templates[state.usual]
    return bool(
        (peak.usual_match > 0.96)
        & (abs(share(peak.height, usual.height)) < 0.15)
        & (abs(share(peak.sharpness, usual.sharpness)) < 0.12)
        & (0.7 * state.rr < peak.r - state.last_r < 1.5 * state.rr)
        & (peak.spike < 0.6 * SPIKY)
        & (state.doubt < 0.02)
        & (state.n_sure > _ROUTINE_RUN)
        & (state.n_beats % _ROUTINE_RUN != 0)
    )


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
        report(state, peak)
        learn_beat(state, peak)
        learn_shape(state, peak)
    else:
        state.doubt += 0.2 * uncertainty * (1 - state.doubt)
        learn_miss(state, peak)
