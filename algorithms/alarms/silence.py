"""`asystole` and `pause`: no beat, in a signal that would have shown one."""

from math import isnan

import numpy as np

from ecgmon.algorithms.alarms.signs import Kind
from ecgmon.algorithms.alarms.switch import ROUNDING_S, Ending, absent, turn_off, turn_on
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row, record

_WORTH_WAITING_S = 1.5  # a pause that may become asystole this soon is one alert, not two

SILENCE = record(since="f8", last_trusted="f8", last_pause="f8")


@inner
def end_silence(silence: Row, asystole: Row, pause: Row, beat: Row) -> None:
    """Two beats close together end `asystole`; a lone escape beat or artefact does not."""
    seconds = beat.t - silence.since
    if not isnan(beat.index) and beat.usable and seconds >= beat.rr / 1000 - 0.001:
        _judge(silence, asystole, pause, beat.t, True)
    silence.since = beat.t
    if beat.trusted:
        if beat.t - silence.last_trusted < asystole.delay and not asystole.began:
            absent(asystole, silence.last_trusted, beat.at)
        silence.last_trusted = beat.t


@inner
def time_silence(silence: Row, asystole: Row, pause: Row, signs: Row) -> None:
    """Take the next tick."""
    if not signs.readable or signs.kind != Kind.NONE.value:
        silence.since = np.nan
    elif isnan(silence.since):
        silence.since = signs.at if isnan(signs.calm_since) else signs.calm_since
    elif signs.silent:
        _judge(silence, asystole, pause, signs.settled, False)
    if signs.kind != Kind.NONE.value:
        turn_off(asystole, signs.ventricular_since, Ending.ENDED.value)
    if pause.on and not pause.began:
        absent(pause, silence.last_pause, signs.at)


@inner
def _judge(silence: Row, asystole: Row, pause: Row, until: float, is_over: bool) -> None:
    seconds = until - silence.since + ROUNDING_S
    may_wait = asystole.enabled and asystole.delay - pause.delay <= _WORTH_WAITING_S
    if asystole.enabled and seconds >= asystole.delay:
        turn_on(asystole, silence.since, seconds)
    elif seconds >= pause.delay and not asystole.on and (is_over or not may_wait):
        turn_on(pause, silence.since, seconds)
        silence.last_pause = until
