"""The one kernel of a push: every lead through its filters to the decisions, tick by tick."""

from ecgmon.algorithms.beats.classic import last_index, restart_classic, run_classic, settled_index
from ecgmon.algorithms.beats.compiling import entry, inner
from ecgmon.algorithms.beats.consensus import LONGEST_WAIT, STRIDE, agree, restart_consensus
from ecgmon.algorithms.beats.decisions import restart_decisions, scan
from ecgmon.algorithms.beats.faults import inspect
from ecgmon.algorithms.beats.filters import extend_envelope, points_before
from ecgmon.algorithms.beats.intake import restart_intake, take
from ecgmon.algorithms.beats.quality import (
    GOOD,
    LEARNING,
    PAUSE,
    QUIET,
    is_clean,
    judge_lead,
    judge_together,
)
from ecgmon.algorithms.beats.state import APEX_REACH, HISTORY, LOOK_AHEAD, PEAKS, RATE
from ecgmon.algorithms.beats.timeline import report_beat, report_tick, schedule_tick, time_of
from ecgmon.algorithms.beats.vectors import copy
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Row, Singles, Table

_NAN = float("nan")


@entry
def run(
    finders: Table,
    leads: Table,
    classics: Table,
    raws: Singles,
    table: Singles,
    networks: Table,
    works: Table,
    samples: Floats,
    device_off: bool,
    drain: bool,
    beats: Table,
    ticks: Table,
    wave: Singles,
) -> tuple[int, int, int, int, float]:
    """Take samples of shape (leads, n) or, to `drain`, settle all that waits and start afresh.

    `classics` is empty unless the classic detector decides. Returns how many beats, ticks and
    columns of the flat `wave` were filled, the number of the wave's first point, and the time.
    """
    finder, work, timeline, intake = finders[0], works[0], finders[0].timeline, leads[0].intake
    work.n_beats = work.n_ticks = work.n_examples = 0
    if not finder.started:
        _restart(finder, leads, classics, raws)
    timeline.device_off, count = device_off, samples.shape[1]
    first = max(leads[0].traces.end, 0) - HISTORY
    last = max(points_before(intake, intake.count + count - (0 if drain else intake.reach)), 0)
    width = last - first
    _copy_wave(leads, first, first + HISTORY, first, width, wave)
    held = int((LONGEST_WAIT + STRIDE) * intake.step) + 2 * intake.reach + 1
    start, stop = 0, held if drain and intake.count > intake.origin else count
    while start < stop:
        room = int(RATE / 2 * intake.step) if drain else timeline.next_tick - intake.count
        size, since = min(stop - start, room), leads[0].traces.end
        for k in range(len(leads)):
            take(leads[k], raws[k], table, samples[k][start : start + size], size if drain else 0)
        _copy_wave(leads, max(since, 0), min(leads[0].traces.end, last), first, width, wave)
        if len(classics):
            run_classic(classics[0], timeline, leads, work, beats)
        else:
            _detect(finder, leads, raws, networks[0], work, since, beats)
        if intake.count == timeline.next_tick:
            _tick(finder, leads, classics, raws, work, ticks)
        start += size
    first += timeline.first_point
    if drain:
        timeline.first_point += last
        _restart(finder, leads, classics, raws)
    return work.n_beats, work.n_ticks, width, first, time_of(timeline, float(intake.count))


@inner
def _restart(finder: Row, leads: Table, classics: Table, raws: Singles) -> None:
    finder.started, finder.timeline.last_beat = True, _NAN
    restart_consensus(finder.consensus)
    for k in range(len(leads)):
        restart_intake(leads[k], raws[k])
        restart_decisions(leads[k])
    for classic in classics:
        restart_classic(classic)


@inner
def _copy_wave(leads: Table, start: int, stop: int, first: int, width: int, wave: Singles) -> None:
    """Copy points from index `start` to `stop` into rows that begin at index `first`."""
    for k in range(len(leads)):
        traces = leads[k].traces
        copy(traces.wave, start - traces.first, wave, k * width + start - first, stop - start)


@inner
def _detect(
    finder: Row, leads: Table, raws: Singles, networks: Row, work: Row, since: int, beats: Table
) -> None:
    """Make the decisions that the points from index `since` on allow."""
    end, is_alone = leads[0].traces.end, len(leads) == 1
    for lead in leads:
        extend_envelope(lead.traces, since, work.slope)
    while since < end:
        stop = end if is_alone else min(end, (since // STRIDE + 1) * STRIDE)
        for k in range(len(leads)):
            work.lead = k
            scan(leads[k], raws[k], networks, work, since, stop)
        if is_alone:
            _pass_on(finder.timeline, leads, work, beats)
        elif stop % STRIDE == 0:
            agree(finder, leads, networks, work, beats)
        since = stop


@inner
def _pass_on(timeline: Row, leads: Table, work: Row, beats: Table) -> None:
    """A lone lead's decisions stand as they are."""
    queue = leads[0].queue
    for number in range(queue.passed, queue.decided):
        peak = queue.peaks[number % PEAKS]
        if peak.odds > 0:
            now, wide = peak.decided_at, peak.wide > 0
            report_beat(timeline, leads, 0, peak.mark, now, peak.trusted, wide, work, beats)
    queue.passed = queue.decided


@inner
def _tick(
    finder: Row, leads: Table, classics: Table, raws: Singles, work: Row, ticks: Table
) -> None:
    timeline, clean = finder.timeline, 0
    for k in range(len(leads)):
        lead = leads[k]
        quality = inspect(lead, raws[k], timeline.last_tick)
        if quality == GOOD:
            quality = _judge_classic(classics[0], lead) if len(classics) else judge_lead(lead)
        lead.condition.quality = quality
        clean |= is_clean(lead) << k
    schedule_tick(timeline)
    tick = ticks[work.n_ticks]
    work.n_ticks += 1
    tick.clean_leads, tick.quality, tick.lead = clean, leads[0].condition.quality, 0
    if len(classics):
        settled = settled_index(classics[0])
    elif len(leads) == 1:
        settled = _settled_index(leads[0])
    else:
        tick.quality, tick.lead = judge_together(finder.consensus, leads)
        settled = finder.consensus.settled
    report_tick(timeline, leads, settled, tick)


@inner
def _judge_classic(classic: Row, lead: Row) -> int:
    """The paper has no notion of noise: there are beats, or there are none."""
    if not classic.last_slope:
        return LEARNING
    return GOOD if lead.traces.end - max(last_index(classic), 0.0) < PAUSE else QUIET


@inner
def _settled_index(lead: Row) -> float:
    queue, waiting = lead.queue, lead.traces.end - LOOK_AHEAD
    if queue.decided < queue.count:
        waiting = queue.peaks[queue.decided % PEAKS].index
    return float(waiting - APEX_REACH)
