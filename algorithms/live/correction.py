"""Online correction of missed, extra, premature and misplaced beats.

After Lipponen and Tarvainen (2019): a jump beyond a threshold that follows the last 91 successive
differences makes an interval suspect, and the next two intervals say what happened. Missed beats
are inserted, extra ones removed and the rest interpolated. Departures from the paper:

- Windows trail, so that no interval waits for more than two beats.
- The threshold comes from the upper quartile of the differences, and has a floor. The quartile
  deviation collapses on regular breathing, and on coarse or constant intervals.
- Corrected beats stay out of the threshold, so that frequent ectopy cannot hide itself.
- A jump is corrected only if the rhythm comes back. One that lasts is a change of rate.
- Clearly premature beats are corrected below the threshold too, and long intervals only on
  strong evidence (see `artefacts`).
- Beats are inserted or removed again and again only if they fit exactly, or at a rate that a
  steady run has confirmed.
- Where a waveform shows that a pause is real, it is left out and never filled.
"""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.live.artefacts import (
    LOOK_AHEAD,
    PREMATURE,
    Norm,
    Repair,
    alike,
    diagnose,
    opening_level,
)
from ecgmon.algorithms.live.grid import TICKS_PER_MS
from ecgmon.algorithms.tables import AFRESH_AFTER_S, Row, Table, record

_DIFFERENCES = 91
_LEVEL_BEATS = 7
_QUARTILES_TO_THRESHOLD = 2.6  # 3 SD of Gaussian differences
_FLOOR_SHARE, _FLOOR_MS = 0.05, 20.0  # 20 ms is more than the jitter of beats timed at 128 Hz
_OPENING_SHARE, _OPENING_BEATS = 0.15, 16
_LABELLED_SHARE = 0.25  # a beat whose waveform looks normal must be far off to be doubted
_STEADY_BEATS, _STEADY_SHARE = 8, 0.2  # a run that confirms a level, and how far that reaches
_RAW_BEATS = 6  # whole cycles of bigeminy and of trigeminy
_PAUSE = 1.5  # times the interval that would replace it

# Rings hold their newest value at `count - 1`, modulo their length.
CORRECTOR = record(
    held_t=("f8", (LOOK_AHEAD + 1,)),
    held_rr=("f8", (LOOK_AHEAD + 1,)),
    n_held="i8",
    recent=("f8", (_LEVEL_BEATS,)),  # a ring of corrected intervals
    n_recent="i8",
    raw=("f8", (_RAW_BEATS,)),  # a ring
    n_raw="i8",
    differences=("f4", (_DIFFERENCES,)),  # a ring; single precision holds the grid exactly
    ranked=("f4", (_DIFFERENCES,)),
    n_differences="i8",
    last_raw="f8",  # the latest output; 0 if it was corrected or came before a break
    confirmed="f8",  # the level of the last steady run
    accepted="i8",  # in a row
    recount_doubt="i8",  # raw intervals for which an inserted or removed beat is still recent
    opened="?",  # the level of this run is known
    last_t="f8",  # of the last interval that was put out
    # Set by the caller
    has_waveform="?",  # which would have shown any beat in a long interval
    at="f8",
    n_out="i8",
)


@inner
def forget(state: Row) -> None:
    """Start afresh. Nothing may be held."""
    state.n_recent = state.n_differences = state.accepted = state.recount_doubt = 0
    state.confirmed = 0.0


@inner
def hold(state: Row, t: float, rr: float) -> None:
    """Take the interval that ends at `t`."""
    state.held_t[state.n_held], state.held_rr[state.n_held] = t, rr
    state.n_held += 1
    state.raw[state.n_raw % _RAW_BEATS] = rr
    state.n_raw += 1
    state.recount_doubt = max(state.recount_doubt - 1, 0)


