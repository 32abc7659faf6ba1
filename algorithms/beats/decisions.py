"""Which peaks of one lead's envelope are beats.

A peak gets a first look 0.19 s after it. A sure beat is taken at once and a sure miss is dropped.
The rest wait for a review, which takes the place of Pan and Tompkins's search-back.
"""

import math

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.features.first import describe_peak
from ecgmon.algorithms.beats.features.later import describe_review
from ecgmon.algorithms.beats.levels import forget_false_start, learn_beat, learn_miss
from ecgmon.algorithms.beats.mean_beat import (
    CORE,
    CORE_START,
    UNLIKE_P,
    is_dwarf,
    is_p_wave,
    learn_mean_beat,
    may_be_p_wave,
    measure_misfit,
    restart_mean_beat,
    trace_rise,
)
from ecgmon.algorithms.beats.measures import is_crisp, measure
from ecgmon.algorithms.beats.network import evaluate
from ecgmon.algorithms.beats.repeats import goes_on_alike, is_crowded, is_routine
from ecgmon.algorithms.beats.rhythm import CERTAIN, LONGEST_RR, follow_decision, restart_rhythm
from ecgmon.algorithms.beats.state import (
    LOBE_REACH,
    LONG_AGO,
    LOOK_AHEAD,
    NEVER,
    NO_ODDS,
    PEAKS,
    RATE,
    REFRACTORY,
    REVIEW_WAIT,
    SURE_BEAT,
    SURE_MISS,
)
from ecgmon.algorithms.beats.templates import learn_shape, locate
from ecgmon.algorithms.beats.trust import mark_and_vet, note_crowding, note_miss, trust_beat
from ecgmon.algorithms.beats.vectors import at, highest
from ecgmon.algorithms.beats.workspace import BY_LOOK, BY_REVIEW, BY_RULE, log_example
from ecgmon.algorithms.tables import Row, Singles

_PEAK_REACH = 8  # a peak is the highest point this far to either side
_ROUNDING = 2e-5  # of the signal's offset: anything smaller is an artefact of single precision
# Thresholds, as shares of the level of beats. Once the next beat is due there is none.
_T_WAVE_HEIGHT, _EARLY_HEIGHT = 0.22, 0.1
_T_WAVE = 0.4 * RATE
_T_WAVE_RR, _DUE = 0.55, 0.9  # shares of the running interval
_DWARFS = 8.0
_CUT_SHORT = 4  # a mark this near the end of the input may be on the flank of its R
_PLAUSIBLE = -3.0  # log odds
ROUTINE_ODDS = 9.0
_HANDICAP, _OVERDUE_HANDICAP, _STANDSTILL_HANDICAP = 0.5, 5.0, 8.0
_SMALL, _TINY = 0.35, 0.07  # of the level of beats
_STANDSTILL = 6 * RATE


@inner
def restart_decisions(lead: Row) -> None:
    """Forget all that has an index. What has been learnt is kept."""
    queue = lead.queue
    queue.first = queue.passed = queue.decided = queue.count
    queue.now = lead.traces.end
    lead.trust.near_miss = lead.trust.crowded_at = LONG_AGO
    lead.condition.upset = lead.condition.overload = LONG_AGO
    restart_rhythm(lead.rhythm)
    restart_mean_beat(lead.mean_beat)


@inner
def scan(lead: Row, raw: Singles, networks: Row, work: Row, now: int, stop: int) -> None:
    """Make every decision that falls due from index `now` to before `stop`, in order."""
    envelope, lag, queue = lead.traces.envelope, lead.traces.first + LOOK_AHEAD, lead.queue
    while now < stop:
        # Until the next decision or change of threshold, only a peak above it can matter.
        threshold, until = _threshold(lead, now - LOOK_AHEAD)
        last = min(stop - 1, max(now, _review_due(queue)), until + LOOK_AHEAD)
        top = _next_top(envelope, now - lag, last - lag + 1, threshold)
        queue.now = now = min(top + lag, last)
        if top + lag <= last and _deserves_look(lead, top):
            _look(lead, raw, networks, work, now - LOOK_AHEAD)
        while now >= _review_due(queue):
            _settle(lead, networks, work)
        now += 1


