"""What the filters would hide: holes, repeated values, extremes, hum and jumps of the baseline."""

import numpy as np

from ecgmon.algorithms.beats.compiling import inner, reduction
from ecgmon.algorithms.beats.state import RATE
from ecgmon.algorithms.beats.vectors import at, mean
from ecgmon.algorithms.tables import Quality, Row, Singles

_JUMP = 0.9  # times the beats' span in a second: the amplifier may be blind for a while
_OVERLOAD = 3.0  # the same, as when an electrode is lifted
_RAIL = 1.1  # times the beats' span: further from the baseline than any beat goes
_HALF_CYCLE_S = 0.009
_FLAT_SHARE = 0.8  # of the time between ticks


@inner
def inspect(lead: Row, raw: Singles, since: int) -> int:
    """The fault of the input from position `since` on, or else GOOD."""
    intake, condition = lead.intake, lead.condition
    length, stop = intake.count - since, intake.raw_size
    start = stop - (intake.count - max(since, intake.origin))
    _note_jump(lead)
    _note_hum(lead, raw)
    has_hole = intake.hole_end > max(since, intake.origin)
    longest_still = 0 if has_hole else _longest_still(condition, raw, start, stop)
    is_flat = longest_still > _FLAT_SHARE * length + 1.5 * condition.usual_still
    if condition.still < longest_still:  # a coarse or noiseless signal rests between beats
        condition.usual_still = max(condition.usual_still, min(longest_still, 4.0 * length))
    condition.usual_still *= 0.95
    if has_hole:
        condition.still = 0
        return Quality.INVALID.value
    if _samples_at_a_rail(lead, raw, start, stop) > 0.5 * length:
        condition.overload = lead.traces.end
        return Quality.SATURATED.value
    return Quality.FLAT.value if is_flat else Quality.GOOD.value


@inner
def _longest_still(condition: Row, raw: Singles, start: int, stop: int) -> int:
    """The longest run of equal samples that reaches into this stretch; 0 if it is short."""
    repeats = 0
    for i in range(start, stop):  # counting vectorises, and most signals need no more
        repeats += at(raw, i) == at(raw, i - 1)
    still, longest = condition.still, 0
    if still + repeats < 0.4 * (stop - start):
        still = 0
        while still < repeats and at(raw, stop - 1 - still) == at(raw, stop - 2 - still):
            still += 1
    else:
        for i in range(start, stop):
            still = still + 1 if at(raw, i) == at(raw, i - 1) else 0
            longest = max(longest, still)
    condition.still = still
    return longest


@reduction
def _extremes(raw: Singles, start: int, stop: int) -> tuple[float, float]:
    bottom = top = at(raw, start)
    for i in range(start, stop):
        value = at(raw, i)
        bottom = value if value < bottom else bottom
        top = value if value > top else top
    return bottom, top


@inner
def _samples_at_a_rail(lead: Row, raw: Singles, start: int, stop: int) -> int:
    (bottom, top), n_bottom, n_top = _extremes(raw, start, stop), 0, 0
    reach, baseline = _RAIL * lead.trust.span, lead.trust.baseline + lead.intake.shift
    is_high, is_low = top > baseline + reach, bottom < baseline - reach
    if reach and not (is_high or is_low):
        return 0
    for i in range(start, stop):
        n_bottom += at(raw, i) == bottom
        n_top += at(raw, i) == top
    if not reach:  # with no scale, only a square wave gives itself away
        return stop - start if top > bottom and min(n_top, n_bottom) > 0.25 * (stop - start) else 0
    return int(is_high * n_top + is_low * n_bottom)


@inner
def _note_jump(lead: Row) -> None:
    signal, now = lead.traces.signal, lead.traces.end - lead.traces.first
    jump = mean(signal, now - 32, now) - mean(signal, now - RATE - 32, now - RATE)
    if abs(jump) > _JUMP * lead.trust.span:
        lead.condition.upset = lead.traces.end
    if abs(jump) > _OVERLOAD * lead.trust.span:
        lead.condition.overload = lead.traces.end


@reduction
def _note_hum(lead: Row, raw: Singles) -> None:
    intake, span = lead.intake, np.float32(lead.trust.span)
    stride = max(1, round(_HALF_CYCLE_S * RATE * intake.step))
    total = limited = np.float32(0.0)
    for i in range(intake.raw_size - intake.raw_kept + stride, intake.raw_size):
        step = abs(at(raw, i) - at(raw, i - stride))
        total += step
        limited += step if step < span else span
    lead.condition.hum = total / (intake.raw_kept - stride)
    lead.condition.steady_hum = limited / (intake.raw_kept - stride)
