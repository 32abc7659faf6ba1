"""The `[raw]` table of the config file: where things are in a fixed binary frame."""

import binascii
import difflib
import math
import operator
import re
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NoReturn

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.serial.protocols.base import inverted_sum
from ecgmon.drivers.source import MAX_FS, MIN_FS

_LONGEST_FRAME = 4096
_KEYS = (
    "sync", "format", "channels", "rate", "scale", "zero", "counter", "checksum", "samples",
    "length", "data_offset", "counter_offset", "checksum_from", "footer", "baud", "start", "stop",
)  # fmt: skip


@dataclass(frozen=True)
class Number:
    """A binary number format such as `i16le`."""

    kind: str
    size: int
    order: Literal["little", "big"]

    @property
    def limits(self) -> tuple[int, int]:
        half = 1 << 8 * self.size - 1
        return (0, 2 * half - 1) if self.kind == "u" else (-half, half - 1)

    @property
    def _float_code(self) -> str:
        return "<f" if self.order == "little" else ">f"

    def read(self, frame: bytes, at: int) -> float:
        if self.kind == "f":
            value: float = struct.unpack_from(self._float_code, frame, at)[0]
            return value if math.isfinite(value) else math.nan
        return int.from_bytes(frame[at : at + self.size], self.order, signed=self.kind == "i")

    def write(self, value: float) -> bytes:
        if self.kind == "f":
            return struct.pack(self._float_code, value)
        return int(value).to_bytes(self.size, self.order, signed=self.kind == "i")


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ 0x107 if crc & 0x80 else crc << 1
    return crc


def _crc16_modbus(data: bytes) -> int:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


CHECKSUMS: dict[str, Callable[[bytes], bytes]] = {
    "none": lambda data: b"",
    "sum8": lambda data: bytes([sum(data) & 0xFF]),
    "sum8-inverted": lambda data: bytes([inverted_sum(data)]),
    "sum8-negated": lambda data: bytes([-sum(data) & 0xFF]),
    "xor8": lambda data: bytes([reduce(operator.xor, data, 0)]),
    "crc8": lambda data: bytes([_crc8(data)]),
    "crc16-ccitt": lambda data: binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big"),
    "crc16-xmodem": lambda data: binascii.crc_hqx(data, 0).to_bytes(2, "big"),
    "crc16-modbus": lambda data: _crc16_modbus(data).to_bytes(2, "little"),
}


@dataclass(frozen=True, kw_only=True)
class FrameLayout:
    """A checked frame description. Offsets count bytes from the first sync byte."""

    sync: bytes
    format: Number
    channels: tuple[str, ...]
    samples: int
    rate: float
    scale: float | None
    zero: float
    counter: Number | None
    counter_offset: int
    data_offset: int
    checksum: Callable[[bytes], bytes]
    checksum_from: int
    checksum_offset: int
    footer: bytes
    length: int
    baud: int
    start: bytes
    stop: bytes

    def ending(self, frame: bytes) -> bytes:
        """The checksum and footer that the frame should have."""
        return self.checksum(frame[self.checksum_from : self.checksum_offset]) + self.footer


