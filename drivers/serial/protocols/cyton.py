"""OpenBCI Cyton."""

from ecgmon.drivers.live.options import DeviceOptions, channel_indices
from ecgmon.drivers.live.readings import StreamFormat, around
from ecgmon.drivers.serial.protocols.base import Board, Command, quantise
from ecgmon.drivers.serial.protocols.framing import FrameDecoder

_CHANNELS = tuple(f"N{number}P" for number in range(1, 9))  # as printed on the board
_LOW, _HIGH = -(2**23), 2**23 - 1
MV_PER_COUNT = 4500 / 24 / _HIGH  # at the gain of 24 that a reset selects
_OUT_OF_REACH = (
    "the dongle cannot reach the Cyton. Set the board's switch to PC and the dongle's to GPIO 6, "
    "and check the battery."
)
_BANNER = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nFirmware: v3.1.2\n$$$"


class CytonDecoder(FrameDecoder):
    stop = b"s"
    _sync = b"\xa0"
    _modulus = 256
    _witnesses = 1

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__()
        columns = channel_indices(options.channel, _CHANNELS)
        self._offsets = [2 + 3 * column for column in columns]
        # The board may still be streaming. `c` keeps a Daisy board from taking every other frame.
        self.start = (
            Command(b"s", pause=0.2),
            Command(b"v", reply=b"$$$", pause=0, refusal=(b"Failure:", _OUT_OF_REACH)),
            Command(b"c"),
            Command(b"b", pause=0),
        )
        self.signal = StreamFormat(
            fs=250.0,
            plausible=(around(250, 1.5),),
            unit="mV",
            rails=(_LOW * MV_PER_COUNT, _HIGH * MV_PER_COUNT),
            wrap=256,
        )
        self._choose(_CHANNELS, columns)

    def _size(self, header: bytes) -> int:
        return 33

    def _is_valid(self, frame: bytes) -> bool:
        return frame[32] >> 4 == 0xC

    def _counter(self, frame: bytes) -> int:
        return frame[1]

    def _read(self, frame: bytes) -> None:
        counts = [int.from_bytes(frame[at : at + 3], "big", signed=True) for at in self._offsets]
        self._take(frame, *[count * MV_PER_COUNT for count in counts])


class CytonBoard(Board):
    """The signal is on the first channel; the open ones sit at the rail."""

    fs = 250.0
    range_mv = _HIGH * MV_PER_COUNT
    streaming = False

    def answer(self, data: bytes) -> bytes:
        reply = b""
        for letter in data.decode("latin-1"):
            if letter in "bsv":
                self.streaming = letter == "b"
            if letter == "v":
                self._count = 0
                reply += _BANNER
        return reply

    def _frame(self, mv: float | None) -> bytes:
        first = quantise(mv, MV_PER_COUNT, _LOW, _HIGH).to_bytes(3, "big", signed=True)
        return bytes([0xA0, self._count % 256]) + first + b"\x7f\xff\xff" * 7 + bytes(6) + b"\xc0"
