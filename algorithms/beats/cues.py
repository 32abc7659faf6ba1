"""What the networks are told about a peak. Every cue is free of unit, gain and polarity."""

import math

from ecgmon.algorithms.beats.filters import ENVELOPE_DELAY
from ecgmon.algorithms.beats.state import (
    LOOK_AHEAD,
    LOOK_CUES,
    PEAKS,
    RATE,
    REFRACTORY,
    Record,
    Singles,
    inner,
)
from ecgmon.algorithms.beats.vectors import (
    TINY,
    at,
    dot,
    extent,
    fine_match,
    greatest_kink,
    highest,
    mean,
    mean_bend,
    share,
    squash,
)

NO_ODDS = -12.0  # stands for a peak that is not there

# Where each group starts in a peak's cues.
_QRS, _BEFORE, _SURROUNDINGS, _LEVELS, _DETAIL, _ECHO, _TIMING = 0, 28, 36, 52, 71, 82, 86
HEIGHT_CUE = _LEVELS
_LATER_TIMING, _AFTER, _LATER_SURROUNDINGS, _RIVALS = LOOK_CUES, 114, 122, 128

_PAST_EDGES = (9, 20, 32, 48, 72, 128, 256, 384)
_FUTURE_EDGES = (9, 20, 32, 48, 80, 138)
_SPIKE_S = 0.005
_LEAK = 0.02
_ECHOES = 16
_T_WAVE_REACH = 40  # a review never comes sooner after R than this


@inner
def measure(state: Record, raw: Singles, peak: Record) -> bool:
    """Take the complex's size, slope and sharpness. False if it is only hum that leaked through."""
    signal, r = state.signal, round(peak.r) - state.first
    slope = bend = 0.0
    for i in range(r - 7, r + 8):
        rise, next_rise = at(signal, i) - at(signal, i - 1), at(signal, i + 1) - at(signal, i)
        slope = max(slope, abs(rise))
        bend = max(bend, abs(next_rise - rise))
    peak.slope = slope + TINY
    peak.sharpness = bend / peak.slope
    peak.span = extent(signal, r - 10, r + 11)
    # The filters make a spike look like a narrow QRS, so ask the input. Hum is there before it too.
    centre, width = int(peak.r * state.step) - state.raw_first, int(8 * state.step) + 1
    start, stride = centre - width // 2, max(1, round(_SPIKE_S * RATE * state.step))
    near = greatest_kink(raw, start, start + width, stride)
    before = greatest_kink(raw, start - width - stride, start - stride, stride)
    peak.spike = max(near - before, 0.0) / (peak.span + TINY)
    return bool(peak.span > _LEAK * before)


@inner
def _trace(state: Record, peak: Record, offset: int, stride: int, cues: Singles) -> None:
    """The signal's steps from `offset` samples after R, against the steepest of the QRS."""
    signal, start = state.signal, round(peak.r) - state.first + offset
    scale = 2.0 * peak.sign / peak.slope
    for k in range(len(cues)):
        i = start + k * stride
        cues[k] = squash(scale * (at(signal, i + stride) - at(signal, i)))


@inner
def _surroundings(state: Record, peak: Record, cues: Singles) -> None:
    envelope, centre, height = state.envelope, peak.index - state.first, peak.height
    for k in range(len(_PAST_EDGES) - 1):
        rival = highest(envelope, centre - _PAST_EDGES[k + 1], centre - _PAST_EDGES[k])
        cues[k] = share(rival, height)
    cues[7] = share(4 * mean(envelope, centre - 73, centre - 9), height)
    cues[8] = share(4 * mean(envelope, centre - 329, centre - 73), height)
    for k, offset in enumerate((-12, -6, 6, 12)):
        cues[9 + k] = share(2 * at(envelope, centre + offset), height)
    # A P wave has its QRS ahead, where the envelope is not known yet.
    cues[13] = share(extent(state.signal, centre + 10, centre + LOOK_AHEAD + 1), peak.span)
    cues[14] = min(peak.index / (3.0 * RATE), 1.0)
    cues[15] = 4 * (1 - state.bandwidth)


