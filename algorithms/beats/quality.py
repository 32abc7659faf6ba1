"""The state of the signal, judged twice a second."""

import math
from enum import IntEnum

from ecgmon.algorithms.beats.filters import ENVELOPE_DELAY
from ecgmon.algorithms.beats.levels import follow
from ecgmon.algorithms.beats.state import (
    APEX_REACH,
    LOOK_AHEAD,
    PEAKS,
    RATE,
    Record,
    Records,
    Singles,
    inner,
)
from ecgmon.algorithms.beats.trust import MOST_DOUBT
from ecgmon.algorithms.beats.vectors import mean, share_above
from ecgmon.algorithms.beats.ventricular import judge_rhythm
from ecgmon.algorithms.kernel import Floats


class Quality(IntEnum):
    """What half a second of signal is good for."""

    GOOD = 0
    LEARNING = 1  # too early to say
    QUIET = 2  # no beat of late, though one like those before would have been seen
    NOISY = 3
    FLAT = 4  # perfectly constant
    SATURATED = 5  # held at an extreme
    INVALID = 6  # NaN, for too long to bridge


_LEARNING = 3 * RATE
_PAUSE = 2 * RATE
_LOOK_BACK = 192
_T_WAVE = 45
_CALM = 0.2  # of the beats' envelope: a calm signal stays below this most of the time
_JUMP = 0.9  # times the beats' span in a second: the amplifier may be blind for a while
_RECOVERY = 4 * RATE
_RAIL = 1.1  # times the beats' span: further from the baseline than any beat goes
_HUM = 0.15  # times the beats' span
_HALF_CYCLE_S = 0.009
_FLAT_FRAMES = 0.8


@inner
def inspect(state: Record, samples: Floats) -> None:
    """Note what the filters would hide: repeated values and extremes."""
    for value in samples:
        if state.n_top == 0:
            state.top = state.bottom = value
        if value >= state.top:
            state.n_top = state.n_top + 1 if value == state.top else 1
            state.top = value
        if value <= state.bottom:
            state.n_bottom = state.n_bottom + 1 if value == state.bottom else 1
            state.bottom = value
        state.still = state.still + 1 if value == state.previous else 0
        state.longest_still = max(state.longest_still, state.still)
        state.previous = value


@inner
def close_frame(state: Record, raw: Singles, networks: Records) -> None:
    """Add the verdict on the frame that has just ended to the findings, and begin the next."""
    frame, fs = state.found[state.n_found], state.step * RATE
    state.n_found += 1
    settled = float(state.end - LOOK_AHEAD)
    if state.n_decided < state.n_peaks:
        settled = state.peaks[state.n_decided % PEAKS].index
    frame.at = state.count
    frame.position = state.origin + max(settled - APEX_REACH, 0.0) * state.step
    _note_jump(state)
    _note_hum(state, raw)
    frame.quality = _quality(state)
    judge_rhythm(state, networks)
    frame.wide = state.ventricular and frame.quality < Quality.FLAT.value
    if frame.quality == Quality.GOOD.value:
        rate = 0.15 if state.usual_hum else 1.0
        state.usual_hum = follow(state.usual_hum, state.steady_hum, rate)
    if state.still < state.longest_still:  # a coarse or noiseless signal rests between beats
        state.usual_still = max(state.usual_still, min(state.longest_still, 2 * fs))
    state.usual_still *= 0.95
    state.n_top = state.n_bottom = state.longest_still = 0
    state.n_frames += 1
    state.frame_start, state.frame_end = state.count, math.ceil((state.n_frames + 1) * fs / 2)


@inner
def _note_jump(state: Record) -> None:
    now, then = state.end - state.first, state.end - state.first - RATE
    jump = mean(state.signal, now - 32, now) - mean(state.signal, then - 32, then)
    if abs(jump) > _JUMP * state.trusted_span:
        state.upset = state.end


@inner
def _note_hum(state: Record, raw: Singles) -> None:
    stride = max(1, round(_HALF_CYCLE_S * RATE * state.step))
    total = limited = 0.0
    for i in range(stride, state.raw_kept):
        step = abs(raw[i] - raw[i - stride])
        total += step
        limited += min(step, state.trusted_span)
    state.hum = total / (state.raw_kept - stride)
    state.steady_hum = limited / (state.raw_kept - stride)


@inner
def _quality(state: Record) -> int:
    length, silence = state.count - state.frame_start, state.end - state.last_r
    if state.hole_end > max(state.hole_start, state.frame_start):
        return Quality.INVALID.value
    if _samples_at_a_rail(state, length) > 0.5 * length:
        return Quality.SATURATED.value
    if state.longest_still > _FLAT_FRAMES * length + 1.5 * state.usual_still:
        return Quality.FLAT.value
    if silence < _PAUSE:
        overdue = silence > 1.3 * state.rr + LOOK_AHEAD
        return _while_beating(state, overdue)
    if state.end < _LEARNING and state.last_r < 0:
        return Quality.LEARNING.value
    if _beat_is_pending(state):
        return _while_beating(state, True)
    return Quality.QUIET.value if _is_calm(state) else Quality.NOISY.value


@inner
def _while_beating(state: Record, overdue: bool) -> int:
    spoilt = not state.trusted_run or state.doubt > MOST_DOUBT
    hides_a_beat = overdue and state.trusted_level > 0 and not _is_calm(state)
    return Quality.NOISY.value if spoilt or hides_a_beat else Quality.GOOD.value


@inner
def _beat_is_pending(state: Record) -> bool:
    pending = False
    for number in range(state.n_decided, state.n_peaks):
        pending |= state.peaks[number % PEAKS].odds > 0
    return pending


@inner
def _samples_at_a_rail(state: Record, length: int) -> int:
    if not state.trusted_span:  # with no scale, only a square wave gives itself away
        square = state.top > state.bottom and min(state.n_top, state.n_bottom) > 0.25 * length
        return length if square else 0
    reach = _RAIL * state.trusted_span
    high = state.n_top if state.top > state.baseline + reach else 0
    low = state.n_bottom if state.bottom < state.baseline - reach else 0
    return int(high + low)


@inner
def _is_calm(state: Record) -> bool:
    """Whether a beat like the trusted ones would have stood out since the last one's T wave."""
    stop = state.end - ENVELOPE_DELAY
    start = min(max(int(state.last_r) + _T_WAVE, stop - _LOOK_BACK), stop - _T_WAVE)
    if not state.trusted_level or state.near_miss > start - RATE // 2:
        return False
    if state.upset > max(state.end - _RECOVERY, state.last_r):
        return False
    # A lead that has come off picks up hum, which the filters remove.
    if state.steady_hum > max(2.5 * state.usual_hum, _HUM * state.trusted_span):
        return False
    start, stop = start - state.first, stop - state.first
    return share_above(state.envelope, start, stop, _CALM * state.trusted_level) < 0.45
