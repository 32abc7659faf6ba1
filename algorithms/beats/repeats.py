"""Peaks that are known by being like the ones before."""

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.rhythm import LONGEST_RR
from ecgmon.algorithms.beats.state import LOOK_AHEAD, PEAKS, RATE, REFRACTORY, SPIKY
from ecgmon.algorithms.beats.vectors import at, dot, extent, highest, products, share
from ecgmon.algorithms.tables import Row

_ROUTINE_RUN = 16  # one beat in so many goes to the network regardless
_IDENTICAL = 0.97
_SEARCH = PEAKS // 2 - 1
_TWINS = 0.86
_NARROW = 0.7  # sharpness; a wave of flutter has less than half of this
_VERY_NARROW = 1.05
_FAST_RR = 0.6 * RATE
_CLOSEST = 10  # points between twins: 768 a minute


@inner
def is_routine(lead: Row, peak: Row) -> bool:
    """Whether this is the usual beat, not early, in a signal that has left no doubt."""
    usual, rhythm, centre = lead.templates[lead.usual], lead.rhythm, peak.index - lead.traces.first
    return bool(
        (peak.usual_match > 0.96)
        & (abs(share(peak.height, usual.height)) < 0.15)
        & (abs(share(peak.span, usual.span)) < 0.15)
        & (abs(share(peak.sharpness, usual.sharpness)) < 0.12)
        & (0.7 * rhythm.rr < peak.r - rhythm.last_r < 1.5 * rhythm.rr)
        & (peak.spike < 0.6 * SPIKY)
        & (rhythm.doubt < 0.02)
        & (lead.sure.count > 8)
        & (lead.levels.count % _ROUTINE_RUN != 0)
        # What has a larger wave just ahead may be a P wave.
        and extent(lead.traces.signal, centre + 12, centre + LOOK_AHEAD + 1) < 0.7 * peak.span
    )


@inner
def goes_on_alike(lead: Row, peak: Row) -> bool:
    """Whether this is the third in a row of a known beat, with nothing as high between them.

    The networks can take smooth, wide beats for movement, and their doubt then feeds on itself.
    """
    if peak.match < _IDENTICAL or peak.spike > 0.3 * SPIKY or peak.height < 0.4 * lead.sure.height:
        return False
    last = _twin_before(lead.queue, lead.queue.count)
    return last >= 0 and _twin_before(lead.queue, last) >= 0


@inner
def _twin_before(queue: Row, number: int) -> int:
    """The number of the last peak about as high as this one, if it is identical; else -1."""
    peak = queue.peaks[number % PEAKS]
    for earlier in range(number - 1, max(number - _SEARCH, queue.first - 1), -1):
        other = queue.peaks[earlier % PEAKS]
        if other.height > 0.7 * peak.height and peak.r - other.r > REFRACTORY:
            alike = other.height < 1.4 * peak.height and peak.r - other.r < LONGEST_RR
            return earlier if alike and dot(other.outline, peak.outline) > _IDENTICAL else -1
    return -1


@inner
def is_tall(lead: Row, peak: Row) -> bool:
    """Whether a peak is about as high as any of late, and no mere ripple beside the beats."""
    centre = peak.index - lead.traces.first
    if peak.height < 0.3 * lead.trust.height:
        return False
    return bool(peak.height > 0.5 * highest(lead.traces.envelope, centre - RATE // 2, centre))


@inner
def is_jostled(lead: Row, peak: Row) -> bool:
    """Whether, in a very fast and narrow rhythm, a wave as high as a beat went unseen near one."""
    rhythm, envelope, first = lead.rhythm, lead.traces.envelope, lead.traces.first
    if max(rhythm.rr, peak.r - rhythm.last_r) > _FAST_RR or lead.sure.sharpness < _VERY_NARROW:
        return False
    rival = highest(envelope, int(rhythm.last_r) - first + 11, peak.index - first - 10)
    return bool(rival > 0.7 * min(peak.height, lead.levels.last_height) and is_tall(lead, peak))


@inner
def is_crowded(lead: Row, peak: Row) -> bool:
    """Whether two more narrow complexes like this one lie within two refractory periods of it."""
    band, envelope, centre = lead.traces.band, lead.traces.envelope, peak.index - lead.traces.first
    if peak.sharpness < _NARROW or highest(envelope, centre - 36, centre - 9) < 0.6 * peak.height:
        return False
    start, twins, lag, last_both = round(peak.r) - lead.traces.first - 6, 0, _CLOSEST, 0.0
    while lag <= 2 * REFRACTORY + 3 and twins < 2:
        both, own, other = products(band, start, band, start - lag, 13)
        between = 0.56 * (both + last_both)  # about what half a point less would give
        # Folded hum repeats as well, but its envelope never dips.
        dips = min(at(envelope, centre - lag + 6), at(envelope, centre - lag + 8))
        if 2 * max(both, between) > _TWINS * (own + other) and dips < 0.7 * peak.height:
            twins, lag, last_both = twins + 1, lag + _CLOSEST, 0.0
        else:
            lag, last_both = lag + 1, both
    return twins == 2 and is_tall(lead, peak)
