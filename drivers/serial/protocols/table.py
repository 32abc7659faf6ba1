"""The serial protocols by name."""

from collections.abc import Callable

from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.serial.protocols import berry, bitalino, bmd101, cyton, olimex, protocentral
from ecgmon.drivers.serial.protocols.base import Board, Decoder
from ecgmon.drivers.serial.protocols.layout import read_layout
from ecgmon.drivers.serial.protocols.raw import RawBoard, RawDecoder
from ecgmon.drivers.serial.protocols.text import IntervalDecoder, TextBoard, TextDecoder

DECODERS: dict[str, Callable[[DeviceOptions], Decoder]] = {
    "text": TextDecoder,
    "olimex": olimex.OlimexDecoder,
    "bmd101": bmd101.Bmd101Decoder,
    "protocentral": protocentral.ProtocentralDecoder,
    "cyton": cyton.CytonDecoder,
    "bitalino": bitalino.BitalinoDecoder,
    "berry": berry.BerryDecoder,
    "raw": RawDecoder,
    "rr": IntervalDecoder,
}

_BOARDS: dict[str, Callable[[], Board]] = {
    "text": TextBoard,
    "olimex": olimex.OlimexBoard,
    "bmd101": bmd101.Bmd101Board,
    "protocentral": protocentral.ProtocentralBoard,
    "cyton": cyton.CytonBoard,
    "bitalino": bitalino.BitalinoBoard,
    "berry": berry.BerryBoard,
}


def make_board(protocol: str, options: DeviceOptions) -> Board:
    """The emulated device that speaks a protocol."""
    return RawBoard(read_layout(options.raw)) if protocol == "raw" else _BOARDS[protocol]()
