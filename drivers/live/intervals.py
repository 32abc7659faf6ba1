"""The timeline of a device that sends only beat-to-beat intervals."""

import math
from collections.abc import Sequence

import numpy as np

from ecgmon.drivers.blocks import Block, Gap, Intervals, Notice
from ecgmon.drivers.live.readings import Blank, LeadOff, Lost, Reading, StreamFormat
from ecgmon.drivers.live.watchdog import LONGEST_GRACE_S, Watchdog

_PACKET_S = 2.0  # the first packet after a silence covers at most about this much
_LONGEST_BEAT_S = 4.0
_IMPOSSIBLE_S = 10.0  # an interval this much longer than the wait for it is a glitch
_DRIFT_WINDOW_S = 10.0
_DRIFT_S = 2.0
_BACKLOG_WAIT_S = 0.3


class IntervalTimeline:
    """Beats are timed by the sum of their intervals; the host's clock only measures what is lost.

    Packets have no counter, so a lost one shows only as that sum falling behind the clock.
    """

    def __init__(self, signal: StreamFormat, started: float) -> None:
        self._lossless = signal.lossless
        self._watchdog = Watchdog(started, LONGEST_GRACE_S)
        self._off, self._flagged = False, started
        self._lag = 0.0
        self._least_lag = math.inf
        self._window_ends = started + _DRIFT_WINDOW_S
        self._held: list[Reading] = []
        self._arrived = started

    def arrive(self, time: float, readings: Sequence[Reading], queued: bool = False) -> list[Block]:
        """Take what arrived at `time`. `queued` data had to wait for us, so it is not late."""
        if queued and self._lossless:
            self._watchdog.last = time
        is_due = self._held and not queued and time > self._arrived + _BACKLOG_WAIT_S
        blocks = self.flush() if is_due else []
        allowed = _PACKET_S / 2 if self._held else _LONGEST_BEAT_S
        self._held, self._arrived = [*self._held, *readings], time
        return blocks if self._unseen_silence() > allowed else blocks + self.flush()

    def _unseen_silence(self) -> float:
        """It passed while this process was suspended, and a backlog may yet cover it."""
        dog, held = self._watchdog, [r for r in self._held if isinstance(r, Intervals)]
        if not held or self._lossless or dog.reported or dog.disconnected:
            return 0.0
        covered = sum(float(block.rr_ms.sum()) for block in held) / 1000
        return self._arrived - dog.last - covered

    def _convert(self, time: float, readings: Sequence[Reading]) -> list[Block]:
        blocks: list[Block] = []
        for reading in readings:
            match reading:
                case Intervals():
                    blocks += self._intervals(time, reading)
                case LeadOff(off):
                    blocks += [Notice("lead_off", {"off": off})] if off != self._off else []
                    self._off, self._flagged = off, time
                case Lost() | Blank():
                    blocks.append(Gap(0.0))
                case Gap(seconds):
                    blocks.append(self._watchdog.rest_of(seconds))
                    self._watchdog.heard(time)
                case _:
                    if isinstance(reading, Notice) and reading.name == "disconnected":
                        self._watchdog.disconnected = True
                    blocks.append(reading)
        return blocks

    def tick(self, time: float) -> list[Block]:
        """No interval has arrived up to `time`."""
        if self._held:
            return self.flush() if time > self._arrived + _BACKLOG_WAIT_S else []
        is_sending = self._off and time - self._flagged < _PACKET_S + LONGEST_GRACE_S
        return self._watchdog.tick(time, _PACKET_S, "lead_off" if is_sending else "silent")

    def flush(self) -> list[Block]:
        """Release what is held, after a gap for the time that it does not cover."""
        is_after_a_loss, dog = self._unseen_silence() > _LONGEST_BEAT_S, self._watchdog
        readings, self._held = self._held, []
        blocks = [block for block in readings if isinstance(block, Intervals)]
        if not is_after_a_loss and len(blocks) < 2:
            return self._convert(self._arrived, readings)
        # Together they cover the wait, so each is given the moment at which it was due.
        left = sum(float(block.rr_ms.sum()) for block in blocks) / 1000
        released: list[Block] = []
        if is_after_a_loss:
            released.append(Gap(self._arrived - left - dog.last, "silent"))
            dog.heard(self._arrived - left)
        for reading in readings:
            left -= float(reading.rr_ms.sum()) / 1000 if isinstance(reading, Intervals) else 0.0
            released += self._convert(max(dog.last, self._arrived - left), [reading])
        return released

    def _intervals(self, time: float, block: Intervals) -> list[Block]:
        dog = self._watchdog
        elapsed = time - dog.last
        rr_ms = block.rr_ms
        blocks: list[Block] = []
        if dog.reported or dog.disconnected:
            # A strap may send the whole dropout as one interval. The gap has counted that time.
            rr_ms = rr_ms[np.cumsum(rr_ms <= 1000 * _LONGEST_BEAT_S) > 0]
            blocks.append(dog.rest_of(elapsed - float(rr_ms.sum()) / 1000))
        if not self._lossless:
            rr_ms = np.where(rr_ms > 1000 * (elapsed + _IMPOSSIBLE_S), 0.0, rr_ms)
            if not blocks:
                blocks += self._drift(time, elapsed - float(rr_ms.sum()) / 1000)
        dog.heard(time)
        return [*blocks, Intervals(rr_ms, block.contact)] if len(rr_ms) else blocks

    def _drift(self, time: float, change: float) -> list[Block]:
        """A gap, once even the promptest packets of a window are well behind the clock."""
        self._lag += change
        self._least_lag = min(self._least_lag, self._lag)
        if time < self._window_ends:
            return []
        least, self._least_lag = self._least_lag, math.inf
        self._window_ends = time + _DRIFT_WINDOW_S
        if 0 <= least < _DRIFT_S:
            return []
        self._lag -= least
        return [Gap(least)] if least > 0 else []