@inner
def _levels(state: Record, peak: Record, cues: Singles) -> None:
    """The peak against the running levels and templates: Pan and Tompkins's thresholds."""
    usual, nearest = state.templates[state.usual], state.templates[peak.template]
    known = 1.0 if state.n_beats else 0.0
    cues[0] = 2 * known * share(peak.height, state.level)
    cues[1] = 2 * known * share(5 * peak.height, state.level)
    cues[2] = 2 * known * share(peak.height, state.last_height)
    cues[3] = 2 * known * share(peak.height, nearest.height)
    cues[4] = 2 * known * share(peak.span, state.span)
    cues[5] = 2 * share(peak.height, 4 * state.noise)
    cues[6] = 2 * known * share(state.level, 4 * state.noise)
    cues[7] = 3 * share(2 * peak.span, peak.height)
    cues[8] = 3 * share(peak.span, 3 * peak.slope)
    cues[9] = 3 * (peak.sharpness - 0.8)
    cues[10] = 5 * known * share(peak.sharpness, usual.sharpness)
    cues[11] = peak.usual_match
    cues[12] = 2 * share(0.1, 1 - peak.usual_match)
    cues[13] = 2 * share(0.1, 1 - peak.match)
    cues[14] = share(nearest.weight, 4.0)
    cues[15] = share(usual.weight, 12.0)
    cues[16] = 2 * share(0.1, 1 - state.consistency)
    cues[17] = share(state.doubt, 0.1)
    cues[18] = share(float(state.n_beats), 3.0) if state.n_beats < 12 else 0.6


@inner
def _detail(state: Record, peak: Record, cues: Singles) -> None:
    """The complex's fastest part, which movement disturbs least, against that of sure beats."""
    known, bend = 1.0 if state.n_sure else 0.0, peak.sharpness * peak.slope
    r = round(peak.r) - state.first
    cues[0] = 2 * known * share(peak.height, state.sure_level)
    cues[1] = 3 * known * share(bend, state.sure_bend)
    cues[2] = 5 * known * share(peak.sharpness, state.sure_sharpness)
    cues[3] = 5 * share(peak.sharpness, state.noise_sharpness + 0.05)
    cues[4] = 2 * share(bend, 8 * mean_bend(state.signal, r - 74, r - 10))
    cues[5] = 2 * share(0.15, 1 - fine_match(peak.outline, state.templates[state.usual].outline))
    cues[6] = known * squash(state.sure_wide / 2)
    cues[7] = 3 * share(peak.spike, 0.6)
    cues[8] = 2 * known * share(peak.spike + 0.1, state.sure_spike + 0.1)
    cues[9] = 2 * share(min(state.step, 2.0), 1.3)
    cues[10] = 2 * known * share(peak.span, state.sure_span)


@inner
def _echo(state: Record, peak: Record, cues: Singles) -> None:
    """The likest of the recent peaks, taken or not. A heart repeats itself and noise does not."""
    best, size, odds, likes = 0.0, 1.0, 0.0, 0
    for number in range(max(state.n_peaks - _ECHOES, state.first_peak), state.n_peaks):
        other = state.peaks[number % PEAKS]
        if 0.6 * peak.height < other.height < 1.7 * peak.height:
            match = dot(other.outline, peak.outline)
            likes += match > 0.9
            if match > best:
                best, size, odds = match, abs(share(other.height, peak.height)), other.odds
    cues[0] = 2 * share(0.07, 1 - best)
    cues[1] = share(0.07, size)
    cues[2] = share(float(likes), 1.5)
    cues[3] = 1.0 if odds > 0 else -1.0 if odds < 0 else 0.0


@inner
def _on_the_beat(state: Record, r: float) -> float:
    """From 1 where the sure beats' rhythm would put a beat, to -1 halfway between."""
    cycles = float((r - state.sure_r) / state.sure_rr)
    return (1 - 4 * abs(cycles - math.floor(cycles + 0.5))) / (1 + 0.1 * cycles * cycles)


