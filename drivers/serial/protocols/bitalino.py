"""BITalino (r)evolution. The driver asks for the channels that it reads, and no others."""

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.options import DeviceOptions, channel_indices
from ecgmon.drivers.live.readings import StreamFormat, around
from ecgmon.drivers.serial.protocols.base import Board, Command, quantise
from ecgmon.drivers.serial.protocols.framing import FrameDecoder

_CHANNELS = ("A1", "A2", "A3", "A4", "A5", "A6")
_MOST_CHANNELS = 4
_MV_PER_COUNT = 3.3 / 1.1 / 1024
_STOP, _VERSION = 0xFF, 0x07
_RATES = {0x03: 1.0, 0x43: 10.0, 0x83: 100.0, 0xC3: 1000.0}


def _remainder(polynomial: int) -> int:
    for bit in range(polynomial.bit_length() - 1, 3, -1):
        if polynomial >> bit & 1:
            polynomial ^= 0b10011 << (bit - 4)
    return polynomial


_REMAINDERS = [_remainder(value) for value in range(1 << 12)]


def crc4(frame: bytes) -> int:
    """The frame modulo x^4 + x + 1, with its own CRC nibble taken as zero."""
    crc = 0
    for byte in frame[:-1]:
        crc = _REMAINDERS[crc << 8 | byte]
    return _REMAINDERS[crc << 8 | frame[-1] & 0xF0]


class BitalinoDecoder(FrameDecoder):
    stop = bytes([_STOP])
    _modulus = 16
    _witnesses = 4  # there is no header, and one wrong alignment in 16 passes the CRC

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__()
        columns = channel_indices(options.channel, _CHANNELS, default=(1,))
        if str(options.channel).lower() == "all":
            del columns[_MOST_CHANNELS:]
        if len(columns) > _MOST_CHANNELS:
            raise InputError("a BITalino's fifth channel has only 6 bits. Name four at most.")
        bits = 12 + 10 * len(columns)
        self._length, self._spare = (bits + 7) // 8, -bits % 8
        # The channels follow 12 bits of header, from the top and in ascending order.
        self._shifts = [8 * self._length - 22 - 10 * sorted(columns).index(c) for c in columns]
        rate = 0x83 if options.fs and options.fs < 300 else 0xC3
        self.start = (
            Command(self.stop, pause=0.2),
            Command(bytes([_VERSION]), reply=b"BITalino"),
            Command(bytes([rate])),
            Command(bytes([sum(4 << column for column in columns) | 1]), pause=0),
        )
        self.signal = StreamFormat(
            fs=_RATES[rate],
            plausible=(around(_RATES[rate], 1.5),),
            unit="mV",
            rails=(-512 * _MV_PER_COUNT, 511 * _MV_PER_COUNT),
            wrap=16,
        )
        self._choose(_CHANNELS, columns)

    def _size(self, header: bytes) -> int:
        return self._length

    def _is_valid(self, frame: bytes) -> bool:
        return frame[0] % (1 << self._spare) == 0 and crc4(frame) == frame[-1] & 0x0F

    def _counter(self, frame: bytes) -> int:
        return frame[-1] >> 4

    def _read(self, frame: bytes) -> None:
        word = int.from_bytes(frame, "little")
        self._take(frame, *[((word >> at & 1023) - 512) * _MV_PER_COUNT for at in self._shifts])


class BitalinoBoard(Board):
    """Every channel that the host enables carries the signal."""

    fs = 1000.0
    range_mv = 511 * _MV_PER_COUNT
    streaming = False
    _enabled = 1

    def answer(self, data: bytes) -> bytes:
        reply = b""
        for byte in data:
            if self.streaming:
                self.streaming = byte not in (0, _STOP)
            elif byte == _VERSION:
                reply += b"BITalino_v5.2\n"
            elif byte in _RATES:
                self.fs = _RATES[byte]
            elif byte & 3 in (1, 2) and byte >> 2:
                self.streaming, self._count, self._enabled = True, 0, (byte >> 2).bit_count()
        return reply

    def _frame(self, mv: float | None) -> bytes:
        count = quantise(mv, _MV_PER_COUNT, 0, 1023, zero=512)
        word, bits = self._count % 16 << 8 | 0b1100, 12
        for channel in range(self._enabled):
            width = 10 if channel < 4 else 6
            word, bits = word << width | count >> 10 - width, bits + width
        frame = (word << -bits % 8).to_bytes((bits + 7) // 8, "little")
        return frame[:-1] + bytes([frame[-1] | crc4(frame)])
