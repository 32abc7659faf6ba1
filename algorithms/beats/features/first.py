"""What is known 0.19 s after a peak."""

import math

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.features.recurrence import best_pattern_match
from ecgmon.algorithms.beats.features.timing import describe_timing
from ecgmon.algorithms.beats.mean_beat import CORE, CORE_START, compare
from ecgmon.algorithms.beats.state import LOBE_REACH, LOOK_AHEAD, MEAN_R, PEAKS, RATE
from ecgmon.algorithms.beats.vectors import (
    TINY,
    at,
    dot,
    extent,
    fine_match,
    greatest_bend,
    highest,
    mean,
    mean_bend,
    products,
    share,
    squash,
)
from ecgmon.algorithms.tables import Row, Singles

_PAST_EDGES = (9, 20, 32, 48, 72, 128, 256, 384)
_SHARP_EDGES = (9, 25, 48, 96, 192)
_ECHOES = 16


@inner
def describe_peak(lead: Row, peak: Row, work: Row) -> None:
    """Fill the first look's groups. `work.rise` and `work.misfit` are the peak's."""
    out = work.features
    _describe_surroundings(lead, peak, out.surroundings)
    _describe_levels(lead, peak, out.levels)
    _describe_detail(lead, peak, out.detail)
    _describe_echo(lead.queue, peak, out.echo)
    _describe_mean_beat(lead, peak, work, out.mean_beat)
    describe_timing(lead.rhythm, peak.r, out.timing)


@inner
def closeness(match: float) -> float:
    """A correlation, stretched where it is near 1."""
    return 2 * share(0.1, max(1 - match, 0.0))


@inner
def trace_steps(traces: Row, peak: Row, offset: int, stride: int, out: Singles) -> None:
    """The signal's steps from `offset` points after R, against the steepest of the QRS."""
    signal, start = traces.signal, round(peak.r) - traces.first + offset
    scale = 2.0 * peak.sign / peak.slope
    for k in range(len(out)):
        i = start + k * stride
        out[k] = squash(scale * (at(signal, i + stride) - at(signal, i)))


@inner
def _describe_surroundings(lead: Row, peak: Row, out: Row) -> None:
    signal, envelope = lead.traces.signal, lead.traces.envelope
    centre, height, bend = peak.index - lead.traces.first, peak.height, peak.sharpness * peak.slope
    trace_steps(lead.traces, peak, -14, 1, out.qrs)
    trace_steps(lead.traces, peak, -46, 4, out.lead_in)
    for k in range(len(_PAST_EDGES) - 1):
        rival = highest(envelope, centre - _PAST_EDGES[k + 1], centre - _PAST_EDGES[k])
        out.taller_before[k] = share(rival, height)
    for k in range(len(_SHARP_EDGES) - 1):
        rival = greatest_bend(signal, centre - _SHARP_EDGES[k + 1], centre - _SHARP_EDGES[k])
        out.sharper_before[k] = 2 * share(rival, bend)
    for k, offset in enumerate((-12, -6, 6, 12)):
        out.flanks[k] = share(2 * at(envelope, centre + offset), height)
    out.near_activity = share(4 * mean(envelope, centre - 73, centre - 9), height)
    out.far_activity = share(4 * mean(envelope, centre - 329, centre - 73), height)
    # A P wave has its QRS ahead, where the envelope is not known yet.
    out.wave_ahead = share(extent(signal, centre + 10, centre + LOOK_AHEAD + 1), peak.span)
    out.bend_ahead = 2 * share(greatest_bend(signal, centre + 10, centre + LOOK_AHEAD), bend)
    out.since_start = min(peak.index / (3.0 * RATE), 1.0)
    out.lost_bandwidth = 4 * (1 - lead.intake.bandwidth)


@inner
def _describe_levels(lead: Row, peak: Row, out: Row) -> None:
    levels, usual, nearest = lead.levels, lead.templates[lead.usual], lead.templates[peak.template]
    known = 1.0 if levels.count else 0.0
    out.height = 2 * known * share(peak.height, levels.height)
    out.low_height = 2 * known * share(5 * peak.height, levels.height)
    out.height_to_last = 2 * known * share(peak.height, levels.last_height)
    out.height_to_template = 2 * known * share(peak.height, nearest.height)
    out.span = 2 * known * share(peak.span, levels.span)
    out.height_to_noise = 2 * share(peak.height, 4 * levels.noise)
    out.level_to_noise = 2 * known * share(levels.height, 4 * levels.noise)
    out.span_to_height = 3 * share(2 * peak.span, peak.height)
    out.span_to_slope = 3 * share(peak.span, 3 * peak.slope)
    out.sharpness = 3 * (peak.sharpness - 0.8)
    out.sharpness_to_usual = 5 * known * share(peak.sharpness, usual.sharpness)
    out.usual_match = peak.usual_match
    out.usual_closeness = closeness(peak.usual_match)
    out.closeness = closeness(peak.match)
    out.template_weight = share(nearest.weight, 4.0)
    out.usual_weight = share(usual.weight, 12.0)
    out.consistency = closeness(levels.consistency)
    out.beats_seen = share(min(float(levels.count), 12.0), 3.0)


