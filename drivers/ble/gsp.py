"""Movesense's GATT SensorData Protocol. Experimental: no capture was there to check it against."""

import numpy as np

from ecgmon.drivers.ble.ordering import Packet, PacketOrder
from ecgmon.drivers.ble.sensor_clock import SensorClock
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.live.readings import Reading

SERVICE, COMMANDS, DATA = (
    f"3480{part}-7185-4d5d-b431-630e7050e8f0" for part in ("2252", "0001", "0002")
)
RATES = (125, 128, 200, 250, 256, 500, 512)
USUAL_RATE = 200
_MV_PER_COUNT = 0.000381469726563
_REFERENCE = 0x63
_LONGEST_PART = 1024
_RESULT, _DATA, _MORE_DATA = (bytes([kind, _REFERENCE]) for kind in (1, 2, 3))
UNSUBSCRIBE = bytes([2, _REFERENCE])


def subscription(rate: int) -> bytes:
    return bytes([1, _REFERENCE]) + b"/Meas/ECG/%d" % rate


def parse_status(packet: bytes) -> int | None:
    """The HTTP-style status of a result. Some firmware sends it high byte first."""
    if not packet.startswith(_RESULT) or len(packet) < 4:
        return None
    status = int.from_bytes(packet[2:4], "little")
    return status if 100 <= status < 600 else int.from_bytes(packet[2:4], "big")


def _time_ms(packet: bytes) -> int:
    return int.from_bytes(packet[2:6], "little")


class MovesenseDecoder:
    """Packets are alike in length, so it does not matter which sample a timestamp belongs to."""

    def __init__(self, fs: float) -> None:
        self._clock = SensorClock(fs)
        self.restart()

    def restart(self) -> None:
        """On a new connection, the sensor's clock may have started again."""
        self._order = PacketOrder()
        self._newest = self._last_part = b""  # as they arrived
        self._newest_ms = 0  # counted on past the clock's wrap
        self._continued: dict[float, bytes] = {}  # of packets that are held
        self._time: float | None = None
        self._count = 0  # samples since that timestamp
        self._rest = b""
        self._is_open = False  # the newest packet was the last one read

    def feed(self, packet: bytes) -> list[Reading]:
        if packet.startswith(_MORE_DATA) and self._newest:
            return self._continue(packet)
        if not packet.startswith(_DATA) or len(packet) < 10:
            return []
        step_ms = _time_ms(packet) - _time_ms(self._newest or packet)
        self._newest_ms += (step_ms + 2**31) % 2**32 - 2**31
        if packet == self._newest:
            return []
        self._newest, self._last_part, time = packet, b"", self._newest_ms / 1000
        seconds = max(self._count, (len(packet) - 6) // 4) / self._clock.fs
        ready = self._order.push(Packet(time, seconds, packet))
        self._is_open = bool(ready) and ready[-1].data is packet
        return [reading for one in ready for reading in self._read(one)]

    def _continue(self, packet: bytes) -> list[Reading]:
        if packet == self._last_part:
            return []
        self._last_part = packet
        if self._is_open:
            return self._samples(self._rest + packet[2:])
        time = self._newest_ms / 1000
        if self._time is None or time > self._time:
            self._continued[time] = self._continued.get(time, b"")[:_LONGEST_PART] + packet[2:]
        return []

    def _read(self, packet: Packet) -> list[Reading]:
        news = [] if self._time is None else self._clock.step(packet.time - self._time, self._count)
        self._time, self._count = packet.time, 0
        return news + self._samples(packet.data[6:] + self._continued.pop(packet.time, b""))

    def _samples(self, data: bytes) -> list[Reading]:
        count = len(data) // 4
        self._count += count
        self._rest = data[4 * count :]
        return [Samples(np.frombuffer(data, "<i4", count) * _MV_PER_COUNT)] if count else []
