"""`asystole` and `pause`: no beat, in a signal that would have shown one."""

from math import isnan

import numpy as np

from ecgmon.algorithms.alarms.signs import TICK_S, Kind
from ecgmon.algorithms.alarms.switch import ROUNDING_S, Ending, absent, turn_off, turn_on
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row, record

_WORTH_WAITING_S = 1.5  # a pause that may become asystole this soon is one alert, not two
_SILENT_TICKS = 4  # as many as a plain asystole has, before one that began in noise is believed
_WAVE_LAG_S = 0.1
_T_WAVE_S = 1.2  # and the tick that follows it

SILENCE = record(
    since="f8",
    last_beat="f8",
    last_trusted="f8",
    watched_until="f8",
    last_pause="f8",
    last_ventricular="f8",
    silent_ticks="i8",
)


@inner
def end_silence(silence: Row, asystole: Row, pause: Row, beat: Row) -> None:
    """Two beats close together end `asystole`; a lone escape beat or artefact does not."""
    was_watched = beat.usable or beat.t <= silence.watched_until  # noise may come before its report
    if was_watched and silence.last_ventricular < silence.last_trusted:
        silence.since = silence.last_trusted
    if beat.trusted and not isnan(beat.index):
        _judge(silence, asystole, pause, beat.t, True)
    silence.since = silence.last_beat = np.nan if isnan(beat.index) else beat.t
    if beat.trusted:
        if beat.t - silence.last_trusted < asystole.delay and not asystole.began:
            absent(asystole, silence.last_trusted, beat.at)
        silence.last_trusted, silence.silent_ticks = beat.t, 0
    silence.watched_until = -np.inf


@inner
def time_silence(silence: Row, asystole: Row, pause: Row, signs: Row) -> None:
    """Take the next tick. A calm wave overrules a doubtful beat, but only a silent tick alarms."""
    silence.silent_ticks += signs.silent
    may_backdate = silence.silent_ticks >= _SILENT_TICKS or not isnan(silence.since)
    may_backdate |= silence.last_ventricular > silence.last_trusted
    if signs.kind != Kind.NONE.value:
        silence.since, silence.last_ventricular = np.nan, signs.at
        turn_off(asystole, signs.ventricular_since, Ending.ENDED.value)
    elif may_backdate and not isnan(signs.calm_since):
        follows_a_beat = 0 < signs.calm_since - silence.last_beat < _T_WAVE_S
        since = silence.last_beat if follows_a_beat else signs.calm_since
        silence.since = silence.since if silence.since < since else since
    elif not signs.readable or not isnan(signs.calm_since):
        if silence.since == silence.last_trusted:
            silence.watched_until = signs.at - TICK_S
        silence.since = np.nan
    elif isnan(silence.since):
        silence.since = signs.at
    if signs.silent:
        until = signs.settled if isnan(signs.calm_since) else signs.at - _WAVE_LAG_S
        _judge(silence, asystole, pause, until, False)
    if pause.on and not pause.began:
        absent(pause, silence.last_pause, signs.at)


@inner
def _judge(silence: Row, asystole: Row, pause: Row, until: float, is_over: bool) -> None:
    seconds = until - silence.since + ROUNDING_S
    may_wait = asystole.enabled and asystole.delay - pause.delay <= _WORTH_WAITING_S
    if asystole.enabled and seconds >= asystole.delay:
        turn_on(asystole, max(silence.since, asystole.off_t), seconds)
    elif seconds >= pause.delay and not asystole.on and (is_over or not may_wait):
        turn_on(pause, silence.since, seconds)
        silence.last_pause = until