@inner
def _describe_detail(lead: Row, peak: Row, out: Row) -> None:
    sure, bend, r = lead.sure, peak.sharpness * peak.slope, round(peak.r) - lead.traces.first
    known, usual = 1.0 if sure.count else 0.0, lead.templates[lead.usual]
    out.height = 2 * known * share(peak.height, sure.height)
    out.span = 2 * known * share(peak.span, sure.span)
    out.bend = 3 * known * share(bend, sure.bend)
    out.sharpness = 5 * known * share(peak.sharpness, sure.sharpness)
    out.sharpness_to_noise = 5 * share(peak.sharpness, lead.levels.noise_sharpness + 0.05)
    out.bend_to_background = 2 * share(bend, 8 * mean_bend(lead.traces.signal, r - 74, r - 10))
    out.fine_match = 2 * share(0.15, 1 - fine_match(peak.outline, usual.outline))
    out.usually_wide = known * squash(sure.wide / 2)
    out.spike = 3 * share(peak.spike, 0.6)
    out.spike_to_usual = 2 * known * share(peak.spike + 0.1, sure.spike + 0.1)
    out.input_rate = 2 * share(min(lead.intake.step, 2.0), 1.3)


@inner
def _describe_echo(queue: Row, peak: Row, out: Row) -> None:
    best, size, odds, twins = 0.0, 1.0, 0.0, 0
    for number in range(
        max(queue.decided - _ECHOES, queue.count - PEAKS + 1, queue.first), queue.count
    ):
        other = queue.peaks[number % PEAKS]
        if 0.6 * peak.height < other.height < 1.7 * peak.height and other.index != peak.index:
            match = dot(other.outline, peak.outline)
            twins += match > 0.9
            if match > best:
                best, size, odds = match, abs(share(other.height, peak.height)), other.odds
    out.closeness = 2 * share(0.07, 1 - best)
    out.size_match = share(0.07, size)
    out.twins = share(float(twins), 1.5)
    out.was_beat = 1.0 if odds > 0 else -1.0 if odds < 0 else 0.0


@inner
def root_energy(values: Singles, start: int, count: int) -> float:
    return math.sqrt(products(values, start, values, start, count)[0])


@inner
def _describe_mean_beat(lead: Row, peak: Row, work: Row, out: Row) -> None:
    as_p, as_qrs = work.misfit.p, work.misfit.either_qrs
    mean_beat, rise = lead.mean_beat, work.rise
    known = 1.0 if mean_beat.count else 0.0
    out.beats_seen = share(min(float(mean_beat.count), 16.0), 3.0)
    out.p_misfit = 3 * share(as_p, 0.4)
    out.qrs_misfit = 2 * share(as_qrs, 0.15)
    out.p_or_qrs = 2 * share(as_p, as_qrs + 0.02)
    p_size = root_energy(mean_beat.atrial, 0, MEAN_R) + TINY
    qrs_size = root_energy(mean_beat.rise, CORE_START, CORE)
    out.size_to_p = 2 * share(root_energy(rise, CORE_START, CORE), 2 * p_size)
    out.p_to_qrs = 2 * known * share(6 * p_size, qrs_size)
    match, core = compare(rise, mean_beat.rise, MEAN_R - 6, 11)
    out.core_match, out.core_size = known * closeness(match), 2 * known * share(core, 1.0)
    match, size = compare(rise, mean_beat.rise, CORE_START - 32, 32)
    out.lead_in_match, out.lead_in_size = 2 * known * match, 2 * known * share(size, core)
    # A pacemaker's spike that captures nothing has the core of a paced beat, and no tail.
    match, size = compare(rise, mean_beat.rise, MEAN_R + 5, 9)
    out.tail_match, out.tail_size = known * match, 2 * known * share(size, core)
    out.tail_weight = 2 * known * share(3 * root_energy(mean_beat.rise, MEAN_R + 5, 9), qrs_size)
    match, offset = best_pattern_match(lead, work, peak.index, LOBE_REACH)
    out.pattern_match = known * closeness(match)
    out.pattern_offset = known * share(abs(peak.index + offset - peak.r), 2.0)