@inner
def release(state: Row, out: Table, wait_for: Any) -> None:
    """Put out what is settled. A suspect interval waits until `wait_for` more have come."""
    while state.n_held:
        may_wait = state.n_held <= wait_for
        if not state.opened:
            if may_wait:
                return
            # The rate may have changed during a break.
            before = _level(state) if state.n_recent > LOOK_AHEAD else math.nan
            state.recent[0] = opening_level(state.held_rr[: state.n_held], before)
            state.n_recent, state.opened = 1, True
        last = state.recent[(state.n_recent - 1) % _LEVEL_BEATS]
        count = min(state.n_differences, _DIFFERENCES)
        upper_quartile = state.ranked[3 * count // 4] if count else 0.0
        share = _OPENING_SHARE if count < _OPENING_BEATS else _FLOOR_SHARE
        share = _LABELLED_SHARE if state.has_waveform else share
        threshold = max(_QUARTILES_TO_THRESHOLD * upper_quartile, share * last, _FLOOR_MS)
        if not last - min(threshold, PREMATURE * last) <= state.held_rr[0] <= last + threshold:
            if may_wait:
                return
            jump = np.float64(state.ranked[count // 2]) if count else 0.0
            repair = _diagnose(state, Norm(last, _level(state), jump, threshold))
            if repair.replaces:
                _apply(state, repair, out)
                continue
        _accept(state, out)


@inner
def end_run(state: Row) -> None:
    """Let the next interval be no neighbour of the last. The threshold is kept."""
    state.n_raw, state.last_raw, state.opened = 0, 0.0, False


@inner
def bridge(state: Row, out: Table) -> None:
    """Replace the two held intervals, which lie on either side of an ectopic beat."""
    last = state.recent[(state.n_recent - 1) % _LEVEL_BEATS]
    mean = (state.held_rr[0] + state.held_rr[1]) / 2
    value = mean if alike(mean, last) else (last + _level(state)) / 2
    _apply(state, Repair(2, 2, value, 0.0), out)


@inner
def put(state: Row, out: Table, t: float, rr: float) -> Row:
    """Add a row to the output."""
    row = out[state.n_out]
    state.n_out += 1
    row.t, row.at, row.rr = t, state.at, rr
    if not math.isnan(rr):
        row.afresh, state.last_t = t - rr / 1000 - state.last_t >= AFRESH_AFTER_S, t
    return row


@inner
def _diagnose(state: Row, norm: Norm) -> Repair:
    """A level taken from premature beats would keep itself up by splitting all the others."""
    rr = state.held_rr[: state.n_held]
    repair = diagnose(rr, norm)
    if repair.replaces == repair.beats:
        return repair
    repeated, state.recount_doubt = state.recount_doubt > 0, _RAW_BEATS
    confirmed = abs(norm.median - state.confirmed) < _STEADY_SHARE * norm.median
    exact = abs(repair.first / norm.last - 1) < _FLOOR_SHARE
    if not repeated or confirmed or (exact and state.accepted > 1):
        return repair
    level, count = 0.0, min(state.n_raw, _RAW_BEATS)
    for k in range(count):
        level += state.raw[k] / count
    for k in range(_LEVEL_BEATS):
        state.recent[k] = level
    state.n_recent = _LEVEL_BEATS
    return diagnose(rr, Norm(level, level, norm.jump, norm.threshold))


@inner
def _level(state: Row) -> float:
    """The median of the recent intervals."""
    count, median = min(state.n_recent, _LEVEL_BEATS), math.inf
    for i in range(count):
        not_above = 0
        for k in range(count):
            not_above += state.recent[k] <= state.recent[i]
        if 2 * not_above > count:
            median = min(median, state.recent[i])
    return median


@inner
def _accept(state: Row, out: Table) -> None:
    rr = state.held_rr[0]
    put(state, out, state.held_t[0], rr)
    _shift(state, np.int64(1))
    if state.last_raw:
        _rank(state, abs(rr - state.last_raw))
    state.last_raw = state.recent[state.n_recent % _LEVEL_BEATS] = rr
    state.n_recent += 1
    state.accepted += 1
    if state.accepted % _STEADY_BEATS == 0:
        state.confirmed = _level(state)


@inner
def _rank(state: Row, difference: float) -> None:
    """Put a difference in the place of the oldest, and move it to its rank."""
    ranked, slot = state.ranked, state.n_differences % _DIFFERENCES
    place = min(state.n_differences, _DIFFERENCES - 1)
    while state.n_differences >= _DIFFERENCES and ranked[place] > state.differences[slot]:
        place -= 1
    while place > 0 and ranked[place - 1] > difference:
        ranked[place] = ranked[place - 1]
        place -= 1
    while place < min(state.n_differences, _DIFFERENCES - 1) and ranked[place + 1] < difference:
        ranked[place] = ranked[place + 1]
        place += 1
    ranked[place] = state.differences[slot] = difference
    state.n_differences += 1


@inner
def _apply(state: Row, repair: Repair, out: Table) -> None:
    """Swap held intervals for the repair's, whose beats share out the same stretch of time."""
    end, longest = state.held_t[repair.replaces - 1], 0.0
    span = end - state.held_t[0] + state.held_rr[0] / 1000
    for k in range(repair.replaces):
        longest = max(longest, state.held_rr[k])
    is_pause = state.has_waveform and (
        repair.beats > repair.replaces or longest > _PAUSE * repair.first
    )
    for k in range(repair.replaces if is_pause else 0):
        put(state, out, state.held_t[k], math.nan).left_out = True
    for k in range(repair.beats):
        rr = np.rint((repair.first + k * repair.step) * TICKS_PER_MS) / TICKS_PER_MS
        state.recent[state.n_recent % _LEVEL_BEATS] = rr
        state.n_recent += 1
        if not is_pause:
            put(state, out, end - span * (repair.beats - 1 - k) / repair.beats, rr).corrected = True
    _shift(state, repair.replaces)
    state.accepted, state.last_raw = 0, 0.0


@inner
def _shift(state: Row, count: Any) -> None:
    state.n_held -= count
    for k in range(state.n_held):
        state.held_t[k], state.held_rr[k] = state.held_t[k + count], state.held_rr[k + count]
