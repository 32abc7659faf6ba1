"""The stage that gives the breathing rate.

Breathing turns the heart's axis, which changes the slopes and the height of the QRS complex,
and it quickens and slows the sinus node.
"""

import math

import numpy as np

from ecgmon.algorithms.breathing.spectra import (
    DOWNSLOPE,
    HEIGHT,
    N_SERIES,
    POINT,
    RR,
    SPECTRA,
    UPSLOPE,
    WAVES,
    WINDOW_S,
    read_rate,
    workspace,
)
from ecgmon.algorithms.kernel import entry, inner
from ecgmon.algorithms.tables import WAVE_HISTORY, Label, Row, Singles, Table, Wave, record

EVERY_S = 8.0

_HALF_QRS = 10  # points of the wave
_MOST_POINTS = 144  # a window and a renewal's worth, at 216 bpm
_LARGEST_STEP = 0.3  # of an interval; beyond it a beat was missed or invented
_LEAD_PATIENCE = 16  # beats in a row that another lead shows better
_STATE = record(
    points=(POINT, (_MOST_POINTS,)),
    count="i8",
    spectra=SPECTRA,
    due="f8",
    rate="f8",
    last_rr="f8",
    last_label="u1",
    lead="i8",
    outshone="i8",
)


class BreathingRate:
    """Renews its reading every 8 s of signal time. It is NaN unless one rate is clear."""

    def __init__(self) -> None:
        self._state = np.zeros(1, _STATE)
        self._state["rate"] = math.nan

    def fill(self, labels: Table, rhythm: Table, wave: Wave, metrics: Table) -> None:
        """Take rows of LABEL and RHYTHM, and fill in `breathing_rate` in their block's METRICS."""
        if len(labels) or len(metrics):
            _fill(self._state, labels, rhythm, wave.values, wave.first, metrics, WAVES, workspace())


@entry
def _fill(
    states: Table, labels: Table, rhythm: Table, wave: Singles, first: int,
    metrics: Table, waves: Singles, work: Table,
) -> None:  # fmt: skip
    state, i = states[0], 0
    for row in range(len(metrics) + 1):
        while i < len(labels) and (row == len(metrics) or labels[i].at <= metrics[row].at):
            if labels[i].t >= state.due:
                _renew(state, labels[i].t // EVERY_S * EVERY_S, waves, work[0])
            _take(state, labels[i], rhythm[i].af, wave, first)
            i += 1
        if row < len(metrics):
            metrics[row].breathing_rate = state.rate


@inner
def _renew(state: Row, end: float, waves: Singles, work: Row) -> None:
    kept = 0
    for k in range(state.count):
        if state.points[k].t >= end - WINDOW_S:
            state.points[kept] = state.points[k]
            kept += 1
    if end - state.due >= EVERY_S:  # beats went unseen, and the breathing may be another by now
        for series in range(N_SERIES):
            state.spectra.windows[series] = 0
    state.count, state.due = kept, end + EVERY_S
    state.rate = read_rate(state.spectra, state.points[:kept], end, waves, work)


@inner
def _take(state: Row, beat: Row, in_af: bool, wave: Singles, first: int) -> None:
    """A beat that follows an ectopic one is left out too: its shape would give their rate."""
    follows_its_kind = beat.label == state.last_label
    is_steady = abs(beat.rr - state.last_rr) <= _LARGEST_STEP * state.last_rr
    state.last_label, state.last_rr = beat.label, beat.rr
    is_normal = beat.label == Label.N.value
    is_usual = beat.usable and follows_its_kind and (is_normal or beat.label == Label.P.value)
    if not is_usual or state.count == _MOST_POINTS:
        return
    point = state.points[state.count]
    point.t, point.seconds = beat.t, beat.rr / 1000
    for series in range(N_SERIES):
        point.values[series] = math.nan
    if is_normal and is_steady and not in_af:
        point.values[RR] = beat.rr
    if beat.index - first >= _HALF_QRS and beat.index + _HALF_QRS + 1 < beat.known:
        _follow_lead(state, beat.lead)
        centre = int(beat.index + 0.5)
        if centre - _HALF_QRS >= beat.known - WAVE_HISTORY:
            _measure(wave[state.lead], centre - first - _HALF_QRS, point)
    state.count += 1


@inner
def _follow_lead(state: Row, best: int) -> None:
    """Shapes of different leads cannot be compared, so the lead is changed with reluctance."""
    state.outshone = 0 if best == state.lead else state.outshone + 1
    if state.outshone >= _LEAD_PATIENCE:
        state.lead, state.outshone = best, 0
        for k in range(state.count):
            for series in range(UPSLOPE, N_SERIES):
                state.points[k].values[series] = math.nan


@inner
def _measure(lead: Singles, start: int, point: Row) -> None:
    """Root sums of squares, which hardly depend on where the wave's points fall in the complex."""
    rises = falls = total = squares = 0.0
    for k in range(start + 1, start + 2 * _HALF_QRS + 1):
        value = np.float64(lead[np.uint64(k)])
        step, level = value - lead[np.uint64(k - 1)], value - lead[start]
        rise = (step + abs(step)) / 2
        rises, falls = rises + rise * rise, falls + (step - rise) * (step - rise)
        total, squares = total + level, squares + level * level
    point.values[UPSLOPE], point.values[DOWNSLOPE] = math.sqrt(rises), math.sqrt(falls)
    point.values[HEIGHT] = math.sqrt(abs(squares - total * total / (2 * _HALF_QRS + 1)))
