"""`ventricular`: from a run of fast beats, or from the waveform alone."""

import math

from ecgmon.algorithms.alarms.runs import RUNS, latest_run
from ecgmon.algorithms.alarms.signs import Kind
from ecgmon.algorithms.alarms.switch import ROUNDING_S, Ending, absent, turn_off, turn_on
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row, record

_USUAL_DELAY_S = 4.0
_RUN_GOES_ON_S = 2.0
_SLOWEST_FIBRILLATION = 110.0  # waves a minute
_SPARE_CYCLES = 1.5  # since the wave gives the length of a run only roughly
_PLAIN_FIBRILLATION = 1.5  # log odds, to change the kind of an alert that is on

VENTRICULAR = record(runs=RUNS, fast_since="f8", last_fast="f8")


@inner
def judge_runs(state: Row, switch: Row, now: float) -> None:
    """A run alarms at once, or as much later as the delay is longer than usual."""
    first, last = latest_run(
        state.runs, switch.limit, switch.on or now - state.last_fast < _RUN_GOES_ON_S
    )
    if not last > state.last_fast:
        return
    if first > state.last_fast + _RUN_GOES_ON_S:
        state.fast_since = first
    state.last_fast = last
    if not switch.on and last - state.fast_since >= switch.delay - _USUAL_DELAY_S:
        turn_on(
            switch,
            max(state.fast_since, switch.off_t),
            60 * (state.runs.needed - 1) / (last - first),
        )
        switch.kind, switch.beats = Kind.TACHYCARDIA.value, state.runs.needed


@inner
def judge_wave(state: Row, switch: Row, asystole: Row, signs: Row) -> None:
    """Take the next tick. Only beats or `asystole` end the alert; a lost signal does not."""
    seconds = signs.at - signs.ventricular_since + ROUNDING_S
    if signs.kind == Kind.FIBRILLATION.value:
        is_due = seconds >= switch.delay and signs.wave_rate > _SLOWEST_FIBRILLATION
    else:
        is_due = signs.wave_rate > switch.limit and seconds >= switch.delay - _USUAL_DELAY_S
        is_due &= seconds * signs.wave_rate / 60 >= state.runs.needed + _SPARE_CYCLES
    if is_due and signs.ongoing:
        _raise(switch, signs)
    elif switch.on:
        goes_on = signs.kind != Kind.NONE.value or signs.settled - state.last_fast < _RUN_GOES_ON_S
        if asystole.on and not goes_on and not switch.began:
            turn_off(switch, asystole.on_t, Ending.ENDED.value)
        elif signs.beating and not goes_on:
            absent(switch, signs.at, signs.at)
        else:
            switch.changing_since = math.nan


@inner
def _raise(switch: Row, signs: Row) -> None:
    since = max(signs.ventricular_since, switch.off_t)
    is_worse = switch.kind == Kind.TACHYCARDIA.value and signs.fibrillation > _PLAIN_FIBRILLATION
    if switch.on and is_worse and not switch.began:
        since = max(signs.at - 2.0, switch.on_t)
        turn_off(switch, since, Ending.WORSENED.value)
    if not switch.on:
        switch.kind, switch.beats = signs.kind, 0
    turn_on(switch, since, signs.wave_rate)
