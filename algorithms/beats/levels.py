"""The running levels of beats and of noise, and the running rhythm.

They move only when a peak is decided, never with time, so they cannot sink during a pause.
"""

from ecgmon.algorithms.beats.cues import NO_ODDS
from ecgmon.algorithms.beats.state import RATE, SPIKY, SURE_BEAT, Record, inner
from ecgmon.algorithms.beats.templates import SAME_SHAPE
from ecgmon.algorithms.beats.vectors import share

LONGEST_RR = 3.0 * RATE
_FALSE_START = 2.2 * RATE
_NEAR_MISS = -2.0  # log odds


@inner
def follow(level: float, value: float, rate: float) -> float:
    """Move a positive level towards a value. No value, however large, moves it far."""
    return level * (1 + 2 * rate * share(value, level)) if rate < 1 else value


@inner
def learn_beat(state: Record, peak: Record) -> None:
    if peak.odds >= SURE_BEAT:
        _learn_sure_beat(state, peak)
    state.n_beats += 1
    rate = max(1.0 / state.n_beats, 0.125)
    state.level = follow(state.level, peak.height, rate)
    state.span = follow(state.span, peak.span, rate)
    state.consistency += rate * (peak.match - state.consistency)
    rr = peak.r - state.last_r
    if rr < LONGEST_RR:
        state.irregularity += rate * (abs(share(rr, state.last_rr)) - state.irregularity)
        state.rr = follow(state.rr, rr, 1.5 * rate)
        state.earlier_rr, state.last_rr = state.last_rr, rr
    state.last_r, state.last_height, state.last_odds = peak.r, peak.height, peak.odds
    state.passed_odds = NO_ODDS


@inner
def _learn_sure_beat(state: Record, peak: Record) -> None:
    state.n_sure += 1
    state.established |= peak.match > SAME_SHAPE and abs(share(peak.height, state.sure_level)) < 0.4
    rate = max(1.0 / state.n_sure, 0.04)
    state.sure_level = follow(state.sure_level, peak.height, rate)
    state.sure_bend = follow(state.sure_bend, peak.sharpness * peak.slope + 1e-30, rate)
    state.sure_sharpness += rate * (peak.sharpness - state.sure_sharpness)
    state.sure_span = follow(state.sure_span, peak.span, rate)
    state.sure_spike += rate * (peak.spike - state.sure_spike)
    state.sure_wide += rate * (peak.wide - state.sure_wide)
    rr = peak.r - state.last_r
    if state.sure_r == state.last_r and rr < LONGEST_RR and state.passed_odds < _NEAR_MISS:
        rate = max(rate, 0.1)
        state.sure_irregularity += rate * (abs(share(rr, state.sure_rr)) - state.sure_irregularity)
        state.sure_rr = follow(state.sure_rr, rr, rate)
    state.sure_r = peak.r


@inner
def forget_false_start(state: Record, index: int) -> None:
    """Start afresh if a silence follows beats that never repeated: they may have been a jolt."""
    if state.n_beats and not state.established and index - state.last_r > _FALSE_START:
        state.n_beats = state.n_sure = 0
        state.level = state.noise = state.sure_level = state.sure_bend = state.span = 0.0


@inner
def learn_miss(state: Record, peak: Record) -> None:
    state.noise += 0.1 * (min(peak.height, 4 * state.noise + state.level) - state.noise)
    state.noise_sharpness += 0.1 * (peak.sharpness - state.noise_sharpness)
    state.passed_odds = max(state.passed_odds, peak.odds)
    sizeable = peak.height > 0.5 * state.level and peak.span > 0.5 * state.span
    likely = peak.odds > _NEAR_MISS and peak.height > 0.08 * state.level
    is_t_wave = peak.r - state.last_r < 0.45 * RATE
    if not is_t_wave and (likely or (sizeable and peak.spike < 0.3 * SPIKY)):
        state.near_miss = peak.r