@inner
def _threshold(lead: Row, index: int) -> tuple[float, int]:
    """The least height that is looked at, and the last index to which that applies."""
    level, beat = min(lead.levels.height, lead.levels.last_height), int(lead.rhythm.last_r)
    blind, rr = beat + REFRACTORY - LOBE_REACH, lead.rhythm.rr
    if index <= blind:
        return math.inf, blind
    t_wave, early = beat + int(min(_T_WAVE_RR * rr, _T_WAVE)), beat + int(_DUE * rr)
    if index <= t_wave:
        return _T_WAVE_HEIGHT * level, t_wave
    if index <= early:
        return _EARLY_HEIGHT * level, early
    return 0.0, NEVER


@inner
def _next_top(envelope: Singles, start: int, stop: int, threshold: float) -> int:
    """The first local maximum above a threshold, or else `stop`."""
    if threshold < math.inf:
        for i in range(start, stop):
            height = at(envelope, i)
            if (height > max(threshold, at(envelope, i - 1))) & (height >= at(envelope, i + 1)):
                return i
    return stop


@inner
def _review_due(queue: Row) -> int:
    """When the oldest undecided peak must be settled: at once, unless it is in doubt."""
    if queue.decided == queue.count:
        return NEVER
    oldest, newest = queue.peaks[queue.decided % PEAKS], queue.peaks[(queue.count - 1) % PEAKS]
    if newest.odds >= SURE_BEAT or oldest.odds <= SURE_MISS:
        return 0
    return int(oldest.index + REVIEW_WAIT)


@inner
def _deserves_look(lead: Row, i: int) -> bool:
    traces, queue, height = lead.traces, lead.queue, at(lead.traces.envelope, i)
    if height < highest(traces.envelope, i - _PEAK_REACH, i + _PEAK_REACH + 1):
        return False
    # Equal peaks, as of a pure tone, could otherwise overrun the ring.
    last = queue.peaks[(queue.count - 1) % PEAKS].index
    earliest = last + _PEAK_REACH + 1 if queue.count > queue.first else 0
    return bool(traces.first + i >= earliest and height > _ROUNDING * abs(at(traces.signal, i)))


@inner
def _look(lead: Row, raw: Singles, networks: Row, work: Row, index: int) -> None:
    intake, peak = lead.intake, lead.queue.peaks[lead.queue.count % PEAKS]
    peak.index, peak.height = index, at(lead.traces.envelope, index - lead.traces.first)
    forget_false_start(lead, index)
    locate(lead, peak, work.outline)
    last = (intake.count - 1 - intake.origin) / intake.step - _CUT_SHORT
    if peak.r - lead.rhythm.last_r < REFRACTORY or not 0 <= peak.r <= last:
        return
    # What the end of the input cuts off may be the P wave of a beat that never came.
    is_cut_off = index + LOOK_AHEAD > last + _CUT_SHORT and peak.height < 0.5 * lead.levels.height
    if is_cut_off or not measure(lead, raw, peak):
        return
    peak.decided_at, peak.atrial, peak.trusted = NEVER, False, False
    peak.crowded = is_crowded(lead, peak)
    note_crowding(lead, peak)
    if is_routine(lead, peak):
        peak.odds, peak.wide = ROUTINE_ODDS, lead.templates[lead.usual].wide
        log_example(work, BY_RULE, peak.r, peak.height, peak.odds, work.features.vector)
    else:
        _weigh(lead, peak, networks, work)
    mark_and_vet(lead, peak)
    lead.queue.count += 1


@inner
def _compare_with_mean_beat(lead: Row, peak: Row, work: Row) -> None:
    trace_rise(lead, peak.r, work.rise, 0, CORE_START + CORE)
    measure_misfit(lead.mean_beat, work)


