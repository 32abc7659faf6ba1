"""Olimex SHIELD-EKG-EMG: the OpenEEG P2 packet."""

import struct

from ecgmon.drivers.live.options import DeviceOptions, channel_indices
from ecgmon.drivers.live.readings import StreamFormat, around
from ecgmon.drivers.serial.protocols.base import Board, quantise
from ecgmon.drivers.serial.protocols.framing import FrameDecoder

_SYNC = b"\xa5\x5a\x02"
_PACKET = struct.Struct(">3sB6HB")
_CHANNELS = ("A0", "A1", "A2", "A3", "A4", "A5")
_MV_PER_COUNT = 0.0017  # as shipped; a trimmer changes it, so the decoder gives counts


class OlimexDecoder(FrameDecoder):
    """Olimex states 256 Hz, but the timer of its sketch gives 250. Other sketches use 125."""

    bauds = (57600, 115200)
    _sync = _SYNC
    _modulus = 256
    _witnesses = 1

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__()
        columns = channel_indices(options.channel, _CHANNELS)
        self._offsets = [4 + 2 * column for column in columns]
        self.signal = StreamFormat(
            fs=250.0,
            plausible=(around(253, 4), around(126.5, 4)),
            rails=(0, 1023),
            wrap=256,
        )
        self._choose(_CHANNELS, columns)

    def _size(self, header: bytes) -> int:
        return _PACKET.size

    def _is_valid(self, frame: bytes) -> bool:
        return max(frame[4:16:2]) <= 3

    def _counter(self, frame: bytes) -> int:
        return frame[3]

    def _read(self, frame: bytes) -> None:
        self._take(frame, *[frame[at] << 8 | frame[at + 1] for at in self._offsets])


class OlimexBoard(Board):
    """One shield on A0. The unused inputs echo it, as real ones do."""

    fs = 250.0
    range_mv = 511 * _MV_PER_COUNT

    def _frame(self, mv: float | None) -> bytes:
        count = quantise(mv, _MV_PER_COUNT, 0, 1023, zero=512)
        echoes = (512 + (count - 512) // (1 + i) for i in range(6))
        return _PACKET.pack(_SYNC, self._count % 256, *echoes, 1)
