"""What has become known by the review of the oldest undecided peak."""

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.features.first import root_energy, trace_steps
from ecgmon.algorithms.beats.features.recurrence import describe_recurrence
from ecgmon.algorithms.beats.features.timing import describe_next_beat
from ecgmon.algorithms.beats.filters import ENVELOPE_DELAY, points_before
from ecgmon.algorithms.beats.mean_beat import CORE, CORE_START, compare, trace_rise
from ecgmon.algorithms.beats.state import NO_ODDS, PEAKS, RATE, REFRACTORY
from ecgmon.algorithms.beats.vectors import (
    dot,
    greatest_bend,
    highest,
    mean,
    mean_bend,
    share,
    squash,
)
from ecgmon.algorithms.tables import Row

_FUTURE_EDGES = (9, 20, 32, 48, 80, 138)
_SHARP_EDGES = (9, 25, 48, 80, 148)
_T_WAVE_REACH = 40  # a review never comes sooner after R than this
_T_WAVE = 42.0  # the farthest that a rival may be this peak's own T wave
_FAR = 999.0


@inner
def describe_review(lead: Row, peak: Row, work: Row) -> None:
    """Fill the groups that only a review reads."""
    out, queue = work.features, lead.queue
    known = min(queue.now, points_before(lead.intake, lead.intake.count))
    _describe_sequel(lead, peak, known, work, out.sequel)
    _describe_rival(queue, peak, -_FAR, float(REFRACTORY), out.overlapping)
    _describe_rival(queue, peak, float(REFRACTORY), _T_WAVE, out.t_wave)
    _describe_rival(queue, peak, _T_WAVE, _FAR, out.later)
    slot = _likeliest(queue, peak, float(REFRACTORY), _FAR)
    next_r = queue.peaks[slot].r if slot >= 0 else peak.r
    describe_next_beat(lead.rhythm, peak.r, next_r, out.next_beat)
    describe_recurrence(lead, peak, known, work, out.recurrence)


@inner
def _describe_sequel(lead: Row, peak: Row, known: int, work: Row, out: Row) -> None:
    traces, bend = lead.traces, peak.sharpness * peak.slope
    centre, now = peak.index - traces.first, lead.queue.now - traces.first
    out.first_odds, out.wait = peak.odds / 3, (known - peak.index) / RATE
    trace_steps(traces, peak, _T_WAVE_REACH - 32, 4, out.t_wave)
    stop = now - ENVELOPE_DELAY + 1
    for k in range(len(_FUTURE_EDGES) - 1):
        first, last = centre + _FUTURE_EDGES[k], min(centre + _FUTURE_EDGES[k + 1], stop)
        out.taller_after[k] = share(highest(traces.envelope, first, last), peak.height)
    for k in range(len(_SHARP_EDGES) - 1):
        first, last = centre + _SHARP_EDGES[k], min(centre + _SHARP_EDGES[k + 1], now)
        out.sharper_after[k] = 2 * share(greatest_bend(traces.signal, first, last), bend)
    out.activity = share(4 * mean(traces.envelope, centre + 9, stop), peak.height)
    out.background_bend = 2 * share(bend, 8 * mean_bend(traces.signal, centre + 9, now))

    usual, learnt = lead.mean_beat.rise, 1.0 if lead.mean_beat.count else 0.0
    start, count = CORE_START + CORE, len(usual) - CORE_START - CORE
    trace_rise(lead, peak.r, work.rise, start, start + count)
    match, size = compare(work.rise, usual, start, count)
    core = compare(work.rise, usual, CORE_START, CORE)[1]
    out.t_wave_match, out.t_wave_size = 2 * learnt * match, 2 * learnt * share(size, core)
    weight = share(5 * root_energy(usual, start, count), root_energy(usual, CORE_START, CORE))
    out.t_wave_weight = 2 * learnt * weight


@inner
def _likeliest(queue: Row, peak: Row, nearest: float, farthest: float) -> int:
    """The slot of the first probable peak so far after this one, else of the best, else -1."""
    best, best_odds = -1, NO_ODDS
    for number in range(queue.decided + 1, queue.count):
        other = queue.peaks[number % PEAKS]
        if nearest <= other.r - peak.r < farthest and other.odds > best_odds:
            if best_odds > 0 and other.r - queue.peaks[best].r > REFRACTORY:
                break
            best, best_odds = number % PEAKS, other.odds
    return best


@inner
def _describe_rival(queue: Row, peak: Row, nearest: float, farthest: float, out: Row) -> None:
    slot = _likeliest(queue, peak, nearest, farthest)
    out.odds, out.height, out.closeness = squash(NO_ODDS / 4), 0.0, 0.0
    if slot >= 0:
        rival = queue.peaks[slot]
        out.odds, out.height = squash(rival.odds / 4), 2 * share(rival.height, peak.height)
        out.closeness = share(0.1, 1 - dot(rival.outline, peak.outline))