@inner
def _timing(state: Record, peak: Record, cues: Singles) -> None:
    since = peak.r - state.last_r
    cues[0] = 3 * share(min(since, RATE), 0.36 * RATE)
    cues[1] = 2 * share(since, 2.0 * RATE)
    cues[2] = 3 * share(since, state.rr)
    cues[3] = squash(8 * share(since, state.rr))
    cues[4] = squash(8 * share(since, state.last_rr))
    cues[5] = squash(8 * share(since, state.earlier_rr))
    cues[6] = 3 * share(state.rr, 0.7 * RATE)
    cues[7] = 2 * share(state.irregularity, 0.04)
    cues[8] = squash(state.last_odds / 4)
    cues[9] = squash(8 * share(since, state.sure_rr))
    cues[10] = 2 * _on_the_beat(state, peak.r)
    cues[11] = 2 * share(peak.r - state.sure_r, 2 * state.sure_rr)
    cues[12] = 2 * share(state.sure_irregularity, 0.04)
    cues[13] = squash(8 * share(state.rr, state.sure_rr))


@inner
def first_cues(state: Record, peak: Record) -> None:
    """What is known 0.19 s after the peak."""
    cues = peak.cues
    _trace(state, peak, -14, 1, cues[_QRS:_BEFORE])
    _trace(state, peak, -46, 4, cues[_BEFORE:_SURROUNDINGS])
    _surroundings(state, peak, cues[_SURROUNDINGS:])
    _levels(state, peak, cues[_LEVELS:])
    _detail(state, peak, cues[_DETAIL:])
    _echo(state, peak, cues[_ECHO:])
    _timing(state, peak, cues[_TIMING:])


@inner
def _likeliest(state: Record, peak: Record, nearest: float, farthest: float) -> int:
    """The slot of the first probable peak so far after this one, else of the best, else -1."""
    best, best_odds = -1, NO_ODDS
    for number in range(state.n_decided + 1, state.n_peaks):
        other = state.peaks[number % PEAKS]
        if nearest <= other.r - peak.r < farthest and other.odds > best_odds:
            if best_odds > 0 and other.r - state.peaks[best].r > REFRACTORY:
                break
            best, best_odds = number % PEAKS, other.odds
    return best


@inner
def _rivals(state: Record, peak: Record, cues: Singles) -> None:
    """The peaks that would exclude this one, and the one that would follow it."""
    for k in range(len(cues)):
        cues[k] = 0.0
    cues[0] = peak.odds / 3
    cues[1] = squash(state.passed_odds / 4)
    cues[2] = (state.now - peak.index) / RATE
    for k, (nearest, farthest) in enumerate(((-99.0, 25.0), (25.0, 42.0), (42.0, 999.0))):
        slot, group = _likeliest(state, peak, nearest, farthest), cues[3 + 3 * k :]
        group[0] = squash((state.peaks[slot].odds if slot >= 0 else NO_ODDS) / 4)
        if slot >= 0:
            group[1] = 2 * share(state.peaks[slot].height, peak.height)
            group[2] = share(0.1, 1 - dot(state.peaks[slot].outline, peak.outline))
    slot = _likeliest(state, peak, float(REFRACTORY), 999.0)
    if slot >= 0:
        until, across = state.peaks[slot].r - peak.r, state.peaks[slot].r - state.last_r
        cues[12] = 3 * share(until, 0.5 * RATE)
        cues[13] = squash(8 * share(until, state.rr))
        cues[14] = squash(8 * share(across, state.rr))
        cues[15] = squash(8 * share(across, 2 * state.rr))
        cues[16] = squash(8 * share(until, peak.r - state.last_r))
        cues[17] = squash(8 * share(until, state.sure_rr))
        cues[18] = squash(8 * share(across, state.sure_rr))
        cues[19] = squash(8 * share(across, 2 * state.sure_rr))


@inner
def later_cues(state: Record, peak: Record) -> None:
    """What has become known by the review of the oldest undecided peak."""
    cues, centre = peak.cues, peak.index - state.first
    _timing(state, peak, cues[_LATER_TIMING:])
    _trace(state, peak, _T_WAVE_REACH - 32, 4, cues[_AFTER:_LATER_SURROUNDINGS])
    known = state.now - state.first - ENVELOPE_DELAY + 1
    for k in range(len(_FUTURE_EDGES) - 1):
        stop = min(centre + _FUTURE_EDGES[k + 1], known)
        rival = highest(state.envelope, centre + _FUTURE_EDGES[k], stop)
        cues[_LATER_SURROUNDINGS + k] = share(rival, peak.height)
    cues[_RIVALS - 1] = share(4 * mean(state.envelope, centre + 9, known), peak.height)
    _rivals(state, peak, cues[_RIVALS:])