def read_layout(table: Mapping[str, object] | None) -> FrameLayout:
    """Check the table. By default the parts follow one another: sync, counter, data, checksum."""
    if not isinstance(table, Mapping) or not table:
        raise InputError(
            "the raw protocol needs a [raw] table with at least sync, format and rate, in the "
            "file given with --config. docs/devices.md has an example."
        )
    keys = _Keys(table)
    sync, number, channels = keys.hex("sync"), keys.format("format"), keys.channels()
    counter = keys.format("counter", "u") if table.get("counter", "none") != "none" else None
    counter_at = keys.whole("counter_offset", len(sync), least=len(sync))
    counter_end = counter_at + counter.size if counter else 0
    after_header = counter_end if counter and counter_at == len(sync) else len(sync)
    data_at = keys.whole("data_offset", after_header, least=len(sync))
    samples = keys.whole("samples", 1, least=1)
    data_end = data_at + samples * len(channels) * number.size
    if counter and counter_at < data_end and data_at < counter_end:
        raise InputError("[raw] puts the counter among the samples. Check the two offsets.")
    checksum, footer = keys.checksum(), keys.hex("footer", optional=True)
    ending = len(checksum(b"")) + len(footer)
    needed = max(data_end, counter_end) + ending
    if needed > _LONGEST_FRAME:
        raise InputError(
            f"[raw] describes a frame of {needed} bytes; {_LONGEST_FRAME} is the most."
        )
    length = keys.whole("length", needed, least=needed)
    return FrameLayout(
        sync=sync,
        format=number,
        channels=channels,
        samples=samples,
        rate=keys.number("rate", MIN_FS, MAX_FS),
        scale=keys.scale(),
        zero=keys.number("zero", -(2**32), 2**32) if "zero" in table else 0.0,
        counter=counter,
        counter_offset=counter_at,
        data_offset=data_at,
        checksum=checksum,
        checksum_from=keys.whole("checksum_from", len(sync), least=0, most=length - ending - 1),
        checksum_offset=length - ending,
        footer=footer,
        length=length,
        baud=keys.whole("baud", 115200, least=50, most=12_000_000),
        start=keys.hex("start", optional=True),
        stop=keys.hex("stop", optional=True),
    )


class _Keys:
    """Reads the values of the table, refusing each wrong one with what is expected."""

    def __init__(self, table: Mapping[str, object]) -> None:
        self._table = table
        for key in table:
            if key not in _KEYS:
                close = difflib.get_close_matches(key, _KEYS, n=1)
                hint = f"Did you mean {close[0]}?" if close else f"It takes {', '.join(_KEYS)}."
                raise InputError(f"[raw] has no key {key!r}. {hint}")

    def _refuse(self, key: str, expected: str) -> NoReturn:
        if key not in self._table:
            raise InputError(f"[raw] needs {key}: {expected}.")
        raise InputError(f"[raw] {key} must be {expected}, not {self._table[key]!r}.")

    def hex(self, key: str, *, optional: bool = False) -> bytes:
        if optional and key not in self._table:
            return b""
        value = self._table.get(key)
        if not (isinstance(value, str) and re.fullmatch(r" *([0-9a-fA-F]{2} *){1,64}", value)):
            self._refuse(key, 'bytes in hex, such as "A5 5A"')
        return bytes.fromhex(value)

    def format(self, key: str, kinds: str = "uif") -> Number:
        match = re.fullmatch(r"([ui]8)|([ui](?:16|24|32)|f32)(le|be)", str(self._table.get(key)))
        if not match or match[0][0] not in kinds:
            examples = "u8, u16le or u32be" if kinds == "u" else "u8, i16le, i24be or f32le"
            self._refuse(key, f"a number format such as {examples}")
        name = match[1] or match[2]
        return Number(name[0], int(name[1:]) // 8, "big" if match[3] == "be" else "little")

    def whole(self, key: str, default: int, *, least: int, most: int = _LONGEST_FRAME) -> int:
        value = self._table.get(key, default)
        if type(value) is not int or not least <= value <= most:
            self._refuse(key, f"a whole number from {least} to {most}")
        return value

    def number(self, key: str, least: float, most: float) -> float:
        value = self._table.get(key)
        if (type(value) is not int and type(value) is not float) or not least <= value <= most:
            self._refuse(key, f"a number from {least:g} to {most:g}")
        return float(value)

    def scale(self) -> float | None:
        if "scale" not in self._table:
            return None
        return self.number("scale", -1e6, 1e6) or self._refuse("scale", "the mV in one count")

    def channels(self) -> tuple[str, ...]:
        names = self._table.get("channels")
        if not isinstance(names, list):
            return tuple(f"ch{i + 1}" for i in range(self.whole("channels", 1, least=1, most=256)))
        if not names or not all(isinstance(name, str) for name in names):
            self._refuse("channels", 'a count, or a list of names such as ["I", "II"]')
        return tuple(names)

    def checksum(self) -> Callable[[bytes], bytes]:
        name = str(self._table.get("checksum", "none"))
        return CHECKSUMS.get(name) or self._refuse("checksum", f"one of {', '.join(CHECKSUMS)}")
