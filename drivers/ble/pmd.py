"""Polar's measurement data service, as the H10 uses it for ECG."""

import struct
from typing import NamedTuple

import numpy as np

from ecgmon.drivers.ble.ordering import Packet, PacketOrder
from ecgmon.drivers.ble.sensor_clock import SensorClock
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.live.readings import Reading, warning

SERVICE, CONTROL, DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in range(3))
NOMINAL_FS = 130.0
_ECG = 0
_FEATURES, _ANSWER, _STOPPED = 0x0F, 0xF0, 0x01
GET_SETTINGS = bytes([1, _ECG])
START = struct.pack("<2B2BH2BH", 2, _ECG, 0, 1, 130, 1, 1, 14)  # rate and bits: the only choice
STOP = bytes([3, _ECG])
SUCCESS, ALREADY_STARTED, SMALL_MTU = 0, 6, 10
_REASONS = {
    2: "it has no ECG",
    3: "it has no ECG",
    ALREADY_STARTED: "another program is using its ECG",
    SMALL_MTU: "the Bluetooth adapter's packets (MTU) are too small; try again, or another adapter",
    13: "it is on the charger",
}
_HEADER = struct.Struct("<BQB")


class Answer(NamedTuple):
    opcode: int
    status: int


def offers_ecg(features: bytes) -> bool:
    """False only where a read of the control point clearly says so."""
    return len(features) < 2 or features[0] != _FEATURES or bool(features[1] & 1)


def parse_answer(packet: bytes) -> Answer | None:
    """The answer to an ECG command, or None for anything else on the control point."""
    if len(packet) >= 4 and packet[0] == _ANSWER and packet[2] & 0x3F == _ECG:
        return Answer(packet[1], packet[3])
    return None


def says_stopped(packet: bytes) -> bool:
    """Whether the sensor announces that it has ended the ECG stream."""
    return packet[:1] == bytes([_STOPPED]) and any(kind & 0x3F == _ECG for kind in packet[1:])


def explain(status: int) -> str:
    return _REASONS.get(status, f"it answered with status {status}")


class PolarDecoder:
    """A frame's timestamp is that of its last sample. A bad frame shows as a loss at the next."""

    def __init__(self) -> None:
        self._clock = SensorClock(NOMINAL_FS)
        self._warned = False
        self.restart()

    def restart(self) -> None:
        """On a new connection, the sensor's clock may have started again."""
        self._order = PacketOrder()
        self._origin_ns: int | None = None
        self._previous: float | None = None

    def feed(self, frame: bytes) -> list[Reading]:
        count, odd = divmod(len(frame) - _HEADER.size, 3)
        if count < 1 or frame[0] & 0x3F != _ECG:
            return []
        _, time_ns, frame_type = _HEADER.unpack_from(frame)
        if frame_type:
            return self._unsupported(frame_type)
        if odd:
            return []
        self._origin_ns = time_ns if self._origin_ns is None else self._origin_ns
        packet = Packet((time_ns - self._origin_ns) / 1e9, count / NOMINAL_FS, frame)
        return [reading for ready in self._order.push(packet) for reading in self._read(ready)]

    def _read(self, packet: Packet) -> list[Reading]:
        frame, previous, self._previous = packet.data, self._previous, packet.time
        count = (len(frame) - _HEADER.size) // 3
        news = [] if previous is None else self._clock.step(packet.time - previous, count)
        # Each sample is read with the byte before it, and the shift restores its sign.
        words = np.ndarray((count,), "<i4", frame, _HEADER.size - 1, (3,))
        return [*news, Samples((words >> 8) / 1000)]

    def _unsupported(self, frame_type: int) -> list[Reading]:
        warned, self._warned = self._warned, True
        message = f"ECG frames of type {frame_type} cannot be read. --protocol hr gives intervals."
        return [] if warned else [warning(message)]
