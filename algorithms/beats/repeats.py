"""Beats that are known by being like the ones before."""

from ecgmon.algorithms.beats.state import LOOK_AHEAD, PEAKS, RATE, REFRACTORY, SPIKY, Record, inner
from ecgmon.algorithms.beats.vectors import dot, extent, share

_ROUTINE_RUN = 16  # one beat in so many goes to the network regardless
_IDENTICAL = 0.98
_FAST_RR = 0.6 * RATE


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
    """Whether this is the third of a fast, even run of a known beat.

    The networks take a smooth run of wide beats for movement.
    """
    if peak.match < _IDENTICAL or peak.spike > 0.3 * SPIKY:
        return False
    last = _twin_before(state, state.n_peaks)
    first = _twin_before(state, last) if last >= 0 else -1
    if first < 0:
        return False
    middle = state.peaks[last % PEAKS].r
    return abs(share(peak.r - middle, middle - state.peaks[first % PEAKS].r)) < 0.04


@inner
def _twin_before(state: Record, number: int) -> int:
    """The number of the last peak as high as this one, if it is recent and identical; else -1."""
    peak = state.peaks[number % PEAKS]
    for earlier in range(number - 1, max(number - 8, state.first_peak - 1), -1):
        other = state.peaks[earlier % PEAKS]
        if other.height > 0.88 * peak.height and peak.r - other.r > REFRACTORY:
            alike = other.height < 1.12 * peak.height and peak.r - other.r < _FAST_RR
            return earlier if alike and dot(other.outline, peak.outline) > _IDENTICAL else -1
    return -1
