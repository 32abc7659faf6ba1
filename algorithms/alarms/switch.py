"""One alert's on/off state, with its delays and its limit.

A switch is told again and again that its condition is `present`, `absent` or `unknown`. When it
flips it sets `began` or `ended`, which whoever words the alert clears.
"""

from enum import IntEnum
from math import isnan

import numpy as np

from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row, record

# Losing the signal does not show that a condition is over, so its alert outlasts a short loss.
_HOLD_UNKNOWN_S = 30.0
ROUNDING_S = 1e-6


class Ending(IntEnum):
    """Why an alert went off."""

    ENDED = 0
    UNJUDGED = 1
    WORSENED = 2  # it goes on again at once, as a graver kind
    STOPPED = 3


SWITCH = record(
    delay="f8",
    clear_delay="f8",
    limit="f8",
    hysteresis="f8",
    changing_since="f8",
    unknown_since="f8",
    beyond_since="f8",
    on_t="f8",
    off_t="f8",
    value="f8",  # what was seen when it went on: a rate, a metric or seconds
    beats="i4",
    source="i2",  # what a limit is on
    kind="u1",
    ending="u1",
    never_beat="?",  # no heartbeat had been seen at all when it went on
    is_lower="?",
    enabled="?",
    on="?",
    began="?",
    ended="?",
)


@inner
def present(switch: Row, since: float, at: float, value: float) -> None:
    """The condition holds at `at`. `since` dates it, if it is new."""
    switch.unknown_since = np.nan
    if switch.on:
        switch.changing_since = np.nan
    elif _has_lasted(switch, since, at, switch.delay):
        turn_on(switch, switch.changing_since, value)


@inner
def absent(switch: Row, since: float, at: float) -> None:
    """The condition does not hold at `at`. `since` dates that, if it is new."""
    switch.unknown_since = np.nan
    if not switch.on:
        switch.changing_since = np.nan
    elif _has_lasted(switch, since, at, switch.clear_delay):
        turn_off(switch, switch.changing_since, Ending.ENDED.value)


@inner
def unknown(switch: Row, at: float) -> None:
    """The condition cannot be judged at `at`."""
    switch.changing_since = np.nan
    if not switch.on:
        return
    if isnan(switch.unknown_since):
        switch.unknown_since = at
    elif at - switch.unknown_since >= _HOLD_UNKNOWN_S:
        turn_off(switch, switch.unknown_since, Ending.UNJUDGED.value)


@inner
def excess(switch: Row, value: float) -> float:
    """How far a value is beyond the limit."""
    return float(switch.limit - value if switch.is_lower else value - switch.limit)


@inner
def compare(switch: Row, value: float, since: float, at: float) -> None:
    """Go on beyond the limit, and off once back past it by the hysteresis."""
    beyond = excess(switch, value) + (switch.hysteresis if switch.on else 0.0)
    if isnan(beyond):
        unknown(switch, at)
    elif beyond <= 0:
        absent(switch, at, at)
    else:
        present(switch, since, at, value)


@inner
def turn_on(switch: Row, t: float, value: float) -> None:
    """Go on now, unless the alarm is disabled or on already."""
    if switch.enabled and not switch.on:
        switch.on = switch.began = True
        switch.on_t, switch.value = t, value
    switch.changing_since = switch.unknown_since = np.nan


@inner
def turn_off(switch: Row, t: float, ending: int) -> None:
    """Go off now, if on."""
    if switch.on:
        switch.on, switch.ended = False, True
        switch.off_t, switch.ending = max(t, switch.on_t), ending
    switch.changing_since = switch.unknown_since = np.nan


@inner
def _has_lasted(switch: Row, since: float, at: float, seconds: float) -> bool:
    if isnan(switch.changing_since):
        switch.changing_since = since
    return bool(at - switch.changing_since + ROUNDING_S >= seconds)
