"""`ventricular`, from a run of labelled beats or from the waveform, and the count of V beats."""

from math import isnan

from ecgmon.algorithms.alarms.signs import Kind
from ecgmon.algorithms.alarms.switch import ROUNDING_S, Ending, absent, turn_off, turn_on, unknown
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Label, Row, record

MOST_BEATS = 64
USUAL_DELAY_S = 4.0
_RUN_GOES_ON_S = 3.0  # an interval and the wait for its label
_MINUTE = 60

RUNS = record(
    times=("f8", MOST_BEATS),  # of the run's latest beats, by their number in it
    length="i8",
    needed="i8",
    fast_since="f8",
    last_fast="f8",
    second="i8",
    by_second=("u1", _MINUTE),
    per_minute="i8",
)


@inner
def follow_run(runs: Row, switch: Row, label: Row) -> None:
    """Take the next labelled beat. A run alarms at once, unless the delay has been lengthened."""
    if label.label != Label.V.value:
        runs.length = 0
        return
    if label.trusted:
        count_until(runs, label.at)
        runs.by_second[runs.second % _MINUTE] += 1
        runs.per_minute += 1
    runs.length = 1 if isnan(label.rr) else runs.length + 1
    runs.times[runs.length % MOST_BEATS] = label.t
    if runs.length < runs.needed:
        return
    first = runs.times[(runs.length - runs.needed + 1) % MOST_BEATS]
    bpm = 60 * (runs.needed - 1) / (label.t - first)
    if bpm > switch.limit:
        if first > runs.last_fast:
            runs.fast_since = first
        runs.last_fast = label.t
        if not switch.on and label.t - runs.fast_since >= switch.delay - USUAL_DELAY_S:
            turn_on(switch, runs.fast_since, bpm)
            switch.kind, switch.beats = Kind.TACHYCARDIA.value, runs.needed


@inner
def follow_wave(runs: Row, switch: Row, signs: Row) -> None:
    """Take the next tick."""
    if signs.at - signs.ventricular_since + ROUNDING_S >= switch.delay:
        _raise_from_wave(switch, signs)
    elif not switch.on:
        return
    elif signs.kind != Kind.NONE.value or (
        runs.length >= runs.needed and signs.at - runs.last_fast < _RUN_GOES_ON_S
    ):
        turn_on(switch, signs.at, signs.wave_rate)
    elif signs.readable or not isnan(signs.hr):
        absent(switch, signs.at, signs.at)
    else:
        unknown(switch, signs.at)


@inner
def _raise_from_wave(switch: Row, signs: Row) -> None:
    since = signs.ventricular_since
    if switch.on and signs.kind > switch.kind:
        since = signs.at
        turn_off(switch, since, Ending.WORSENED.value)
    if not switch.on:
        switch.kind, switch.beats = signs.kind, 0
    turn_on(switch, since, signs.wave_rate)


@inner
def count_until(runs: Row, now: float) -> None:
    """Forget the V beats of more than a minute ago."""
    while runs.per_minute and runs.second < int(now):
        runs.second += 1
        runs.per_minute -= runs.by_second[runs.second % _MINUTE]
        runs.by_second[runs.second % _MINUTE] = 0
    runs.second = int(now)
