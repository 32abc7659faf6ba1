"""Holds each beat until the next one comes or time runs out, then labels it and learns from it."""

import math

import numpy as np

from ecgmon.algorithms.labels.describing import (
    describe_leads,
    describe_next,
    describe_shape,
    log_count,
    place_in_rhythm,
)
from ecgmon.algorithms.labels.learning import learn_rhythm, learn_shape, shape_number
from ecgmon.algorithms.labels.network import evaluate
from ecgmon.algorithms.labels.state import ARTEFACT, CLASSES, entry, inner
from ecgmon.algorithms.labels.templates import SAME, recognise
from ecgmon.algorithms.labels.timing import describe_timing, on_time
from ecgmon.algorithms.labels.verdict import (
    hold_ventricular,
    note_routine,
    spare_usual_shape,
    steady_run,
    verdict,
)
from ecgmon.algorithms.labels.windows import cut_out
from ecgmon.algorithms.tables import Label, Quality, Row, Singles, Table

LATEST_S = 2.0
_PATIENCE_S = 1.45  # after which the next tick could be too late
_NO_DATA, _BREAK = int(Quality.NO_DATA), int(Quality.BREAK)
_NO_WAVE = -1  # as `known`
_WITH_WAVE = np.array([Label.N, Label.S, Label.V, Label.P, Label.Q], np.uint8)
_WITHOUT = np.array([Label.N, Label.E, Label.E, Label.N, Label.Q], np.uint8)


@entry
def label_beats(
    states: Table,
    leads: Table,
    rooms: Table,
    works: Table,
    weights: Singles,
    beats: Table,
    ticks: Table,
    wave: Singles,
    first: int,
    context: Table,
    looks: Table,
    labels: Table,
) -> int:
    """Fill `labels`, and return how many. Each one's cues go in its own row, or else the last."""
    state, work = states[0], works[0]
    b = k = count = 0
    while b < len(beats) or k < len(ticks) or state.overdue:
        arrived = not state.overdue and b < len(beats)
        arrived = arrived and (k == len(ticks) or beats[b].at <= ticks[k].at)
        if state.overdue:
            _look_ahead(work.ahead, state.beat.at, state.beat.known, math.nan)
        elif arrived:
            _look_at_beat(work.ahead, beats[b])
        else:
            k += 1
            if not _look_at_tick(work.ahead, ticks[k - 1], state.beat.t):
                continue
        if state.waiting:
            row = min(count, len(context) - 1)
            _prepare(state, leads, rooms, work.ahead, wave, first, context[row])
            _decide(state, leads, rooms, work, weights, context[row], looks[row], labels[count])
            _release(state, work.ahead, labels[count])
            count += 1
        if arrived:
            state.beat, state.waiting, b = beats[b], True, b + 1
            state.overdue = state.beat.at - state.beat.t > _PATIENCE_S
            _cut_leads(state.beat.index, state.beat.known, wave, first, leads)
    return count


@inner
def _look_ahead(ahead: Row, at: float, known: int, silence_ms: float) -> None:
    ahead.at, ahead.known, ahead.rr = at, known, silence_ms
    ahead.arrived, ahead.trusted, ahead.index = False, False, math.nan


@inner
def _look_at_beat(ahead: Row, beat: Row) -> None:
    ahead.at, ahead.known, ahead.rr = beat.at, beat.known, beat.rr
    ahead.arrived, ahead.trusted, ahead.index = True, beat.trusted, beat.index


@inner
def _look_at_tick(ahead: Row, tick: Row, t: float) -> bool:
    """Whether this tick ends the wait of a beat at `t`."""
    ends = tick.quality in (_NO_DATA, _BREAK)
    silence_ms = math.nan if ends else 1000 * (tick.settled - t)
    _look_ahead(ahead, tick.at, _NO_WAVE if ends else tick.known, silence_ms)
    return bool(ends or tick.at - t > _PATIENCE_S)


@inner
def _prepare(
    state: Row, leads: Table, rooms: Table, ahead: Row, wave: Singles, first: int, cues: Row
) -> None:
    """Cut out the waiting beat, now that more of it is known, and the beat that follows."""
    if ahead.at > state.beat.t + LATEST_S:  # a strap is silent until its next beat
        at = max(state.beat.t + LATEST_S, state.beat.at, state.last_at)
        silence_ms = 1000 * LATEST_S if ahead.rr == ahead.rr else math.nan
        _look_ahead(ahead, at, _NO_WAVE, silence_ms)
    if ahead.known != _NO_WAVE and len(wave):
        _cut_leads(state.beat.index, ahead.known, wave, first, leads)
    place_in_rhythm(state, ahead.rr, not ahead.arrived, cues)
    cues.next_trusted = ahead.trusted
    for k in range(len(leads)):
        rooms[k].next_present = cut_out(
            wave, k, ahead.index - first, ahead.known - first, rooms[k].cut[:]
        )


@inner
def _cut_leads(index: float, known: int, wave: Singles, first: int, leads: Table) -> None:
    for k in range(len(leads)):
        leads[k].present = cut_out(wave, k, index - first, known - first, leads[k].cut[:])


@inner
def _decide(
    state: Row,
    leads: Table,
    rooms: Table,
    work: Row,
    weights: Singles,
    cues: Row,
    looks: Table,
    label: Row,
) -> None:
    shown, rr, following = 0, float(cues.rr), float(cues.rr + cues.next)
    for k in range(len(leads)):
        shown += leads[k].present
        looks[k].weight = 0.0
    slot = recognise(state, leads, rooms, work) if shown else -1
    routine = state.beat.trusted and not cues.rr_unknown and on_time(state.timing, rr, following)
    routine = routine and (not shown or work.fits[state.reference] > SAME)
    if routine and state.routine_left > 0:
        state.routine_left, kind = state.routine_left - 1, state.routine_class
        for other in range(CLASSES):
            work.chances[other] = other == kind
    else:
        describe_timing(state.timing, rr, following, cues, work.sorted[:])
        cues.several_leads, cues.since_gap = shown > 1, log_count(state.since_gap)
        if shown:
            describe_shape(state, work, slot, cues)
            describe_leads(state, leads, rooms, work, slot, looks)
            describe_next(state, leads, rooms, work, slot, cues)
        evaluate(weights, cues, looks, work)
        if shown:
            spare_usual_shape(state, work.fits[state.reference], work.chances[:])
            hold_ventricular(state, work.fits[state.reference], work.chances[:])
        steady_run(state, rr, following, shown > 0, work.chances[:])
        kind = verdict(state, slot, work.chances[:])
        if routine:
            note_routine(state, kind, work.chances[:])
    learn_rhythm(state, cues, slot == state.reference or not shown)
    if shown:
        slot = learn_shape(state, leads, rooms, work, slot, cues)
        label.label, label.shape = _WITH_WAVE[kind], shape_number(state, work, slot, kind)
    else:
        from_intervals = state.beat.index != state.beat.index
        label.label, label.shape = _WITHOUT[kind if from_intervals else ARTEFACT], -1


@inner
def _release(state: Row, ahead: Row, label: Row) -> None:
    beat = state.beat
    label.t, label.rr, label.index, label.lead = beat.t, beat.rr, beat.index, beat.lead
    label.trusted, label.usable = beat.trusted, beat.usable
    label.at, label.known = ahead.at, max(ahead.known, beat.known)
    state.waiting, state.overdue, state.last_at = False, False, ahead.at
