"""Telling a pause of the heart from beats that were lost."""

import math

from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Quality, Row, record

PAUSE_MS = 2000.0

_SPOILT = (Quality.NOISY, Quality.FLAT, Quality.SATURATED, Quality.INVALID, Quality.NO_DATA)
_SPOILT_BITS = sum(1 << quality for quality in (*_SPOILT, Quality.TOO_FAST))
_AFTER_BEAT_S = 0.6  # the ticks until then still speak of the beat itself
_WHOLE = 0.1  # of the usual interval: so near a multiple of it, beats may have been missed
_LEARNING = 0.25
_MISSING_FOR = 30  # intervals for which a strap that missed a beat is doubted
_KEPT = 4  # ticks; fewer pass between a beat and the news of it

PAUSES = record(spoilt_at=("f8", (_KEPT,)), n_spoilt="i8", usual_ms="f8", doubted_for="i8")


@inner
def note_tick(state: Row, tick: Row) -> None:
    """Remember signal that could have hidden a beat."""
    if _SPOILT_BITS >> tick.quality & 1:
        state.spoilt_at[state.n_spoilt % _KEPT] = tick.at
        state.n_spoilt += 1


@inner
def ends_pause(state: Row, beat: Row) -> bool:
    """Whether the heart, and not the signal, left this beat's interval so long."""
    if not beat.usable:
        return False
    if math.isnan(beat.index):
        return _is_believed(state, beat.rr) and beat.rr >= PAUSE_MS
    for at in state.spoilt_at:
        if beat.t - beat.rr / 1000 + _AFTER_BEAT_S < at <= beat.t:
            return False
    return bool(beat.rr >= PAUSE_MS)


@inner
def _is_believed(state: Row, rr: float) -> bool:
    """Without a waveform, a whole number of usual intervals more likely means missed beats."""
    usual = state.usual_ms or rr
    beats = round(rr / usual)
    is_multiple = beats > 1 and abs(rr - beats * usual) < _WHOLE * usual * math.sqrt(beats)
    state.doubted_for = _MISSING_FOR if is_multiple else max(state.doubted_for - 1, 0)
    if rr < PAUSE_MS or not state.usual_ms:
        state.usual_ms = usual + _LEARNING * (min(max(rr, 0.8 * usual), 1.2 * usual) - usual)
    return not state.doubted_for
