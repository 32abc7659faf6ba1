"""The kernel that takes a block's rows in the order of `at`, and works every switch."""

import math

from ecgmon.algorithms.alarms.limits import Metric, column, is_steadiness_expected, judge_rate
from ecgmon.algorithms.alarms.runs import (
    TALLY,
    add_beat,
    add_label,
    add_look,
    count_beat,
    count_until,
)
from ecgmon.algorithms.alarms.silence import SILENCE, end_silence, time_silence
from ecgmon.algorithms.alarms.switch import (
    Ending,
    absent,
    compare,
    present,
    turn_off,
    turn_on,
    unknown,
)
from ecgmon.algorithms.alarms.ventricular import VENTRICULAR, judge_runs, judge_wave
from ecgmon.algorithms.kernel import entry, inner
from ecgmon.algorithms.tables import Row, Table, record

# The first switches, in order. Limits follow, and `low_variability` is the first of them.
FIXED = (
    *("asystole", "pause", "ventricular", "af", "no_data", "lead_off", "poor_signal"),
    *("recording_failed", "low_variability"),
)
_ASYSTOLE, _PAUSE, _VENTRICULAR, _AF, _NO_DATA, _LEAD_OFF, _POOR_SIGNAL, _, _LIMITS = range(9)
_WIDE_SHARE_BEATS = 30

CONDITIONS = record(
    silence=SILENCE,
    ventricular=VENTRICULAR,
    tally=TALLY,
    wide_share="f8",
    battery="f8",
    battery_at="f8",  # of a reading that has not been judged yet
    taken=("i8", 5),  # rows of each table of the block in hand
)


@entry
def judge_until_flip(
    states: Table,
    switches: Table,
    beats: Table,
    signs: Table,
    labels: Table,
    af_changes: Table,
    metrics: Table,
) -> float:
    """The `at` of the next row that flips a switch, or NaN once the tables have been taken.

    Call it with the same tables until then.
    """
    state: Row = states[0]
    taken = state.taken
    while True:
        times = (
            beats[taken[0]]["at"] if taken[0] < len(beats) else math.inf,
            signs[taken[1]]["at"] if taken[1] < len(signs) else math.inf,
            labels[taken[2]]["at"] if taken[2] < len(labels) else math.inf,
            af_changes[taken[3]]["at"] if taken[3] < len(af_changes) else math.inf,
            metrics[taken[4]]["at"] if taken[4] < len(metrics) else math.inf,
        )
        table = 0
        for k in range(1, len(times)):
            table = k if times[k] < times[table] else table
        at, row = times[table], taken[table]
        if not math.isnan(state.battery_at):
            at, state.battery_at = state.battery_at, math.nan
            _judge_battery(state, switches, at)
        elif at == math.inf:
            for k in range(len(times)):
                taken[k] = 0
            return math.nan
        else:
            taken[table] += 1
            if table == 0:
                _take_beat(state, switches, beats[row])
            elif table == 1:
                _take_signs(state, switches, signs[row])
            elif table == 2:
                add_label(state.ventricular.runs, labels[row])
                if not switches[_VENTRICULAR]["on"]:  # or it would be announced twice
                    count_beat(state.tally, labels[row])
            elif table == 3:
                _take_af_change(switches[_AF], af_changes[row])
            else:
                _take_metrics(state, switches, metrics[row])
        if _has_flipped(switches):
            return float(at)


@inner
def _has_flipped(switches: Table) -> bool:
    flipped = False
    for k in range(len(switches)):
        flipped |= switches[k]["began"] | switches[k]["ended"]
    return flipped


@inner
def _take_beat(state: Row, switches: Table, beat: Row) -> None:
    end_silence(state.silence, switches[_ASYSTOLE], switches[_PAUSE], beat)
    add_beat(state.ventricular.runs, beat)
    if beat.trusted:
        state.wide_share += (beat.wide - state.wide_share) / _WIDE_SHARE_BEATS


@inner
def _take_signs(state: Row, switches: Table, signs: Row) -> None:
    at = signs.at
    time_silence(state.silence, switches[_ASYSTOLE], switches[_PAUSE], signs)
    add_look(state.ventricular.runs, signs)
    judge_runs(state.ventricular, switches[_VENTRICULAR], at)
    judge_wave(state.ventricular, switches[_VENTRICULAR], switches[_ASYSTOLE], signs)
    _judge_fault(switches[_NO_DATA], signs.no_data_since, at)
    _judge_fault(switches[_LEAD_OFF], signs.lead_off_since, at)
    is_explained = switches[_NO_DATA]["on"] or switches[_LEAD_OFF]["on"]
    _judge_fault(switches[_POOR_SIGNAL], math.nan if is_explained else signs.poor_since, at)
    for k in (_LEAD_OFF, _POOR_SIGNAL):
        if switches[k]["began"]:
            switches[k]["never_beat"] = signs.never_beat
    count_until(state.tally, at)
    for k in range(_LIMITS, len(switches)):
        switch: Row = switches[k]
        if switch.source == Metric.HR.value:
            judge_rate(switch, signs, switches[_VENTRICULAR]["on"])
        elif switch.source != Metric.BATTERY.value and math.isnan(signs.hr):
            unknown(switch, at)
        elif switch.source == Metric.PVC_PER_MIN.value:
            compare(switch, float(state.tally.per_minute), at, at)
    if not math.isnan(state.battery):
        _judge_battery(state, switches, at)


@inner
def _take_af_change(switch: Row, change: Row) -> None:
    """The AF detector has its own delay and hysteresis."""
    if change.on:
        turn_on(switch, change.t, math.nan)
    else:
        turn_off(switch, change.t, Ending.ENDED.value)


@inner
def _take_metrics(state: Row, switches: Table, row: Row) -> None:
    for k in range(_LIMITS, len(switches)):
        switch: Row = switches[k]
        if k == _LIMITS and is_steadiness_expected(row, state.wide_share):
            absent(switch, row.at, row.at)
        elif switch.source >= Metric.RMSSD.value:
            compare(switch, column(row, switch.source), row.at, row.at)


@inner
def _judge_fault(switch: Row, since: float, at: float) -> None:
    if math.isnan(since):
        absent(switch, at, at)
    else:
        present(switch, since, at, at - since)


@inner
def _judge_battery(state: Row, switches: Table, at: float) -> None:
    for k in range(_LIMITS, len(switches)):
        if switches[k]["source"] == Metric.BATTERY.value:
            compare(switches[k], state.battery, at, at)
