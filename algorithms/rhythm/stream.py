"""The AF detector's state, and the kernel that takes it through a block's beats and ticks."""

import math

import numpy as np

from ecgmon.algorithms.kernel import entry, inner
from ecgmon.algorithms.rhythm.atria import (
    SHAPE_MEMORY,
    SHAPE_POINTS,
    WAVEFORM_FEATURES,
    add_context,
    cut_shape,
    describe_shape,
)
from ecgmon.algorithms.rhythm.evidence import EVIDENCE, burden_pct, decide, weigh
from ecgmon.algorithms.rhythm.lstm import LAG, advance
from ecgmon.algorithms.rhythm.timing import HISTORY, TIMING_FEATURES, describe_timing
from ecgmon.algorithms.tables import (
    AFRESH_AFTER_S,
    LONGEST_MS,
    SHORTEST_MS,
    Row,
    Singles,
    Table,
    record,
)

TIMING_UNITS, WAVEFORM_UNITS = 48, 16

_STALE_S = 6.5  # longer than the longest interval and the delay in labelling its beat
# Noise hides P waves too, so their absence must never outweigh a regular rhythm.
_MOST_ADDED = 2.0
_LAGS = LAG + 1

STATE = record(
    evidence=EVIDENCE,
    last_beat="f8",
    last_interval="f8",
    likelihood="f8",
    burden_pct="f8",
    seen="i8",  # intervals since the networks started afresh
    pending="i8",  # the newest of them, which await hindsight
    ends=("f8", _LAGS),  # a ring, like `seconds`
    seconds=("f8", _LAGS),
    odds=("f4", _LAGS),  # for the beat so many beats ago
    history=("f4", HISTORY),
    memory=("f4", 2 * TIMING_UNITS),
    clean_leads="u4",
    unbroken="?",
)
LEAD = record(shapes=SHAPE_MEMORY, memory=("f4", 2 * WAVEFORM_UNITS))
SCRATCH = record(
    work=("f4", 8 * TIMING_UNITS),
    shape=("f4", SHAPE_POINTS),
    timing=("f4", TIMING_FEATURES),
    waveform=("f4", WAVEFORM_FEATURES),
    added=("f4", _LAGS),
)


@entry
def follow(
    states: Table,
    leads: Table,
    networks: Table,
    labels: Table,
    ticks: Table,
    wave: Singles,
    first: int,
    rhythm: Table,
    changes: Table,
) -> int:
    """Fill a row of `rhythm` for each label, and return how many rows of `changes` were filled."""
    state = states[0]
    run = state.evidence
    run.changes = i = k = 0
    while i < len(labels) or k < len(ticks):
        is_beat = k == len(ticks) or (i < len(labels) and labels[i].at <= ticks[k].at)
        at = labels[i].at if is_beat else ticks[k].at
        waited = (labels[i].t if is_beat else ticks[k].settled) - state.last_interval
        if waited > _STALE_S and state.seen:
            _weigh_pending(state, 0)
            decide(run, at, waited > AFRESH_AFTER_S, changes)
            state.likelihood = math.nan
            if waited > AFRESH_AFTER_S:
                _forget(state, leads)
        if is_beat:
            if _take_beat(state, labels[i]):
                _read(state, leads, networks[0], labels[i], wave, first)
                _weigh_pending(state, LAG)
                decide(run, at, False, changes)
            rhythm[i].af_likelihood, rhythm[i].af = state.likelihood, run.active
            i += 1
        else:
            state.clean_leads = ticks[k].clean_leads
            k += 1
    state.burden_pct = burden_pct(run)
    return int(run.changes)


@inner
def _take_beat(state: Row, beat: Row) -> bool:
    """Whether the beat ends an interval that counts."""
    if beat.t - state.last_beat < _STALE_S:
        state.evidence.beating_s += beat.t - state.last_beat
    state.last_beat = beat.t
    counts = bool(beat.usable and SHORTEST_MS <= beat.rr <= LONGEST_MS)
    state.unbroken &= counts
    return counts


@inner
def _read(state: Row, leads: Table, nets: Row, beat: Row, wave: Singles, first: int) -> None:
    """One network reads the interval, and another corrects it from each clean lead."""
    scratch, net, odds = nets.scratch, nets.timing, state.odds[:]
    timing, work = scratch.timing[:], scratch.work[:]
    describe_timing(state.history[:], state.seen, beat.rr, not state.unbroken, timing, work)
    advance(net.embed[:], net.gates[:], net.read[:], timing, state.memory[:], work)
    for lag in range(_LAGS):
        odds[lag], scratch.added[lag] = work[lag], 0
    net, shape, features, used = nets.waveform, scratch.shape[:], scratch.waveform[:], 0
    for k in range(len(wave) if len(wave) < len(leads) else len(leads)):
        if (k == beat.lead or state.clean_leads >> k & 1) and cut_shape(
            wave[k], first, beat, shape
        ):
            describe_shape(leads[k].shapes, shape, timing, features)
            add_context(timing, odds, beat.label, features)
            advance(net.embed[:], net.gates[:], net.read[:], features, leads[k].memory[:], work)
            for lag in range(_LAGS):
                scratch.added[lag] += work[lag] if work[lag] < _MOST_ADDED else _MOST_ADDED
            used += 1
    for lag in range(_LAGS if used else 0):
        odds[lag] += scratch.added[lag] / used

    state.evidence.has_waveform = used > 0
    slot = state.seen % _LAGS
    state.ends[slot], state.seconds[slot] = beat.t, beat.rr / 1000
    state.seen += 1
    state.pending += 1
    state.last_interval, state.unbroken = beat.t, True
    state.likelihood = 1 / (1 + math.exp(-float(odds[0]))) if state.seen >= LAG else math.nan


@inner
def _weigh_pending(state: Row, keep: int) -> None:
    """Weigh all but the newest `keep` intervals."""
    while state.pending > keep:
        slot = (state.seen - state.pending) % _LAGS
        state.pending -= 1
        odds = float(state.odds[state.pending])
        weigh(state.evidence, state.ends[slot], state.seconds[slot], odds)


@inner
def _forget(state: Row, leads: Table) -> None:
    state.seen = 0
    for i in range(2 * TIMING_UNITS):
        state.memory[i] = 0
    for k in range(len(leads)):
        leads[k].shapes.weight = leads[k].shapes.sinus_weight = 0
        for i in range(2 * WAVEFORM_UNITS):
            leads[k].memory[i] = np.float32(0)
