"""Movesense's GATT SensorData Protocol. Experimental: no capture was there to check it against."""

import numpy as np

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


class EcgDecoder:
    """Packets are alike in length, so it does not matter which sample a timestamp belongs to."""

    def __init__(self, fs: float) -> None:
        self._clock = SensorClock(fs)
        self.restart()

    def restart(self) -> None:
        """On a new connection, the sensor's clock may have started again."""
        self._time_ms: int | None = None
        self._count = 0  # samples since that timestamp
        self._rest = b""

    def feed(self, packet: bytes) -> list[Reading]:
        if packet.startswith(_MORE_DATA) and self._time_ms is not None:
            return self._samples(self._rest + packet[2:])
        if not packet.startswith(_DATA) or len(packet) < 10:
            return []
        time_ms = int.from_bytes(packet[2:6], "little")
        news: list[Reading] = []
        if self._time_ms is not None:
            step_ms = (time_ms - self._time_ms + 2**31) % 2**32 - 2**31
            news = self._clock.step(step_ms / 1000, self._count)
        self._time_ms, self._count = time_ms, 0
        return news + self._samples(packet[6:])

    def _samples(self, data: bytes) -> list[Reading]:
        count = len(data) // 4
        self._count += count
        self._rest = data[4 * count :]
        return [Samples(np.frombuffer(data, "<i4", count) * _MV_PER_COUNT)] if count else []
