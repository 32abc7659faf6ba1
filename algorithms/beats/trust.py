"""Where a beat is marked, and whether it can be trusted."""

import math

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.repeats import is_jostled, is_tall
from ecgmon.algorithms.beats.rhythm import NEAR_MISS
from ecgmon.algorithms.beats.state import APEX_REACH, LOBE_REACH, LONG_AGO, RATE, SPIKY
from ecgmon.algorithms.beats.templates import SAME_SHAPE
from ecgmon.algorithms.beats.vectors import at, follow, mean
from ecgmon.algorithms.tables import Row

MOST_DOUBT = 0.2
_LEAST_ODDS = 1.5
_FIRST_ODDS = 3.0  # asked of a beat that follows no trusted one
_SETS_THE_SCALE = 3  # trusted beats in a row
_DROWNED = 5.0  # hum this many times a wave leaves it in doubt
_FIRST_DROWNED = 1.0  # the same until a beat has repeated
_QRS_REACH = 6
_FAST_RR = 0.4 * RATE
_CONSISTENT, _IDENTICAL = 0.85, 0.97  # correlations with templates
_MOST_CROWDING = 0.15


@inner
def is_convincing(odds: float, doubt: float, trusted_run: int) -> bool:
    return odds > (_LEAST_ODDS if trusted_run else _FIRST_ODDS) and doubt < MOST_DOUBT


@inner
def crowding(lead: Row) -> float:
    """The share of recent tall peaks whose twins come too fast to be timed."""
    return float(lead.trust.crowding) if lead.queue.now - lead.trust.crowded_at < 2 * RATE else 0.0


@inner
def note_crowding(lead: Row, peak: Row) -> None:
    trust = lead.trust
    if peak.crowded:
        trust.crowding = 0.92 * crowding(lead) + 0.08
        trust.crowded_at = peak.r
    elif is_jostled(lead, peak):  # it costs trust, but noise can do the same
        trust.crowding = 0.92 * crowding(lead) + 0.03
        trust.crowded_at = peak.r
    elif trust.crowding > 0.01 and is_tall(lead, peak):
        trust.crowding *= 0.92


@inner
def mark_and_vet(lead: Row, peak: Row) -> None:
    """Fill in what another lead may ask of a peak, even if this one refuses it."""
    ectopic = peak.wide > 0 and peak.usual_match < SAME_SHAPE and lead.sure.established
    peak.mark = _apex(lead.traces, peak) if ectopic else peak.r
    drowned = _DROWNED if lead.sure.established else _FIRST_DROWNED
    peak.sound = (
        _is_whole(lead, peak)
        and lead.condition.hum <= drowned * peak.span
        and not (_is_fast_and_wide(lead, peak) and not _is_organised(lead, peak))
        and not (peak.crowded or crowding(lead) > _MOST_CROWDING)
    )


@inner
def _is_fast_and_wide(lead: Row, peak: Row) -> bool:
    return bool(peak.wide > 0 and lead.rhythm.rr < _FAST_RR)


@inner
def _is_organised(lead: Row, peak: Row) -> bool:
    """Whether complexes repeat their shape, as in a tachycardia and not in fibrillation."""
    is_twin = peak.match > _IDENTICAL and lead.templates[peak.template].weight > 2
    return bool(is_twin or lead.levels.consistency > _CONSISTENT)


@inner
def _is_whole(lead: Row, peak: Row) -> bool:
    """Whether no samples are missing from the QRS."""
    intake, r = lead.intake, round(peak.mark)
    total, centre = 0.0, r - lead.traces.first
    for i in range(centre - _QRS_REACH, centre + _QRS_REACH + 1):
        total += at(lead.traces.wave, i)
    is_cut_short = (r + _QRS_REACH) * intake.step >= intake.count - intake.origin
    return not (math.isnan(total) or is_cut_short)


@inner
def _apex(traces: Row, peak: Row) -> float:
    """The top of a wide complex. The band-pass leaves only its corners, and any may be largest."""
    signal, centre = traces.signal, peak.index - traces.first
    start, stop = centre - APEX_REACH, centre + LOBE_REACH
    level, top = mean(signal, start - 12, start - 4), start
    for i in range(start, stop + 1):
        if abs(at(signal, i) - level) > abs(at(signal, top) - level):
            top = i
    if top in (start, stop) or traces.first + top < 1:
        return float(peak.r)
    before, after = at(signal, top - 1) - at(signal, top), at(signal, top + 1) - at(signal, top)
    return float(traces.first + top + 0.5 * (before - after) / (before + after))


@inner
def trust_beat(lead: Row, peak: Row) -> None:
    """Decide whether a beat is trusted. A run of them sets the scale for quiet and saturation."""
    trust, traces = lead.trust, lead.traces
    peak.trusted = peak.sound and is_convincing(peak.odds, lead.rhythm.doubt, trust.run)
    trust.run = trust.run + 1 if peak.trusted else 0
    if trust.run < _SETS_THE_SCALE or not lead.sure.established:
        return
    if peak.r > lead.condition.overload + RATE:
        lead.condition.overload = LONG_AGO
    # A ventricular tachycardia dwindles before it stops, and would take the scale with it.
    if not (trust.height and _is_fast_and_wide(lead, peak)):
        rate = 0.125 if trust.height else 1.0
        trust.height = follow(trust.height, peak.height, rate)
        trust.span = follow(trust.span, peak.span, rate)
        baseline = at(traces.wave, peak.index - traces.first - 12)
        trust.baseline = trust.baseline if math.isnan(baseline) else baseline


@inner
def note_miss(lead: Row, peak: Row) -> None:
    """A refused peak that might have been a beat spoils the silence around it."""
    levels = lead.levels
    sizeable = peak.height > 0.5 * levels.height and peak.span > 0.5 * levels.span
    likely = peak.odds > NEAR_MISS and peak.height > 0.08 * levels.height
    is_known = peak.atrial or peak.r - lead.rhythm.last_r < 0.45 * RATE  # a P or a T wave
    if not is_known and (likely or (sizeable and peak.spike < 0.3 * SPIKY)):
        lead.trust.near_miss = peak.r
