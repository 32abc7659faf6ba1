"""The standard Heart Rate and Battery services."""

import struct
from typing import NamedTuple

import numpy as np

from ecgmon.drivers.blocks import Intervals
from ecgmon.drivers.live.readings import LeadOff, Lost, Reading, warning


def standard_uuid(short: int) -> str:
    return f"0000{short:04x}-0000-1000-8000-00805f9b34fb"


SERVICE, MEASUREMENT, BATTERY = map(standard_uuid, (0x180D, 0x2A37, 0x2A19))
_WIDE_RATE, _CONTACT, _SENSES_CONTACT, _ENERGY, _RR = (1 << bit for bit in range(5))
_PACKETS_WITHOUT_RR = 5


class Measurement(NamedTuple):
    """`contact` is None where the strap does not sense it, as a Polar H10 does not."""

    bpm: int
    contact: bool | None
    rr_1024: tuple[int, ...]


def parse_measurement(packet: bytes) -> Measurement | None:
    """None for a packet that is cut short."""
    flags = packet[0] if packet else 0
    rate_ends = 3 if flags & _WIDE_RATE else 2
    rr_starts = rate_ends + (2 if flags & _ENERGY else 0)
    rr = packet[rr_starts:] if flags & _RR else b""
    if len(packet) < rr_starts or len(rr) % 2:
        return None
    return Measurement(
        int.from_bytes(packet[1:rate_ends], "little"),
        bool(flags & _CONTACT) if flags & _SENSES_CONTACT else None,
        struct.unpack(f"<{len(rr) // 2}H", rr),
    )


class HeartRateDecoder:
    """Packets in, intervals and contact out. The strap's own smoothed rate is not used."""

    def __init__(self) -> None:
        self._patience: float = _PACKETS_WITHOUT_RR

    def feed(self, packet: bytes) -> list[Reading]:
        measurement = parse_measurement(packet)
        if measurement is None:
            return [Lost(None)]
        off = measurement.contact is False
        if measurement.rr_1024:
            self._patience = np.inf
            return [LeadOff(off), Intervals(np.array(measurement.rr_1024) * (1000 / 1024), not off)]
        if measurement.bpm and not off:
            self._patience -= 1
            if self._patience == 0:
                message = (
                    f"the sensor sends a heart rate ({measurement.bpm} bpm) but no RR intervals, "
                    "as optical ones do. Monitoring needs a chest strap."
                )
                return [LeadOff(off), warning(message)]
        return [LeadOff(off)]