@inner
def _handicap(lead: Row, peak: Row, work: Row) -> float:
    """A wave like a P wave, once taken for a beat, would hide an arrest. So it must be plain."""
    size, rhythm = peak.height / lead.sure.height, lead.rhythm
    if not (size < _SMALL and is_dwarf(lead.mean_beat, work)):
        return 0.0
    if work.misfit.p > UNLIKE_P and size > _TINY and is_crisp(lead.traces, peak):
        return 0.0
    # A small and doubtful beat ends no silence, or one mistake would lead to the next.
    was_small = lead.levels.last_height < _SMALL * lead.sure.height
    silence = peak.r - (rhythm.sure_r if was_small else rhythm.last_r)
    if silence > _STANDSTILL or may_be_p_wave(work.misfit):
        return _STANDSTILL_HANDICAP
    return _OVERDUE_HANDICAP if silence > 1.5 * min(rhythm.rr, RATE) else _HANDICAP


@inner
def _weigh(lead: Row, peak: Row, networks: Row, work: Row) -> None:
    """Give a peak that is not routine its first odds."""
    _compare_with_mean_beat(lead, peak, work)
    if is_p_wave(work.misfit):
        peak.atrial, peak.odds, peak.wide = True, NO_ODDS, 0.0
        lead.mean_beat.lone_p = min(lead.mean_beat.lone_p, peak.r)
        return
    describe_peak(lead, peak, work)
    peak.odds, peak.wide = evaluate(networks.look, work.features.vector, work)
    log_example(work, BY_LOOK, peak.r, peak.height, peak.odds, work.features.vector)
    peak.odds -= _handicap(lead, peak, work)
    if peak.r - lead.rhythm.last_r > LONGEST_RR:  # with no rhythm to go by, see what follows
        peak.odds = min(peak.odds, SURE_BEAT - 0.01)
    elif peak.odds > _PLAUSIBLE and goes_on_alike(lead, peak):
        peak.odds = max(peak.odds, CERTAIN)


@inner
def _review(lead: Row, peak: Row, networks: Row, work: Row) -> None:
    _compare_with_mean_beat(lead, peak, work)
    describe_peak(lead, peak, work)
    describe_review(lead, peak, work)
    peak.odds, peak.wide = evaluate(networks.review, work.features.vector, work)
    log_example(work, BY_REVIEW, peak.r, peak.height, peak.odds, work.features.vector)
    peak.odds -= _handicap(lead, peak, work)
    mark_and_vet(lead, peak)


@inner
def _settle(lead: Row, networks: Row, work: Row) -> None:
    """Decide the oldest undecided peak, and learn from it."""
    queue = lead.queue
    peak, newest = queue.peaks[queue.decided % PEAKS], queue.peaks[(queue.count - 1) % PEAKS]
    is_newest = queue.decided == queue.count - 1
    outdone = not is_newest and newest.odds >= SURE_BEAT and newest.r - peak.r < REFRACTORY
    # With no level yet, a ripple ahead of the first true beat has nothing to be small against.
    outdone |= not lead.sure.count and newest.odds > 0 and newest.height > _DWARFS * peak.height
    # Nor is one at the end of the input a beat merely because the next was due.
    has_ended = queue.now * lead.intake.step > lead.intake.count - lead.intake.origin
    outdone |= has_ended and _DWARFS * peak.height < lead.levels.height
    if outdone or peak.r - lead.rhythm.last_r < REFRACTORY:
        peak.odds = NO_ODDS
    elif SURE_MISS < peak.odds < SURE_BEAT:
        _review(lead, peak, networks, work)
    peak.decided_at = queue.now
    queue.decided += 1
    interval = peak.r - lead.rhythm.last_r
    follow_decision(lead.rhythm, peak.r, peak.odds)
    if peak.odds > 0:
        learn_beat(lead, peak)
        trust_beat(lead, peak)
        learn_shape(lead, peak)
        learn_mean_beat(lead, peak, interval, work.rise)
    else:
        learn_miss(lead.levels, peak)
        note_miss(lead, peak)
