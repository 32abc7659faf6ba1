"""Putting packets in the order of the sensor's clock, and dropping those that come twice."""

from collections import deque
from typing import NamedTuple

_HOLD_S = 0.6  # of signal: one frame of a Polar H10. Longer would be taken for a silence.
_MEMORY_S = 30.0
_MOST_HELD = 16


class Packet(NamedTuple):
    """`time` is the sensor's, in seconds, and `seconds` is how much signal it holds."""

    time: float
    seconds: float
    data: bytes


class PacketOrder:
    """A packet that skips ahead waits a moment for those it may have overtaken.

    One that comes later still is dropped, since its place has been given out as a gap. Any other
    step of the clock passes, for the decoder to judge.
    """

    def __init__(self) -> None:
        self._held: list[Packet] = []
        self._last: Packet | None = None
        self._seen: deque[tuple[float, int]] = deque(maxlen=256)
        self._holes: deque[tuple[float, float]] = deque(maxlen=16)

    def push(self, packet: Packet) -> list[Packet]:
        """The packets that are now in order."""
        if self._is_old(packet):
            return []
        if self._last is None:
            self._holes.append((packet.time - 4 * packet.seconds, packet.time))
        elif abs(packet.time - self._last.time) > _MEMORY_S or packet.time <= self._last.time:
            held, self._held = self._held, []
            return [self._release(one) for one in (*held, packet)]
        self._held = sorted([*self._held, packet])
        ready = []
        while self._held and not self._may_wait():
            ready.append(self._release(self._held.pop(0)))
        return ready

    def _is_old(self, packet: Packet) -> bool:
        key = (packet.time, hash(packet.data))
        if key in self._seen:
            return True
        self._seen.append(key)
        is_behind = self._last is not None and 0 < self._last.time - packet.time < _MEMORY_S
        return is_behind and any(start < packet.time < end for start, end in self._holes)

    def _may_wait(self) -> bool:
        first = self._held[0]
        missing = first.time - self._last.time - first.seconds if self._last else 0.0
        is_brief = sum(packet.seconds for packet in self._held) <= _HOLD_S
        return first.seconds / 2 < missing <= _HOLD_S and is_brief and len(self._held) < _MOST_HELD

    def _release(self, packet: Packet) -> Packet:
        if self._last and 1.5 * packet.seconds < packet.time - self._last.time < _MEMORY_S:
            self._holes.append((self._last.time, packet.time))
        self._last = packet
        return packet
