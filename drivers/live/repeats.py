"""Intervals that a strap sends again: a packet that comes twice, or a stale last value.

Heart-rate packets have no counter, and a paced heart does repeat itself, so equality alone proves
nothing. The clock or the rhythm before must speak against the repeat too.
"""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from ecgmon.drivers.blocks import Intervals
from ecgmon.drivers.live.readings import LeadOff, Reading, warning

_PROMPT = 0.3  # of the time that a packet covers: sooner than that, it came with the one before
_LATE_S = 1.3  # straps send about once a second
_OFF_THE_CLOCK_RUN, _FROZEN_RUN = 4, 8
_LIVELY_MS = 3.0  # a rhythm that varies this much hardly ever gives nine equal intervals
_STALE = "the strap keeps repeating one interval, as some do off the skin. Check that it is worn."

_Packet = tuple[float, ...]


class RepeatFilter:
    """Drops the copies. While a value is stale, the strap counts as off the skin."""

    def __init__(self) -> None:
        self._recent: deque[_Packet] = deque(maxlen=3)
        self._rhythm: deque[float] = deque(maxlen=12)  # up to the first interval of the run
        self._taken_at: float | None = None
        self._is_backlog = False  # the last packets came late, so more may be right behind
        self._paced = self._copies = self._repeats = 0
        self._run_began = 0.0
        self._is_stale = self._warned = False

    def keep(self, time: float, readings: Sequence[Reading]) -> list[Reading]:
        """What is new in one packet's readings."""
        block = next((r for r in readings if isinstance(r, Intervals)), None)
        if block is None:
            return [LeadOff(True)] if self._is_stale else list(readings)
        packet: _Packet = tuple(block.rr_ms.tolist())
        if self._is_copy(time, packet):
            return []
        self._follow(time, packet, block.contact)
        if not self._is_stale:
            return list(readings)
        is_news, self._warned = block.contact and not self._warned, self._warned or block.contact
        return [LeadOff(True), warning(_STALE)] if is_news else [LeadOff(True)]

    def _is_copy(self, time: float, packet: _Packet) -> bool:
        """It came at once, in a stream that runs in real time, and is no steady heart's backlog."""
        seconds = sum(packet) / 1000
        elapsed = seconds if self._taken_at is None else time - self._taken_at
        is_prompt = elapsed < _PROMPT * min(seconds, 1.0)
        is_suspect = is_prompt and packet in self._recent and self._paced >= 2
        if is_suspect and (not self._is_backlog or self._is_lively()):
            self._copies += 1
            if self._copies <= len(self._recent):
                return True
        if is_prompt:
            self._paced = max(self._paced - 1, 0)
        else:
            self._paced, self._copies = min(self._paced + 1, 6), 0
            self._is_backlog = elapsed > _LATE_S
        self._taken_at = time
        return False

    def _follow(self, time: float, packet: _Packet, contact: bool) -> None:
        if self._rhythm and set(packet) == {self._rhythm[-1]}:
            self._repeats += len(packet)
            self._is_stale |= not contact or self._is_off_the_clock(time) or self._is_frozen()
        else:
            self._rhythm.extend(packet)
            self._repeats, self._run_began, self._is_stale = 0, time, False
        self._recent.append(packet)

    def _is_off_the_clock(self, time: float) -> bool:
        """Real beats add up to the time that passes. One stale value a second does not."""
        rr_s, elapsed = self._rhythm[-1] / 1000, time - self._run_began
        is_one_a_second = abs(elapsed - self._repeats) < 0.3 + 0.02 * elapsed
        is_off = abs(self._repeats * rr_s - elapsed) > 1.0 + rr_s + 0.03 * elapsed
        return self._repeats >= _OFF_THE_CLOCK_RUN and is_one_a_second and is_off

    def _is_frozen(self) -> bool:
        """A lively rhythm has stopped dead on one of its own values."""
        if self._repeats < _FROZEN_RUN or not self._is_lively():
            return False
        *before, last = self._rhythm
        return abs(last - median(before)) < 0.15 * last

    def _is_lively(self) -> bool:
        changes = [abs(b - a) for a, b in pairwise(self._rhythm)]
        return len(changes) >= 3 and median(changes) >= _LIVELY_MS
