"""From labelled beats to the normal-to-normal series, on which variability is measured.

An interval beside a beat that is not normal is left out. Only a lone ectopic beat in a steady
rhythm is bridged, since the measures of long scales need long runs. The intervals between normal
beats then pass through the corrector, for errors of detection and ectopy that no label caught.
"""

import math

import numpy as np

from ecgmon.algorithms.kernel import entry, inner
from ecgmon.algorithms.live.artefacts import LOOK_AHEAD, MOST_INSERTED
from ecgmon.algorithms.live.correction import CORRECTOR, bridge, end_run, forget, hold, put, release
from ecgmon.algorithms.tables import (
    AFRESH_AFTER_S,
    INTERVAL,
    LONGEST_MS,
    Label,
    Quality,
    Row,
    Table,
    record,
)

_LONE_AFTER = 30  # untouched intervals, so that bridging changes one in 16 at most
_WAIT, _NOW = np.int64(LOOK_AHEAD), np.int64(0)
_BREAKS = (Quality.NO_DATA.value, Quality.BREAK.value)
_STATE = record(
    corrector=CORRECTOR,
    correction="?",
    unbroken="?",  # the last row put out or held is an interval
    after_other="?",  # the last beat was not normal
    bridging="?",  # the interval that ends in a lone ectopic beat is held
    last_t="f8",  # of the last interval
)


class NormalSeries:
    """Without `correction`, every usable interval passes as it is."""

    def __init__(self, *, correction: bool = True) -> None:
        self._state = np.zeros(1, _STATE)
        self._state["correction"] = correction

    def push(self, labels: Table, ticks: Table) -> Table:
        """The rows of INTERVAL that are now settled. None waits for more than two further beats."""
        out = np.zeros((len(labels) + LOOK_AHEAD) * (MOST_INSERTED + 2), INTERVAL)
        return out[: _push(self._state, labels, ticks, out)]


@entry
def _push(states: Table, labels: Table, ticks: Table, out: Table) -> int:
    state, i = states[0], 0
    state.corrector.n_out = 0
    for k in range(len(ticks) + 1):
        while i < len(labels) and (k == len(ticks) or labels[i].at <= ticks[k].at):
            _take(state, labels[i], out)
            i += 1
        if k < len(ticks) and ticks[k].quality in _BREAKS:
            state.corrector.at = ticks[k].at
            _break(state, out)
    return int(state.corrector.n_out)


@inner
def _take(state: Row, beat: Row, out: Table) -> None:
    corrector = state.corrector
    corrector.at = beat.at
    # Timing is all that an E rests on, and the corrector weighs timing itself.
    is_normal = beat.label == Label.N.value or beat.label == Label.E.value
    after_other, state.after_other = state.after_other, not is_normal
    if not (beat.usable and beat.rr <= LONGEST_MS):
        _break(state, out)
        return
    if beat.t - beat.rr / 1000 - state.last_t >= AFRESH_AFTER_S:
        forget(corrector)
    state.last_t, state.unbroken = beat.t, True
    corrector.has_waveform = not math.isnan(beat.index)
    if not state.correction:
        put(corrector, out, beat.t, beat.rr)
    elif is_normal and (state.bridging or not after_other):
        hold(corrector, beat.t, beat.rr)
        if state.bridging:
            bridge(corrector, out)
            state.bridging = False
        release(corrector, out, _WAIT)
    else:
        _take_other(state, beat, out)


@inner
def _take_other(state: Row, beat: Row, out: Table) -> None:
    corrector = state.corrector
    _settle(state, out)
    is_ectopic = beat.label == Label.S.value or beat.label == Label.V.value
    if is_ectopic and corrector.accepted >= _LONE_AFTER and corrector.opened:
        hold(corrector, beat.t, beat.rr)
        state.bridging = True
    else:
        put(corrector, out, beat.t, math.nan).left_out = True
        end_run(corrector)
        corrector.accepted = 0


@inner
def _settle(state: Row, out: Table) -> None:
    """Put out all that is held. An ectopic beat that waited for a normal one waited in vain."""
    corrector = state.corrector
    if state.bridging:
        put(corrector, out, corrector.held_t[0], math.nan).left_out = True
        corrector.n_held = corrector.accepted = 0
        state.bridging = False
    release(corrector, out, _NOW)


@inner
def _break(state: Row, out: Table) -> None:
    if state.unbroken:
        _settle(state, out)
        end_run(state.corrector)
        put(state.corrector, out, state.last_t, math.nan)
        state.unbroken = False
