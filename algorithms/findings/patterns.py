"""Findings: pauses, couplets, runs, bigeminy and trigeminy. Each is reported once it is over."""

import math

import numpy as np

from ecgmon.algorithms.findings.pauses import PAUSES, ends_pause, note_tick
from ecgmon.algorithms.kernel import entry, inner
from ecgmon.algorithms.tables import FINDING, Finding, Label, Quality, Row, Table, record

_FEWEST_IN_RUN = 3
_FEWEST_CYCLES, _LONGEST_PERIOD = 3, 3
_EARLY = (Label.V.value, Label.E.value)  # those that can make bigeminy and trigeminy
_BREAKS = (Quality.NO_DATA.value, Quality.BREAK.value)

_STRETCH = record(t="f8", end="f8", beats="i8")
_STATE = record(
    pauses=PAUSES,
    run=_STRETCH,  # of beats with one label other than N
    run_label="i8",
    cycles=_STRETCH,  # from one lone ectopic beat to another, `period` beats apart
    period="i8",
    normal="i8",  # beats since the last lone early one
    n_out="i8",
)


class FindingDetector:
    """Reads the labelled beats. Nothing that it reports spans a gap or an unknown beat."""

    def __init__(self) -> None:
        self._state = np.zeros(1, _STATE)

    def push(self, beats: Table, labels: Table, ticks: Table) -> Table:
        """The rows of FINDING that these make known."""
        out = np.zeros(len(beats) + len(labels) + 2, FINDING)
        return out[: _push(self._state, beats, labels, ticks, out)]


@entry
def _push(states: Table, beats: Table, labels: Table, ticks: Table, out: Table) -> int:
    state = states[0]
    state.n_out = b = i = k = 0
    while b + i + k < len(beats) + len(labels) + len(ticks):
        beat_at = beats[b].at if b < len(beats) else math.inf
        label_at = labels[i].at if i < len(labels) else math.inf
        tick_at = ticks[k].at if k < len(ticks) else math.inf
        if beat_at <= min(label_at, tick_at):
            if ends_pause(state.pauses, beats[b]):
                row = _new_row(state, out, beat_at)
                row.t, row.end = beats[b].t - beats[b].rr / 1000, beats[b].t
                row.name, row.rate = Finding.PAUSE.value, math.nan
            b += 1
        elif label_at <= tick_at:
            _take(state, labels[i], out)
            i += 1
        else:
            note_tick(state.pauses, ticks[k])
            if ticks[k].quality in _BREAKS:
                _end_run(state, out, tick_at)
                _end_cycles(state, out, tick_at)
            k += 1
    return int(state.n_out)


@inner
def _take(state: Row, beat: Row, out: Table) -> None:
    """An early beat joins a cycle only once the next beat shows that it is alone."""
    label = beat.label if beat.trusted else Label.Q.value
    is_early, is_unbroken = label in _EARLY, not math.isnan(beat.rr)
    if label != state.run_label or not is_unbroken:
        _end_run(state, out, beat.at)
    repeats = is_early and state.run.beats > 0
    if repeats or not is_unbroken or not (is_early or label == Label.N.value):
        _end_cycles(state, out, beat.at)
    if not is_early:
        state.normal += 1
        if state.normal >= _LONGEST_PERIOD:
            _end_cycles(state, out, beat.at)
    if label != Label.N.value:
        run, state.run_label = state.run, label
        run.t, run.end = run.t if run.beats else beat.t, beat.t
        run.beats += 1


@inner
def _add_cycle(state: Row, t: float, out: Table, at: float) -> None:
    """Take a lone early beat."""
    cycles, period = state.cycles, state.normal + 1
    if cycles.beats and state.period not in (0, period):
        _end_cycles(state, out, at)
        cycles.t, cycles.beats = cycles.end, 1
    if cycles.beats and period > 1:
        cycles.beats, state.period = cycles.beats + period, period
    else:
        cycles.t, cycles.beats = t, 1
    cycles.end, state.normal = t, 0


@inner
def _end_run(state: Row, out: Table, at: float) -> None:
    count, is_ventricular = state.run.beats, state.run_label == Label.V.value
    if count >= _FEWEST_IN_RUN and (is_ventricular or state.run_label == Label.S.value):
        name = Finding.V_RUN.value if is_ventricular else Finding.S_RUN.value
        _report(state, state.run, out, at).name = name
    elif count == 2 and is_ventricular:
        _report(state, state.run, out, at).name = Finding.COUPLET.value
    elif count == 1 and state.run_label in _EARLY:
        _add_cycle(state, state.run.t, out, at)
    state.run.beats = 0


@inner
def _end_cycles(state: Row, out: Table, at: float) -> None:
    if state.period and state.cycles.beats > (_FEWEST_CYCLES - 1) * state.period:
        name = Finding.BIGEMINY.value if state.period == 2 else Finding.TRIGEMINY.value
        _report(state, state.cycles, out, at).name = name
    state.cycles.beats = state.period = 0


@inner
def _report(state: Row, stretch: Row, out: Table, at: float) -> Row:
    row = _new_row(state, out, at)
    row.t, row.end, row.beats = stretch.t, stretch.end, stretch.beats
    row.rate = 60 * (stretch.beats - 1) / (stretch.end - stretch.t)
    return row


@inner
def _new_row(state: Row, out: Table, at: float) -> Row:
    state.n_out += 1
    out[state.n_out - 1].at = at
    return out[state.n_out - 1]
