"""Beats that are known by being like the ones before."""

from ecgmon.algorithms.beats.levels import LONGEST_RR
from ecgmon.algorithms.beats.state import LOOK_AHEAD, PEAKS, REFRACTORY, SPIKY, Record, inner
from ecgmon.algorithms.beats.vectors import dot, extent, share

_ROUTINE_RUN = 16  # one beat in so many goes to the network regardless
_IDENTICAL = 0.97
_SEARCH = PEAKS // 2 - 1


@inner
def is_routine(state: Record, peak: Record) -> bool:
    """Whether this is the usual beat, not early, in a signal that has left no doubt."""
    usual, centre = state.templates[state.usual], peak.index - state.first
    return bool(
        (peak.usual_match > 0.96)
        & (abs(share(peak.height, usual.height)) < 0.15)
        & (abs(share(peak.sharpness, usual.sharpness)) < 0.12)
        & (0.7 * state.rr < peak.r - state.last_r < 1.5 * state.rr)
        & (peak.spike < 0.6 * SPIKY)
        & (state.doubt < 0.02)
        & (state.n_sure > 8)
        & (state.n_beats % _ROUTINE_RUN != 0)
        # What has a larger wave just ahead may be a P wave.
        and extent(state.signal, centre + 12, centre + LOOK_AHEAD + 1) < 0.7 * peak.span
    )


@inner
def goes_on_alike(state: Record, peak: Record) -> bool:
    """Whether this is the third in a row of a known beat, with nothing as high between them.

    The networks can take smooth, wide beats for movement, and their doubt then feeds on itself.
    """
    if peak.match < _IDENTICAL or peak.spike > 0.3 * SPIKY or peak.height < 0.4 * state.sure_level:
        return False
    last = _twin_before(state, state.n_peaks)
    return last >= 0 and _twin_before(state, last) >= 0


@inner
def _twin_before(state: Record, number: int) -> int:
    """The number of the last peak about as high as this one, if it is identical; else -1."""
    peak = state.peaks[number % PEAKS]
    for earlier in range(number - 1, max(number - _SEARCH, state.first_peak - 1), -1):
        other = state.peaks[earlier % PEAKS]
        if other.height > 0.7 * peak.height and peak.r - other.r > REFRACTORY:
            alike = other.height < 1.4 * peak.height and peak.r - other.r < LONGEST_RR
            return earlier if alike and dot(other.outline, peak.outline) > _IDENTICAL else -1
    return -1
