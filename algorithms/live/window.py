"""The rows of METRICS: the rolling measures, beside what is known of the rhythm at that moment."""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import entry, inner
from ecgmon.algorithms.live.rolling import ROW, RollingWindow
from ecgmon.algorithms.tables import (
    AFRESH_AFTER_S,
    LONGEST_MS,
    METRICS,
    Label,
    Row,
    Table,
    Withheld,
    no_rows,
    record,
)

# Variability is withheld where few intervals are normal, or none has been of late.
LEAST_NORMAL_SHARE = 0.25
JUDGED_FROM = 8  # intervals
_STALE_S = 30.0
# The rhythm is not sinus with this share of ectopic beats in the window, or so many of late.
ECTOPIC_SHARE, ECTOPIC_OF_LATE, _OF_LATE = 0.1, 6, 32
_RUN, _BIGEMINY = 0b111, 0b10101
_MINUTE_S, _MOST_PVCS = 60.0, 320

_CHANGED, _ECTOPIC = 0, 1
_STATE = record(
    last_normal_t="f8",
    since_af="i8",  # intervals
    seen="i8",  # intervals since the last fresh start
    flagged=("i8", (2,)),  # how many of the last are changed, and how many ectopic
    shown=METRICS,  # the last row
    measured=ROW,  # of the last interval that entered the window
    af="?",
    paced="?",  # the last beat
    has_waveform="?",
    ectopic_bits="i8",  # of the last beats, the newest lowest
    ectopic_of_late="i8",
    pvc_times=("f8", (_MOST_PVCS,)),  # a ring
    n_pvcs="i8",
    n_past_pvcs="i8",  # of those, how many are over a minute old
)


class MetricWindow:
    """Gives a row for each interval, whether it entered the window or was left out."""

    def __init__(self, window: int) -> None:
        self._rolling = RollingWindow(window)
        self._flags = np.zeros((2, window), np.bool_)  # a ring for each of `flagged`
        self._state = np.zeros(1, _STATE)
        shown = self._state["shown"]
        for name in METRICS.names or ():
            if shown[name].dtype.kind == "f":
                shown[name] = math.nan

    def push(self, intervals: Table, labels: Table, rhythm: Table, vitals: Table) -> Table:
        """The metrics after each of these intervals."""
        measured = self._rolling.push(intervals) if len(intervals) else no_rows(ROW)
        out = np.zeros(len(intervals), METRICS)
        count = _push(self._state, self._flags, intervals, measured, labels, rhythm, vitals, out)
        return out[:count]


@entry
def _push(
    states: Table, flags: Any, intervals: Table, measured: Table,
    labels: Table, rhythm: Table, vitals: Table, out: Table,
) -> int:  # fmt: skip
    state = states[0]
    count = label = vital = 0
    for i in range(len(intervals) + 1):
        at = intervals[i].at if i < len(intervals) else math.inf
        while label < len(labels) and labels[label].at <= at:
            _note_beat(state, labels[label], rhythm[label])
            label += 1
        while vital < len(vitals) and vitals[vital].at <= at:
            state.shown.hr = vitals[vital].hr
            vital += 1
        if i < len(intervals) and (intervals[i].left_out or not math.isnan(intervals[i].rr)):
            _note_interval(state, flags, intervals[i], measured[i])
            _judge(state, flags.shape[1])
            out[count] = state.shown
            count += 1
    return count


@inner
def _note_beat(state: Row, beat: Row, rhythm: Row) -> None:
    state.af, state.shown.af_likelihood = rhythm.af, rhythm.af_likelihood
    state.has_waveform = not math.isnan(beat.index)
    if beat.label == Label.Q.value:
        return
    state.paced = beat.label == Label.P.value
    state.ectopic_bits = state.ectopic_bits << 1 | (beat.label != Label.N.value)
    state.ectopic_of_late += (state.ectopic_bits & 1) - (state.ectopic_bits >> _OF_LATE & 1)
    if beat.label == Label.V.value and beat.trusted:
        state.pvc_times[state.n_pvcs % _MOST_PVCS] = beat.t
        state.n_pvcs += 1


@inner
def _note_interval(state: Row, flags: Any, interval: Row, measured: Row) -> None:
    shown, size = state.shown, flags.shape[1]
    if interval.t - shown.t >= AFRESH_AFTER_S + LONGEST_MS / 1000 or not state.seen:
        state.seen = state.flagged[_CHANGED] = state.flagged[_ECTOPIC] = 0
        state.since_af, state.last_normal_t = size, interval.t
    shown.t, shown.at = interval.t, interval.at
    for kind in range(2):
        flag = (
            interval.corrected | interval.left_out if kind == _CHANGED else state.ectopic_bits & 1
        )
        state.flagged[kind] += flag - (state.seen >= size) * flags[kind, state.seen % size]
        flags[kind, state.seen % size] = flag
    state.seen += 1
    state.since_af = 0 if state.af else state.since_af + 1
    if not interval.left_out:
        state.last_normal_t, state.measured = interval.t, measured


@inner
def _judge(state: Row, size: int) -> None:
    shown, measured, seen = state.shown, state.measured, min(state.seen, size)
    shown.corrected_pct = 100 * state.flagged[_CHANGED] / seen
    too_few = state.flagged[_CHANGED] > (1 - LEAST_NORMAL_SHARE) * seen and seen >= JUDGED_FROM
    shown.withheld = Withheld.NO.value
    if too_few or shown.t - state.last_normal_t > _STALE_S:
        shown.withheld = Withheld.PACED.value if state.paced else Withheld.TOO_FEW_NORMAL.value
    blank = math.nan if shown.withheld or not measured.n else 0.0
    shown.n, shown.window_hr = measured.n, measured.hr + blank
    shown.rmssd, shown.sampen = measured.rmssd + blank, measured.sampen + blank
    shown.sd1, shown.sd2 = measured.sd1 + blank, measured.sd2 + blank
    shown.plvar10, shown.phvar10 = measured.plvar10 + blank, measured.phvar10 + blank
    shown.dfa_alpha1 = measured.dfa_alpha1 + blank
    shown.sinus = not shown.withheld and state.since_af >= seen and not _is_ectopic(state, seen)
    shown.pvc_per_min = _count_pvcs(state) if state.has_waveform else math.nan


@inner
def _is_ectopic(state: Row, seen: int) -> bool:
    bits = state.ectopic_bits
    in_pattern = bits & _RUN == _RUN or _BIGEMINY in (bits & _BIGEMINY, bits >> 1 & _BIGEMINY)
    frequent = state.flagged[_ECTOPIC] > max(ECTOPIC_SHARE * seen, ECTOPIC_OF_LATE)
    return bool(in_pattern or frequent or state.ectopic_of_late >= ECTOPIC_OF_LATE)


@inner
def _count_pvcs(state: Row) -> float:
    oldest = max(state.n_past_pvcs, state.n_pvcs - _MOST_PVCS)
    while (
        oldest < state.n_pvcs and state.pvc_times[oldest % _MOST_PVCS] <= state.shown.t - _MINUTE_S
    ):
        oldest += 1
    state.n_past_pvcs = oldest
    return float(state.n_pvcs - oldest)
