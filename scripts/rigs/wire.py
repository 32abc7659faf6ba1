"""Frames written from the protocols' descriptions, apart from the drivers and their emulators."""

import struct
from typing import NamedTuple

RAW = {
    "sync": "55 AB", "format": "i16be", "channels": ["I", "II"], "rate": 500, "scale": 0.005,
    "counter": "u16le", "checksum": "xor8",
}  # fmt: skip


def olimex(number, count):
    return b"\xa5\x5a\x02" + struct.pack(">B6HB", number % 256, count, 1, 2, 3, 4, 5, 1)


def thinkgear(payload):
    return bytes([0xAA, 0xAA, len(payload), *payload, 255 - sum(payload) % 256])


def protocentral(payload, kind=2):
    return b"\x0a\xfa" + struct.pack("<HB", len(payload), kind) + payload + b"\x00\x0b"


def cyton(number, count):
    return bytes([0xA0, number % 256]) + count.to_bytes(3, "big") + bytes(27) + b"\xc0"


def bitalino(number, *counts):
    bits = f"{number % 16:04b}00001100" + "".join(f"{count:010b}" for count in counts)
    size = (len(bits) + 7) // 8
    frame = bytearray(int(bits.ljust(8 * size, "0"), 2).to_bytes(size, "little"))
    crc = 0
    for bit in f"{int.from_bytes(frame, 'big'):b}":
        crc = crc << 1 | int(bit)
        crc ^= 0b10011 * (crc >> 4)
    frame[-1] |= crc
    return bytes(frame)


def berry(*content):
    length = len(content) + 2
    return bytes([0x55, 0xAA, length, *content, 255 - (length + sum(content)) % 256])


def raw(number, count):
    body = struct.pack("<H", number % 65536) + struct.pack(">2h", count, -count)
    check = 0
    for byte in body:
        check ^= byte
    return b"\x55\xab" + body + bytes([check])


class Wire(NamedTuple):
    """`frame(number, count)` carries the value `(count - zero) * scale`."""

    frame: object
    fs: float
    scale: float = 1.0
    zero: int = 0
    counts_frames: bool = False

    def frames(self, counts, first=0):
        return [self.frame(number, int(count)) for number, count in enumerate(counts, first)]

    def counts(self, values):
        return [round(value / self.scale) + self.zero for value in values]


WIRES = {
    "text": Wire(lambda _, count: b"%d\r\n" % count, 192),
    "olimex": Wire(olimex, 250, counts_frames=True),
    "bmd101": Wire(lambda _, count: thinkgear(struct.pack(">2Bh", 0x80, 2, count)), 512),
    "protocentral": Wire(lambda _, count: protocentral(struct.pack("<h7x", count)), 125),
    "cyton": Wire(cyton, 250, 4500 / 24 / (2**23 - 1), counts_frames=True),
    "bitalino": Wire(bitalino, 1000, 3 / 1024, 512, counts_frames=True),
    "berry": Wire(lambda _, count: berry(1, count), 250),
    "raw": Wire(raw, 500, 0.005, counts_frames=True),
}


def counts(length):
    """Values that every protocol can carry, and that do not repeat soon."""
    return [1 + number * 37 % 241 for number in range(length)]
