"""The stage that gives each beat its label."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from ecgmon.algorithms.labels.cues import CONTEXT, LOOK
from ecgmon.algorithms.labels.decision import (
    ask_network,
    describe_leads,
    describe_next,
    describe_shape,
    is_routine,
    learn_rhythm,
    learn_shape,
    note_routine,
    place_in_rhythm,
    recognise,
    verdict,
)
from ecgmon.algorithms.labels.network import read_weights
from ecgmon.algorithms.labels.state import CLASSES, LEAD, LEAD_WORK, STATE, WORK, entry, inner
from ecgmon.algorithms.labels.windows import cut_out
from ecgmon.algorithms.tables import LABEL, Label, Quality, Row, Sensed, Singles, Table

LATEST_S = 2.0
_PATIENCE_S = 1.45  # after which the next tick could be too late
_NO_DATA, _BREAK = int(Quality.NO_DATA), int(Quality.BREAK)
_WITH_WAVE = np.array([Label.N, Label.S, Label.V, Label.P, Label.Q], np.uint8)
_WITHOUT = np.array([Label.N, Label.E, Label.E, Label.N, Label.Q], np.uint8)
_NO_LABELS = np.empty(0, LABEL)


class Labeller:
    """Labels each beat when the next one comes, and within 2 s in any case.

    Parameters
    ----------
    fs : the sample rate, or None for intervals. The wave has one rate, so labels do not depend on it.
    leads : how many leads the wave has.
    weights : a file to use in place of the shipped weights.
    """

    def __init__(self, fs: float | None, leads: int = 1, weights: Path | str | None = None) -> None:
        self.fs = fs
        self.weights = None if weights is None else str(weights)
        self.state = np.zeros(1, STATE)
        self.state["last_at"] = -math.inf
        self.leads = np.zeros(leads, LEAD)

    def push(self, sensed: Sensed) -> Table:
        """The rows of LABEL that these beats and ticks settle."""
        if not len(sensed.beats) and not len(sensed.ticks):
            return _NO_LABELS
        return self._push(sensed, *_scratch(len(self.leads), 1)[2:])

    def push_with_cues(self, sensed: Sensed) -> tuple[Table, Table, Table]:
        """The labels, and for each its CONTEXT and its LOOK on every lead, to fit a network on.

        A routine beat, on which the network was not asked, has an `unrest` of 0.
        """
        rows = len(sensed.beats) + 1
        context, looks = np.zeros(rows, CONTEXT), np.zeros((rows, len(self.leads)), LOOK)
        labels = self._push(sensed, context, looks)
        return labels, context[: len(labels)], looks[: len(labels)]

    def _push(self, sensed: Sensed, context: Table, looks: Table) -> Table:
        beats, ticks, (wave, first) = sensed
        if len(wave) and len(wave) != len(self.leads):
            raise ValueError(f"expected a wave of {len(self.leads)} leads, not {len(wave)}")
        labels = np.zeros(len(beats) + 1, LABEL)
        rooms, work = _scratch(len(self.leads), 1)[:2]
        count = _push(
            self.state, self.leads, rooms, work, read_weights(self.weights),
            beats, ticks, wave, first, context, looks, labels,
        )  # fmt: skip
        return labels[:count]


@cache
def _scratch(leads: int, rows: int) -> tuple[Table, Table, Table, Table]:
    """Shared by all labellers, which is safe because the kernel holds the interpreter's lock."""
    cues = np.zeros(rows, CONTEXT), np.zeros((rows, leads), LOOK)
    return np.zeros(leads, LEAD_WORK), np.zeros(1, WORK), *cues


@entry
def _push(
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
    state, work = states[0], works[0]
    b = k = count = 0
    while b < len(beats) or k < len(ticks) or state.overdue:
        following, trusted, index, known, arrived = math.nan, False, math.nan, -1, False
        if state.overdue:
            now, known = state.beat.at, state.beat.known
        elif k == len(ticks) or (b < len(beats) and beats[b].at <= ticks[k].at):
            beat, arrived = beats[b], True
            now, known = beat.at, beat.known
            following, trusted, index = beat.rr, beat.trusted, beat.index
        else:
            tick = ticks[k]
            now, k = tick.at, k + 1
            if tick.quality != _NO_DATA and tick.quality != _BREAK:
                if now - state.beat.t <= _PATIENCE_S:
                    continue
                following, known = 1000 * (tick.settled - state.beat.t), tick.known
        if state.waiting:
            if now > state.beat.t + LATEST_S:
                now = max(state.beat.t + LATEST_S, state.beat.at, state.last_at)
                following, index, known, trusted = (
                    min(following, 1000 * LATEST_S),
                    math.nan,
                    -1,
                    False,
                )
                arrived_in_time = False
            else:
                arrived_in_time = arrived
            row, label = min(count, len(context) - 1), labels[count]
            if known >= 0 and len(wave):
                _cut_leads(state.beat.index, known, wave, first, leads)
            place_in_rhythm(state, following, context[row])
            context[row].next_unknown = not arrived_in_time or following != following
            context[row].next_trusted = trusted
            for lead in range(len(leads)):
                rooms[lead].next_present = index == index and cut_out(
                    wave[lead], round(index) - first, known - first, rooms[lead].cut[:]
                )
            _decide(state, leads, rooms, work, weights, context[row], looks[row], label)
            label.at, label.known = now, known if known >= 0 else state.beat.known
            state.waiting, state.overdue, state.last_at, count = False, False, now, count + 1
        if arrived:
            state.beat, state.waiting, b = beats[b], True, b + 1
            state.overdue = state.beat.at - state.beat.t > _PATIENCE_S
            _cut_leads(state.beat.index, state.beat.known, wave, first, leads)
    return count


@inner
def _cut_leads(index: float, known: int, wave: Singles, first: int, leads: Table) -> None:
    for k in range(len(leads)):
        leads[k].present = index == index and cut_out(
            wave[k], round(index) - first, known - first, leads[k].cut[:]
        )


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
    beat, shown = state.beat, 0
    for k in range(len(leads)):
        shown += leads[k].present
        looks[k].weight = 0.0
    slot = recognise(state, leads, rooms, work) if shown else -1
    routine = is_routine(state, work.fits[state.reference] if shown else 1.0, cues)
    if routine and state.routine_left > 0:
        state.routine_left -= 1
        kind = state.routine_class
        for other in range(CLASSES):
            work.odds[other] = other == kind
    else:
        if shown:
            cues.several_leads = shown > 1
            describe_shape(state, work, slot, cues)
            describe_leads(state, leads, rooms, work, slot, looks)
            describe_next(state, leads, rooms, work, slot, cues)
        ask_network(state, weights, cues, looks, work)
        kind = verdict(state, slot, work.odds[:])
        if routine:
            note_routine(state, kind, work.odds[:])
    usual = slot == state.reference or not shown
    label.shape = learn_shape(state, leads, rooms, work, slot, cues, kind) if shown else -1
    learn_rhythm(state, cues, usual)
    label.label = _WITH_WAVE[kind] if shown else _WITHOUT[kind if beat.index != beat.index else -1]
    label.t, label.rr, label.index, label.lead = beat.t, beat.rr, beat.index, beat.lead
    label.trusted, label.usable = beat.trusted, beat.usable
