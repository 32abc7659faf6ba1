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
from ecgmon.drivers.files.table.clock import REACH, clock_steps

_DAY_WRAPS = (3600.0, 43200.0, 86400.0)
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


def judge_stamps(times: Floats, rr_s: Floats, tick: float) -> Stamps | None:
    """Timestamps are tight where they follow the beats, and loose where they are arrival times."""
    steps = clock_steps(times * tick)
    for leading, rr in ((False, rr_s[1:]), (True, rr_s[:-1])):
        if np.mean(np.abs(steps - rr) < 0.02) > 0.9:
            return Stamps(tick, 0.25, leading)
    forward = steps[steps > 0]
    if len(forward) < 2:  # rounded to nothing, as spreadsheets do
        return None
    return Stamps(tick, max(2.5, 1.5 * float(np.median(forward))))
