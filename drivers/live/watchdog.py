"""Keeping signal time moving while a device is silent."""

import sys
import time
from collections.abc import Callable
from functools import partial

from ecgmon.drivers.blocks import Block, Gap

# The monitor raises `no_data` on a gap of 4 s, and must do so within 5 s.
LONGEST_GRACE_S = 4.2
_ALARMING_S = 4.05
_SHORTEST_TICK_S = 0.2


def _clock_that_runs_in_sleep(platform: str) -> Callable[[], float]:
    """`time.monotonic` stops while Linux or macOS sleeps, which would hide the gap."""
    name = "CLOCK_MONOTONIC" if platform == "darwin" else "CLOCK_BOOTTIME"
    clock = getattr(time, name, None)
    return time.monotonic if clock is None else partial(time.clock_gettime, clock)


_clock = _clock_that_runs_in_sleep(sys.platform)


def now() -> float:
    """Seconds on a monotonic clock that also runs while the computer sleeps."""
    return _clock()


class Watchdog:
    """Reports a silence while it lasts, and what is left of it once its length is known.

    Time that was reported cannot be taken back. So nothing is said for `grace` seconds, in case
    the data is only late, and the count stays one packet behind, which the next packet covers.
    """

    def __init__(self, started: float, grace: float) -> None:
        self.last = started
        self.reported = 0.0
        self.disconnected = False
        self.grace = grace

    def tick(self, time: float, packet_s: float, reason: str = "silent") -> list[Block]:
        """The part of the silence that has not been reported yet."""
        silence = time - self.last
        if silence < self.grace and not self.disconnected:
            return []
        total = silence - packet_s
        if silence >= LONGEST_GRACE_S:
            total = max(total, _ALARMING_S)
        news = total - self.reported
        if news < _SHORTEST_TICK_S and not self.reported < _ALARMING_S <= total:
            return []
        self.reported = total
        return [Gap(news, "disconnected" if self.disconnected else reason)]

    def rest_of(self, lost_s: float) -> Gap:
        """What completes a gap of `lost_s` seconds in all."""
        reason = "disconnected" if self.disconnected else "silent" if self.reported else "missing"
        return Gap(max(0.0, lost_s - self.reported), reason)

    def heard(self, time: float) -> None:
        """Data has accounted for everything up to `time`."""
        self.last = time
        self.reported = 0.0
        self.disconnected = False
