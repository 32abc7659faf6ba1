"""The beats that were lost from a list of intervals, as its timestamps show.

Lag is the clock less the sum of the intervals. A beat may be stamped late, but then the lag falls
back. Where its floor jumps, there is a gap. Where it creeps up, beats were lost one by one, at
places that the timestamps are too coarse to show.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.timing.clock import REACH, clock_steps

_DAY_WRAPS = (3600.0, 43200.0, 86400.0)
TIGHT_S = 0.25
_HELD_UP = 32  # rows
_DRIFT = 0.01  # the two clocks may disagree by this much


class Loss(NamedTuple):
    """Seconds without beats: a gap just before `row` if `located`, else somewhere before it."""

    row: int
    seconds: float
    located: bool


@dataclass(frozen=True)
class Stamps:
    """Timestamps of `tick` seconds, each up to `tolerance` seconds late.

    They mark the end of their row's interval, or its start if `leading`.
    """

    tick: float
    tolerance: float
    leading: bool = False

    def losses(self, times: Floats, rr_s: Floats) -> list[Loss]:
        """Where seconds are missing between these rows. A time may be NaN."""
        rows = np.flatnonzero(np.isfinite(times))
        if len(rows) < 2:
            return []
        rr_s = np.nan_to_num(rr_s).clip(0)
        summed = (np.cumsum(rr_s) - rr_s * self.leading)[rows]
        elapsed = np.cumsum(np.append(0.0, clock_steps(times[rows] * self.tick, _DAY_WRAPS)))
        # The median removes a garbled timestamp, and leaves a jump where it is.
        lag = np.median(sliding_window_view(np.pad(elapsed - summed, 1, "edge"), 3), axis=1)
        if np.ptp(lag) <= self.tolerance:
            return []
        return [loss._replace(row=int(rows[loss.row])) for loss in self._rises(lag, summed)]

    def _rises(self, lag: Floats, summed: Floats) -> list[Loss]:
        rises: list[Loss] = []
        floor = float(lag[0])
        drifts = np.diff(summed, prepend=summed[0]) * _DRIFT
        for row, (now, drift) in enumerate(zip(lag.tolist(), drifts.tolist(), strict=True)):
            if now - floor > self.tolerance:
                # Beats that were held up arrive together, within about as many rows as were late.
                lasting = float(lag[row : row + int(min(REACH, 8 + 4 * (now - floor)))].min())
                if lasting - floor > self.tolerance:
                    jump = lasting - float(np.median(lag[max(row - 3, 0) : row]))
                    rises.append(Loss(row, lasting - floor, jump > 0.8 * self.tolerance))
                    floor = lasting
            floor = min(now, floor + drift)
        return rises


def follows_beats(seconds: Floats, rr_s: Floats) -> str | None:
    """`end` or `start`, if the timestamps are those of that end of each interval.

    Some devices leave most beats out. Their steps are the interval, or longer by a beat or more.
    """
    steps = clock_steps(seconds)
    best: tuple[float, str | None] = (0.0, None)
    for end, rr in (("end", rr_s[1:]), ("start", rr_s[:-1])) if len(steps) else ():
        exact, skipped = np.mean(np.abs(steps - rr) < 0.02), np.mean(steps - rr > 0.25)
        # Steady intervals also fit the even steps of a strap's reports now and then.
        uneven = np.mean(np.abs(steps - np.median(steps)) < 0.02) < max(0.5, exact + 0.1)
        if exact > best[0] and (
            exact > 0.9 or (exact > 0.15 and exact + skipped > 0.95 and uneven)
        ):
            best = float(exact), end
    return best[1]


def judge_stamps(times: Floats, rr_s: Floats, tick: float) -> Stamps | None:
    """Timestamps are tight where they follow the beats, and loose where they are arrival times."""
    if end := follows_beats(times * tick, rr_s):
        return Stamps(tick, TIGHT_S, end == "start")
    tolerance = _lateness(clock_steps(times * tick))
    return Stamps(tick, tolerance) if tolerance else None


def _lateness(steps: Floats) -> float | None:
    forward = steps[steps > 0]  # too few where a spreadsheet has rounded the clock to nothing
    return max(2.5, 1.5 * float(np.median(forward))) if len(forward) >= 2 else None


def surplus(seconds: Floats, rr_s: Floats) -> float:
    """How many seconds of intervals the clock has no time for, if more than lateness explains."""
    stamped = np.flatnonzero(np.isfinite(seconds))
    steps = clock_steps(seconds[stamped], _DAY_WRAPS) if len(stamped) else np.empty(0)
    if (tolerance := _lateness(steps)) is None:
        return 0.0
    lengths = np.diff(np.cumsum(np.nan_to_num(rr_s).clip(0))[stamped])
    lag = np.cumsum(np.append(0.0, np.where(steps < -8 * tolerance, 0.0, steps - lengths)))
    if np.ptp(lag) <= 2 * tolerance:
        return 0.0
    # Beats that were only held up leave the floor of the lag where it was.
    floor = sliding_window_view(np.pad(lag, (0, _HELD_UP - 1), "edge"), _HELD_UP).min(axis=1)
    falls = -np.diff(np.append(lag[0], floor[::_HELD_UP]))
    extra = float(falls[falls > -tolerance].sum())  # small rises are jitter, and large ones gaps
    return extra if extra > 2 * tolerance else 0.0
