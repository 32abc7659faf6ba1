"""The timeline of a sampled signal: readings and their arrival times in, blocks out."""

import math
from collections.abc import Sequence

import numpy as np

from ecgmon.drivers.blocks import Block, Gap, Notice, Rate, Samples
from ecgmon.drivers.live.contact import Contact
from ecgmon.drivers.live.rate import RateTracker
from ecgmon.drivers.live.readings import (
    Blank,
    LeadOff,
    Lost,
    Reading,
    StreamFormat,
    count_samples,
    takes_time,
)
from ecgmon.drivers.live.watchdog import LONGEST_GRACE_S, Watchdog

_GRACE_S = 2.0
_LONGEST_PACKET_S = 0.6
_LATE_S = 0.4  # with no counter, a shorter delay is not taken for a loss
_LEAST_JITTER_S, _MOST_JITTER_S = 0.03, 0.15
_BACKLOG_WAIT_S = 0.1
_MOST_HELD = 1000
# A device that claims to have lost this much more than the clock allows has had its own clock set.
_LONGEST_CLAIM_S, _LONGEST_HURRIED_CLAIM_S = 60.0, 3600.0
_HURRIED_S = 2.0


class WaveformTimeline:
    """Gives each loss its length, from the device's counter and the host's clock together.

    Data that follows a silence is held for a moment. If a backlog then makes up for the silence,
    nothing was lost.
    """

    def __init__(self, signal: StreamFormat, fs: float, started: float) -> None:
        self._signal = signal
        self._rate = RateTracker(fs, signal.plausible, stated=signal.stated)
        self._contact = Contact(fs, signal.rails)
        self._watchdog = Watchdog(started, LONGEST_GRACE_S if signal.lossless else _GRACE_S)
        self._held: list[Reading] = []
        self._arrived = started
        self._behind = self._hold_until = math.inf
        self._packet_s = 0.0
        self._ahead_s = 0.0  # builds up while data comes much faster than real time
        self._in_hand_s = 0.0  # what would be left to play if bursts were played out evenly
        self._jitter_s = 0.0
        self._blank_carry = 0.0
        self._row = (len(signal.leads),) if len(signal.leads) > 1 else ()

    def arrive(self, time: float, readings: Sequence[Reading], queued: bool = False) -> list[Block]:
        """Take what arrived at `time`. `queued` data had to wait for us, so it is not late."""
        if not any(isinstance(r, Samples | Blank | Lost) for r in readings):
            return self._untimed(readings)
        if queued and self._signal.lossless:
            self._watchdog.last = time
        self._held += readings
        self._arrived = time
        behind = self._unexplained()
        if behind < self._tolerance_s or not self._in_doubt():
            return self.flush()
        if queued or behind < self._behind - 0.02:  # still catching up
            self._behind, self._hold_until = behind, time + _BACKLOG_WAIT_S
        is_endless = len(self._held) > _MOST_HELD
        return self.flush() if time >= self._hold_until or is_endless else []

    def tick(self, time: float) -> list[Block]:
        """Nothing has arrived up to `time`."""
        if self._held:
            return self.flush() if time >= self._hold_until else []
        return self._watchdog.tick(time, min(self._packet_s, _LONGEST_PACKET_S))

    def flush(self) -> list[Block]:
        """Release what is held."""
        if not self._held:
            return []
        elapsed = self._arrived - self._watchdog.last
        in_doubt = self._in_doubt()
        readings = self._with_gap() if in_doubt else self._held
        self._learn_pace(elapsed, in_doubt)
        blocks = self._convert(readings, elapsed)
        self._watchdog.heard(self._arrived)
        self._held = []
        self._behind = self._hold_until = math.inf
        return blocks

    def _learn_pace(self, elapsed: float, in_doubt: bool) -> None:
        sent = self._packet_s = self._seconds([r for r in self._held if takes_time(r)])
        self._ahead_s = min(max(0.0, self._ahead_s + sent - 2 * elapsed), 2 * _HURRIED_S)
        self._in_hand_s = min(max(0.0, self._in_hand_s - elapsed) + sent, LONGEST_GRACE_S)
        if not self._signal.lossless:
            self._watchdog.grace = min(max(_GRACE_S, self._in_hand_s + 1), LONGEST_GRACE_S)
        if not in_doubt:
            self._jitter_s = max(abs(elapsed - sent), self._jitter_s * math.exp(-elapsed / 5))

    @property
    def _is_clock_idle(self) -> bool:
        """A pause proves no loss where the sender waits for us, or outruns real time."""
        return self._signal.lossless or self._ahead_s > _HURRIED_S

    @property
    def _tolerance_s(self) -> float:
        """How far the host's clock can be believed about one arrival."""
        return min(max(2 * self._jitter_s, _LEAST_JITTER_S), _MOST_JITTER_S)

    def _is_credible(self, claim: float, by_clock: float) -> bool:
        is_hurried = self._ahead_s + self._seconds(self._held) - claim > _HURRIED_S
        return claim < by_clock + (_LONGEST_HURRIED_CLAIM_S if is_hurried else _LONGEST_CLAIM_S)

    def _untimed(self, readings: Sequence[Reading]) -> list[Block]:
        if any(isinstance(r, Notice) and r.name == "disconnected" for r in readings):
            blocks = self.flush()
            self._watchdog.disconnected = True
            return blocks + self._convert(readings, 0.0)
        if self._held:
            self._held += readings
            return []
        return self._convert(readings, 0.0)

    def _seconds(self, readings: Sequence[Reading]) -> float:
        return sum(map(_periods, readings)) / self._rate.fs

    def _unexplained(self) -> float:
        """Seconds since the last release that the held readings do not cover."""
        return self._arrived - self._watchdog.last - self._seconds(self._held)

    def _in_doubt(self) -> bool:
        dog = self._watchdog
        if dog.disconnected or dog.reported or any(isinstance(r, Lost) for r in self._held):
            return True
        if self._is_clock_idle or self._signal.wrap == math.inf:
            return False
        return min(self._unexplained(), self._arrived - dog.last - self._packet_s) > _LATE_S

    def _with_gap(self) -> list[Reading]:
        """The held readings, with the time that is missing at their first loss or their start."""
        readings = list(self._held)
        at = next((i for i, r in enumerate(readings) if isinstance(r, Lost)), None)
        loss = Lost(0) if at is None else readings[at]
        claim = _periods(loss) / self._rate.fs
        by_clock = max(0.0, self._unexplained() + claim)
        if self._is_clock_idle and not (self._watchdog.reported or self._watchdog.disconnected):
            by_clock = 0.0
        lost = by_clock if loss == Lost(None) else self._reconcile(claim, by_clock)
        if lost != claim or loss == Lost(None):
            self._rate.meter.interrupt()
        elif claim:
            self._rate.meter.add(self._arrived, _periods(loss))
        if at is not None:
            readings[at] = self._watchdog.rest_of(lost)
        elif lost or self._watchdog.disconnected:
            readings.insert(0, self._watchdog.rest_of(lost))
        return readings

    def _reconcile(self, claim: float, by_clock: float) -> float:
        """The length of a loss. A counter is exact, but cannot say how often it wrapped."""
        period = self._signal.wrap / self._rate.fs
        if self._watchdog.disconnected or not self._is_credible(claim, by_clock):
            return by_clock
        tolerance = self._tolerance_s
        if by_clock < max(claim + tolerance, period - tolerance):
            return claim
        if not period:
            return by_clock
        unwrapped = claim + period * round((by_clock - claim) / period)
        return unwrapped if abs(unwrapped - by_clock) < _MOST_JITTER_S else by_clock

    def _convert(self, readings: Sequence[Reading], elapsed: float) -> list[Block]:
        count = count_samples(readings)
        if any(isinstance(r, Blank) for r in readings):
            self._rate.meter.interrupt()
        if self._signal.provisional and not self._rate.measured:
            readings = [Blank(len(r.values)) if isinstance(r, Samples) else r for r in readings]
        blank_periods = self._periods_per_blank(readings, elapsed)
        blocks = [block for r in readings for block in self._blocks(r, blank_periods)]
        return blocks + self._rate.add(self._arrived, count) if count else blocks

    def _periods_per_blank(self, readings: Sequence[Reading], elapsed: float) -> float:
        """Blank lines fill the time that really passed, unless data outruns the clock."""
        lines = sum(r.lines for r in readings if isinstance(r, Blank))
        if not lines or self._ahead_s > _HURRIED_S:
            return 1.0
        others = self._seconds([r for r in readings if not isinstance(r, Blank)])
        return max(0.0, elapsed - self._watchdog.reported - others) * self._rate.fs / lines

    def _blocks(self, reading: Reading, blank_periods: float) -> list[Block]:
        match reading:
            case Samples(values):
                return self._contact.samples(values)
            case LeadOff(off):
                return self._contact.flag(off)
            case Blank(lines):
                count, self._blank_carry = divmod(self._blank_carry + lines * blank_periods, 1)
                return self._contact.samples(np.full((int(count), *self._row), np.nan))
            case Lost():
                self._rate.meter.interrupt()
                claim = _periods(reading) / self._rate.fs
                return [Gap(claim if self._is_credible(claim, 0.0) else 0.0)]
            case Rate(fs):
                self._rate.fs = fs
        return [reading]


def _periods(reading: Reading) -> float:
    """The sample periods that a reading stands for."""
    match reading:
        case Samples(values):
            return len(values)
        case Blank(lines):
            return lines
        case Lost(samples):
            return samples or 0
    return 0
