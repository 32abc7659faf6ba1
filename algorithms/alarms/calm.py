"""Whether the wave holds anything as sharp as this person's beats, whatever its baseline does."""

import math

from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import WAVE_RATE, Singles

CALM_S = 2.5
_REACH = 4  # points: half a QRS complex
_ABOUT_A_BEAT = 6


@inner
def learn_sharpness(usual: Singles, leads: Singles, column: int) -> None:
    """Follow each lead's sharpness at the trusted beat in this column."""
    for lead in range(min(len(usual), len(leads))):
        seen = _sharpness(leads[lead], column - _ABOUT_A_BEAT, column + _ABOUT_A_BEAT)
        if seen > 0:
            usual[lead] += (min(seen, 2 * usual[lead]) - usual[lead]) / 8 if usual[lead] else seen


@inner
def activity(usual: Singles, leads: Singles, stop: int) -> float:
    """The sharpest recent wave on the liveliest lead, as a share of its beats'. NaN if unknown."""
    most = math.nan
    for lead in range(min(len(usual), len(leads))):
        seen = _sharpness(leads[lead], stop - _REACH - int(CALM_S * WAVE_RATE), stop - _REACH)
        if seen > 0 and usual[lead] and not seen / usual[lead] <= most:
            most = seen / usual[lead]
    return most


@inner
def swing(leads: Singles, stop: int) -> float:
    """The sharpest recent wave on any lead, in the input's unit."""
    most = 0.0
    for lead in range(len(leads)):
        seen = _sharpness(leads[lead], stop - _REACH - int(CALM_S * WAVE_RATE), stop - _REACH)
        most = seen if seen > most else most
    return most


@inner
def _sharpness(wave: Singles, start: int, stop: int) -> float:
    """How far a point stands out from its neighbours, at most. NaN if any is missing."""
    most = total = 0.0
    for i in range(start, stop):
        bend = abs(wave[i] - 0.5 * (wave[i - _REACH] + wave[i + _REACH]))
        most, total = max(most, bend), total + bend
    return math.nan if math.isnan(total) else most
