"""Measuring a sample rate against a clock."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgmon.drivers.blocks import Block, Rate
from ecgmon.drivers.live.readings import warning

_BUCKET_S = 0.25
_POINTS = 240
_FEWEST_SLOPES = 5
_EARLY_ERROR = 0.02  # after one second
_FIRST_CHECK_S = 2.5
_CHECK_EVERY_S = 30.0
_WORTH_SAYING = 1e-4  # 0.4 s an hour


class Estimate(NamedTuple):
    fs: float
    error: float


class RateMeter:
    """The median slope of the sample count against time, over about the last minute.

    Data can arrive late but never early, so only the promptest arrival of each quarter second
    is kept. A backlog, burst or stall then spoils a few slopes, which the median ignores.
    """

    def __init__(self) -> None:
        self._points: deque[tuple[float, float, int]] = deque(maxlen=_POINTS)
        self._count = 0.0
        self._stretch = 0
        self._bucket_ends = -math.inf

    def add(self, time: float, samples: float, rough_fs: float = 0.0) -> None:
        """Count samples that had all arrived by `time`."""
        self._count += samples
        point = (time, self._count, self._stretch)
        if time >= self._bucket_ends:
            self._bucket_ends = time + _BUCKET_S
            self._points.append(point)
        elif self._count - self._points[-1][1] >= (time - self._points[-1][0]) * rough_fs:
            self._points[-1] = point

    def interrupt(self) -> None:
        """An unknown number of samples is missing: take no slope across this moment."""
        self._stretch += 1
        self._bucket_ends = -math.inf

    def estimate(self) -> Estimate | None:
        """The rate and its standard error, once there is enough to go on."""
        if len(self._points) <= _FEWEST_SLOPES:
            return None
        points = np.array(self._points)
        longest = int(np.unique(points[:, 2], return_counts=True)[1].max())
        apart = max(1, longest // 5)
        seconds, samples, breaks = (points[apart:] - points[:-apart]).T
        usable = (breaks == 0) & (seconds > 0)
        slopes = samples[usable] / seconds[usable]
        if len(slopes) < _FEWEST_SLOPES:
            return None
        deviations = np.abs(slopes - np.median(slopes))
        spread = 1.5 * float(np.median(deviations))
        # Jitter lengthens one slope by what it takes from the next, so in their sum it cancels.
        typical = deviations <= 4 * spread
        fs = float(samples[usable][typical].sum() / seconds[usable][typical].sum())
        # The first few slopes can agree by chance, so a short record has a least error.
        least = fs * _EARLY_ERROR / float(points[-1, 0] - points[0, 0]) ** 2
        return Estimate(fs, max(1.25 * spread / math.sqrt(len(slopes)), least))


class RateTracker:
    """Follows a measured rate, changing `fs` seldom and only to a plausible value.

    A rate that the user `stated` is checked too, and a mismatch is reported.
    """

    def __init__(
        self, fs: float, plausible: Sequence[tuple[float, float]], *, stated: bool = False
    ) -> None:
        self.fs, self._stated = fs, stated
        self.measured = False
        self.meter = RateMeter()
        self._plausible = plausible
        self._wait = _FIRST_CHECK_S
        self._due: float | None = None
        self._warned = self._was_wrong = False

    def add(self, time: float, samples: float) -> list[Block]:
        """Count samples; returns a `Rate` or a warning when there is news."""
        if not self._plausible and not self._stated:
            return []
        self.meter.add(time, samples, self.fs)
        if self._due is None:
            self._due = time + self._wait
        if time < self._due:
            return []
        estimate = self.meter.estimate()
        if estimate is None or estimate.error > 0.02 * estimate.fs:
            self._due = time + 1.0
            return []
        self._due = time + self._wait
        self._wait = min(2 * self._wait, _CHECK_EVERY_S)
        return self._judge(estimate)

    def _judge(self, estimate: Estimate) -> list[Block]:
        change, news = abs(estimate.fs - self.fs), []
        is_plausible = any(low <= estimate.fs <= high for low, high in self._plausible)
        is_wrong = change > (0.03 if self._stated else 0.05) * self.fs + 3 * estimate.error
        # On a busy machine one early estimate can be a tenth off, so that much is checked again.
        is_sure, self._was_wrong = self._was_wrong or change > 0.2 * self.fs, is_wrong
        if is_wrong and is_sure and not self._warned and (self._stated or not is_plausible):
            self._warned = True
            news.append(warning(self._mismatch(estimate.fs, is_adopted=is_plausible)))
        if is_plausible:
            self.measured = True
            if change > max(3 * estimate.error, _WORTH_SAYING * self.fs):
                self.fs = round(estimate.fs, 3)
                return [*news, Rate(self.fs)]
        return [*news]

    def _mismatch(self, measured: float, *, is_adopted: bool) -> str:
        found = f"{measured:.0f} samples arrive each second"
        if is_adopted:
            return f"{found}, as usual for this device, not the {self.fs:g} of --fs. Ignoring --fs."
        if self._stated:
            return (
                f"{found}, but --fs says {self.fs:g}: a heart rate of 60 would show as "
                f"{60 * self.fs / measured:.0f}. Unless a recording is being played at another "
                f"speed, give --fs {measured:.0f} or leave it out."
            )
        return (
            f"{found}, but they are read as {self.fs:g} Hz. If the device really samples at that "
            "rate, give it with --fs."
        )
