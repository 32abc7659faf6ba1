"""Heart-rate recovery: how far the rate falls in the two minutes after hard effort ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgmon.algorithms.exercise.trace import centred_median, highest
from ecgmon.algorithms.kernel import Floats

_MINUTE = 60
_HARD_SHARE = 0.9  # of the workout's highest rate
_LEAST_BPM, _LEAST_RISE_BPM = 100, 30  # or it was no exercise
_LEAST_DROP_BPM = 5  # or the effort has not ended
_WOBBLE_BPM = 3
_NEARBY_S = 30
_GLITCH_S = 10  # a missed or a false beat stays in the displayed rate for up to this long


@dataclass(frozen=True)
class Recovery:
    """The rate `hr` at the time `t` when effort ended, and its fall in bpm (NaN if unknown).

    `marked` says that a marker gave the time. Otherwise it is where the rate began to fall.
    """

    t: float
    hr: float
    drop_60s: float
    drop_120s: float
    marked: bool


def find_recovery(hr: Floats, origin: int, markers: Sequence[float]) -> Recovery | None:
    """The steepest fall from near the highest rate. `hr` starts at the second `origin`."""
    rate = np.append(centred_median(hr, _GLITCH_S), np.full(2 * _MINUTE, np.nan))
    steepest = _steepest_minute(rate)
    if steepest is None:
        return None
    end = _top_near(rate, steepest)
    marks = [second for t in markers if 0 <= (second := round(t) - origin) < len(hr)]
    marks = [m for m in marks if abs(m - end) <= _NEARBY_S and _drop(rate, m, _MINUTE) > 0]
    end = min(marks, key=lambda second: abs(second - end), default=end)
    drops = _drop(rate, end, _MINUTE), _drop(rate, end, 2 * _MINUTE)
    if math.isnan(drops[0]):
        return None
    return Recovery(float(origin + end), float(rate[end]), *drops, marked=bool(marks))


def _steepest_minute(rate: Floats) -> int | None:
    peak, lowest = highest(rate), -highest(-rate)
    if not (peak >= _LEAST_BPM and peak - lowest >= _LEAST_RISE_BPM):
        return None
    now, drops = rate[:-_MINUTE], rate[:-_MINUTE] - rate[_MINUTE:]
    # The effort must have lasted, or a burst of false beats would pass for one.
    before = np.append(np.full(_NEARBY_S, np.nan), now)
    lasted = sliding_window_view(before >= _HARD_SHARE**2 * peak, _NEARBY_S + 1).mean(axis=1) > 0.8
    ends = np.flatnonzero(lasted & (now >= _HARD_SHARE * peak) & (drops >= _LEAST_DROP_BPM))
    return int(ends[np.argmax(drops[ends])]) if len(ends) else None


def _top_near(rate: Floats, second: int) -> int:
    """The last second, in or shortly before this minute, at which the rate was at its top."""
    first = max(0, second - _NEARBY_S)
    around = rate[first : second + _MINUTE]
    return first + int(np.flatnonzero(around >= highest(around) - 1)[-1])


def _drop(rate: Floats, end: int, seconds: int) -> float:
    """NaN if the rate climbed again meanwhile, as when the next interval began."""
    stretch = rate[end : end + seconds + 1]
    climb = stretch[-1] + highest(-stretch)
    drop = stretch[0] - stretch[-1]
    return float(drop) if climb <= max(3 * _WOBBLE_BPM, drop / 3) else math.nan
