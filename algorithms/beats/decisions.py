"""Which peaks of the envelope are beats.

A peak gets a first look 0.19 s after it. A sure beat is reported at once and a sure miss is
dropped. The rest wait for a review, which takes the place of Pan and Tompkins's search-back.
"""

import math

from ecgmon.algorithms.beats.cues import NO_ODDS, first_cues, later_cues, measure
from ecgmon.algorithms.beats.levels import LONGEST_RR, forget_false_start, learn_beat, learn_miss
from ecgmon.algorithms.beats.network import LOOK, REVIEW, evaluate
from ecgmon.algorithms.beats.repeats import goes_on_alike, is_routine
from ecgmon.algorithms.beats.state import (
    LOBE_REACH,
    LOOK_AHEAD,
    LOOK_CUES,
    PEAKS,
    RATE,
    REFRACTORY,
    REVIEW_WAIT,
    SURE_BEAT,
    SURE_MISS,
    Record,
    Records,
    Singles,
    inner,
)
from ecgmon.algorithms.beats.templates import learn_shape, locate
from ecgmon.algorithms.beats.trust import report
from ecgmon.algorithms.beats.vectors import at, highest

_PEAK_REACH = 8  # a peak is the highest point this far to either side
_ROUNDING = 2e-5  # of the signal's offset: anything smaller is an artefact of single precision
# Thresholds, as shares of the level of beats. Once the next beat is due there is none.
_T_WAVE_HEIGHT, _EARLY_HEIGHT = 0.22, 0.1
_T_WAVE = 0.4 * RATE
_T_WAVE_RR, _DUE = 0.55, 0.9  # shares of the running interval
_DWARFS = 8.0
_CUT_SHORT = 4  # a mark this near the end of the input may be on the flank of its R
_PLAUSIBLE, _CERTAIN = -3.0, 6.0  # log odds
_ROUTINE_ODDS = 9.0


@inner
def scan(state: Record, raw: Singles, networks: Records, since: int) -> None:
    """Make every decision that falls due from index `since` on, in order."""
    envelope, lag = state.envelope, state.first + LOOK_AHEAD
    now = since
    while now < state.end:
        # Until the next decision or change of threshold, only a peak above it can matter.
        threshold, until = _threshold(state, now - LOOK_AHEAD)
        last = min(state.end - 1, max(now, _review_due(state)), until + LOOK_AHEAD)
        top = _next_top(envelope, now - lag, last - lag + 1, threshold)
        state.now = now = min(top + lag, last)
        if top + lag <= last and _deserves_look(state, top):
            _look(state, raw, networks, now - LOOK_AHEAD)
        while now >= _review_due(state):
            _review(state, networks)
        now += 1


@inner
def _threshold(state: Record, index: int) -> tuple[float, int]:
    """The least height that is looked at, and the last index to which that applies."""
    level, beat = min(state.level, state.last_height), int(state.last_r)
    blind = beat + REFRACTORY - LOBE_REACH
    if index <= blind:
        return math.inf, blind
    t_wave, early = beat + int(min(_T_WAVE_RR * state.rr, _T_WAVE)), beat + int(_DUE * state.rr)
    if index <= t_wave:
        return _T_WAVE_HEIGHT * level, t_wave
    if index <= early:
        return _EARLY_HEIGHT * level, early
    return 0.0, 1 << 60


@inner
def _next_top(envelope: Singles, start: int, stop: int, threshold: float) -> int:
    """The first local maximum above a threshold, or else `stop`."""
    if threshold < math.inf:
        for i in range(start, stop):
            height = at(envelope, i)
            if (height > max(threshold, at(envelope, i - 1))) & (height >= at(envelope, i + 1)):
                return i
    return stop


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
    height = at(state.envelope, i)
    if height < highest(state.envelope, i - _PEAK_REACH, i + _PEAK_REACH + 1):
        return False
    return bool(state.first + i >= 0 and height > _ROUNDING * abs(at(state.signal, i)))


@inner
def _look(state: Record, raw: Singles, networks: Records, index: int) -> None:
    peak = state.peaks[state.n_peaks % PEAKS]
    peak.index, peak.height = index, at(state.envelope, index - state.first)
    forget_false_start(state, index)
    locate(state, peak)
    last = (state.count - 1 - state.origin) / state.step - _CUT_SHORT
    if peak.r - state.last_r < REFRACTORY or not 0 <= peak.r <= last:
        return
    if not measure(state, raw, peak):
        return
    peak.routine, peak.reviewed = is_routine(state, peak), False
    if peak.routine:
        peak.odds, peak.wide = _ROUTINE_ODDS, state.templates[state.usual].wide
    else:
        first_cues(state, peak)
        peak.odds, peak.wide = evaluate(networks[LOOK], peak.cues[:LOOK_CUES], state.hidden)
        if peak.r - state.last_r > LONGEST_RR:  # with no rhythm to go by, see what follows
            peak.odds = min(peak.odds, SURE_BEAT - 0.01)
        elif peak.odds > _PLAUSIBLE and goes_on_alike(state, peak):
            peak.odds = max(peak.odds, _CERTAIN)
    state.n_peaks += 1


@inner
def _review(state: Record, networks: Records) -> None:
    """Settle the oldest undecided peak."""
    peak, newest = state.peaks[state.n_decided % PEAKS], state.peaks[(state.n_peaks - 1) % PEAKS]
    is_newest = state.n_decided == state.n_peaks - 1
    outdone = not is_newest and newest.odds >= SURE_BEAT and newest.r - peak.r < REFRACTORY
    # With no level yet, a ripple ahead of the first true beat has nothing to be small against.
    outdone |= not state.n_sure and newest.odds > 0 and newest.height > _DWARFS * peak.height
    if outdone or peak.r - state.last_r < REFRACTORY:
        peak.odds = NO_ODDS
    elif SURE_MISS < peak.odds < SURE_BEAT:
        later_cues(state, peak)
        peak.odds, peak.wide = evaluate(networks[REVIEW], peak.cues[:], state.hidden)
        peak.reviewed = True
    state.n_decided += 1
    uncertainty = 2.0 / (1.0 + math.exp(abs(peak.odds))) if abs(peak.odds) < 8 else 0.0
    if peak.odds > 0:
        state.doubt += (0.4 if peak.odds > _CERTAIN else 0.2) * (uncertainty - state.doubt)
        learn_beat(state, peak)
        report(state, peak)
        learn_shape(state, peak)
    else:
        state.doubt += 0.2 * uncertainty * (1 - state.doubt)
        learn_miss(state, peak)
