"""Whether the signal can be believed, and if not, why and since when.

Each `*_since` is when that technical fault began, and NaN while it is absent.
"""

from math import isnan

import numpy as np

from ecgmon.algorithms.alarms.signs import Kind
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Quality, Row, Signal, record

_NO_DATA_S = 2.0  # a shorter gap leaves the numbers on screen
_POOR_AFTER_S = 2.0  # noise between trusted beats is no poor signal yet
_UNEXPLAINED_S = 6.0  # longer than the longest usable interval and the delay in reporting it
# After a fault that lasted long enough for an alert of its own, the signal gets a fresh chance.
_LONG_GAP_S, _LONG_LEAD_OFF_S = 4.0, 2.0
_INTERVALS_TO_RECOVER = 3

FAULTS = record(
    no_data_since="f8",
    lead_off_since="f8",
    poor_since="f8",
    last_usable="f8",
    last_tick="f8",
    usable_run="i8",
    in_gap="?",
    heart_explains="?",  # there are no usable beats, and the signal is not the cause
    device_off="?",
    samples_off="?",
)


@inner
def describe(faults: Row, now: float, hr: float) -> int:
    """The one word for the screen."""
    if now - faults.no_data_since >= _NO_DATA_S:
        return Signal.NO_DATA.value
    if not isnan(faults.lead_off_since):
        return Signal.LEAD_OFF.value
    if not isnan(faults.poor_since):
        return Signal.POOR_SIGNAL.value
    is_learning = isnan(hr) and faults.usable_run < 2 and not faults.heart_explains
    return Signal.LEARNING.value if is_learning else Signal.GOOD.value


@inner
def note_beat(faults: Row, beat: Row) -> None:
    """Take the next beat."""
    if isnan(faults.last_usable):
        faults.last_usable = faults.last_tick = beat.t
    if beat.usable:
        faults.last_usable = beat.t
        faults.usable_run += 1
        if faults.usable_run >= _INTERVALS_TO_RECOVER:
            faults.poor_since = np.nan
        return
    faults.usable_run = 0
    if not beat.trusted and not faults.heart_explains:
        _doubt(faults, beat.t)


@inner
def note_tick(faults: Row, tick: Row, covers_s: float, signs: Row) -> None:
    """Take a tick on the last `covers_s`."""
    at, quality = tick.at, tick.quality
    is_ventricular = signs.suspected or signs.kind != Kind.NONE.value
    faults.heart_explains = signs.silent or is_ventricular or quality == Quality.TOO_FAST.value
    if isnan(faults.last_usable):
        faults.last_usable = faults.last_tick = max(at - covers_s, 0.0)
    if quality == Quality.NO_DATA.value:
        _note_gap(faults, tick.device_off, faults.last_tick if faults.in_gap else at)
    elif quality != Quality.BREAK.value:
        began = max(at - covers_s, faults.last_tick)
        _note_data(faults, began)
        faults.device_off = tick.device_off
        is_off = quality == Quality.SATURATED.value or quality == Quality.INVALID.value
        faults.samples_off = (is_off and not is_ventricular) or signs.flat_start
        _update_lead_off(faults, began)
    if faults.heart_explains:
        faults.poor_since, faults.last_usable = np.nan, at
    elif quality == Quality.NOISY.value or quality == Quality.FLAT.value:
        _doubt(faults, at)
    # Monitoring that yields nothing is poor whatever the cause, such as many short gaps.
    if isnan(faults.no_data_since) and at - faults.last_usable > _UNEXPLAINED_S:
        _doubt(faults, at)
    faults.last_tick, faults.in_gap = at, quality == Quality.NO_DATA.value


@inner
def _note_gap(faults: Row, is_explained: bool, t: float) -> None:
    """A strap that is off the skin has nothing to send, and says so."""
    faults.usable_run = 0
    if is_explained:
        faults.no_data_since, faults.device_off = np.nan, True
        _update_lead_off(faults, t)
    elif isnan(faults.no_data_since):
        faults.no_data_since = t


@inner
def _note_data(faults: Row, t: float) -> None:
    if t - faults.no_data_since >= _LONG_GAP_S:
        faults.poor_since, faults.last_usable = np.nan, max(t, faults.last_usable)
    faults.no_data_since = np.nan


@inner
def _doubt(faults: Row, t: float) -> None:
    is_new = isnan(faults.poor_since) and isnan(faults.lead_off_since)
    if is_new and t - faults.last_usable > _POOR_AFTER_S:
        faults.poor_since = faults.last_usable
        faults.usable_run = 0


@inner
def _update_lead_off(faults: Row, t: float) -> None:
    if faults.device_off or faults.samples_off:
        faults.usable_run = 0
        if isnan(faults.lead_off_since):
            faults.lead_off_since = t
    elif not isnan(faults.lead_off_since):
        if t - faults.lead_off_since >= _LONG_LEAD_OFF_S:
            faults.poor_since, faults.last_usable = np.nan, t
        faults.lead_off_since = np.nan
