"""NeuroSky BMD101: ThinkGear packets."""

from collections.abc import Iterator

from ecgmon.drivers.live.options import DeviceOptions, channel_indices
from ecgmon.drivers.live.readings import LeadOff, StreamFormat, around
from ecgmon.drivers.serial.protocols.base import Board, inverted_sum, quantise
from ecgmon.drivers.serial.protocols.framing import FrameDecoder

_SYNC = b"\xaa\xaa"
_LONGEST_PAYLOAD = 169
_EXTENDED, _QUALITY, _BPM, _SAMPLE = 0x55, 0x02, 0x03, 0x80
_IN_CONTACT = 200


def rows(payload: bytes) -> Iterator[tuple[int, bytes]]:
    """The code and value of each complete row that has no extension prefix."""
    at = 0
    extended = False
    while at < len(payload) - 1:
        code = payload[at]
        if code == _EXTENDED:
            at, extended = at + 1, True
            continue
        start, size = (at + 2, payload[at + 1]) if code >= 0x80 else (at + 1, 1)
        at = start + size
        if not extended and at <= len(payload):
            yield code, payload[start:at]
        extended = False


class Bmd101Decoder(FrameDecoder):
    bauds = (57600,)
    _sync = _SYNC
    _header = 3

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__()
        channel_indices(options.channel, ("ECG",))
        self.signal = StreamFormat(fs=512.0, plausible=(around(512, 1.5),), rails=(-32768, 32767))

    def _size(self, header: bytes) -> int:
        return header[2] + 4 if header[2] <= _LONGEST_PAYLOAD else 0

    def _is_valid(self, frame: bytes) -> bool:
        return inverted_sum(frame[3:-1]) == frame[-1]

    def _accept(self, frame: bytes) -> None:
        if self._discarded == 1:  # a third sync byte is allowed, and no packet is that short
            self._discarded = 0
        super()._accept(frame)

    def _read(self, frame: bytes) -> None:
        for code, value in rows(frame[3:-1]):
            if code == _SAMPLE and len(value) == 2:
                self._take(frame, int.from_bytes(value, "big", signed=True))
            elif code == _QUALITY:
                self._emit(LeadOff(value[0] == 0))


class Bmd101Board(Board):
    fs = 512.0
    range_mv = 8.0

    def _frame(self, mv: float | None) -> bytes:
        count = quantise(mv or 0.0, self.range_mv / 32767, -32768, 32767)
        packet = _packet(bytes([_SAMPLE, 2]) + count.to_bytes(2, "big", signed=True))
        if self._count % 512:
            return packet
        return _packet(bytes([_QUALITY, 0 if mv is None else _IN_CONTACT, _BPM, 0])) + packet


def _packet(payload: bytes) -> bytes:
    return _SYNC + bytes([len(payload)]) + payload + bytes([inverted_sum(payload)])
