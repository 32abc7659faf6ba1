"""A file's bytes, out of any gzip, bzip2 or xz wrapping, and the bounds on all unpacking."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO, Any

from ecgmon.drivers.blocks import Block
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import FREE_UNPACKED_BYTES, MAX_ARRAY_BYTES, MAX_BYTES, MAX_PACKING
from ecgmon.drivers.files.stream import warning

DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_FIRST_CHUNK = 1 << 16  # chunks start small, so that opening reads little
_LARGEST_CHUNK = 1 << 19


class Content:
    """What a file holds. `head` is its start, by which its format is known.

    `plain_file` is set if the bytes can be read in any order. For a member of an archive,
    `packed` is the room that it takes there.
    """

    def __init__(self, file: Any, held: ExitStack, packed: int | None = None) -> None:
        self._file, self._packed = file, packed
        self._stream: Any = file
        self._damage: str | None = None
        start = file.peek(16)
        for sign, unpack in _UNPACKERS.items():
            if re.match(sign, start):
                self._refuse_bomb(unpack)
                self._stream = held.enter_context(unpack(file))
        self._raw = self._stream is file and packed is None
        self.plain_file: IO[bytes] | None = file if self._raw and file.seekable() else None
        self.head = self._read(_FIRST_CHUNK)
        if self._damage and not self.head:
            raise InputError(f"it cannot be unpacked: {self._damage}. Copy it again.")

    def chunks(self) -> Iterator[bytes]:
        """All the bytes, once. Damaged packing ends them early."""
        chunk, total = self.head, 0
        while chunk:
            total += len(chunk)
            check_unpacked(total, self.packed_size() or total)
            yield chunk
            chunk = self._read(min(max(_FIRST_CHUNK, total // 8), _LARGEST_CHUNK))

    def packed_size(self) -> int | None:
        """How many bytes on disk have given those read so far, if that is known."""
        return self._packed or (self._file.tell() if self._file.seekable() else None)

    def warnings(self) -> Iterator[Block]:
        """What went wrong while the chunks were read."""
        if self._damage:
            yield warning(f"The packed file is cut short or damaged: {self._damage}.")

    def _read(self, size: int) -> bytes:
        if self._raw:
            return bytes(self._file.read(size))
        data = bytearray()
        try:
            # Small reads, since a read that meets damage loses all that it had unpacked.
            while len(data) < size and not self._damage and (piece := self._stream.read1(16384)):
                data += piece
        except DAMAGE as error:
            self._damage = str(error) or "it ends early"
        return bytes(data)

    def _refuse_bomb(self, unpack: Callable[[Any], Any]) -> None:
        """Unpack ahead for as long as the file swells past belief, to refuse it at once."""
        if not self._file.seekable():
            return
        total = 0
        try:
            with unpack(self._file) as stream:
                while piece := stream.read(4 << 20 if total else _LARGEST_CHUNK):
                    total += len(piece)
                    check_unpacked(total, self._packed or self._file.tell())
                    if self._file.tell() > _FIRST_CHUNK * 4 > total / MAX_PACKING:
                        break
        except DAMAGE:
            pass  # it is met again, and reported, when the data is read
        self._file.seek(0)


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse data that unpacks to more than any recording does."""
    if unpacked > MAX_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_BYTES >> 30} GB. Split it.")
    if unpacked > max(FREE_UNPACKED_BYTES, MAX_PACKING * packed):
        raise InputError(
            f"it unpacks to more than the limit of {MAX_PACKING} times its size. "
            "If it really is a recording, unpack it first."
        )


def check_loaded(size: int, packed: int | None = None) -> None:
    """Refuse arrays that would fill the memory, in a format that is loaded whole."""
    check_unpacked(size, packed or size)
    if size > MAX_ARRAY_BYTES:
        raise InputError(
            f"its arrays take more than the limit of {MAX_ARRAY_BYTES >> 30} GB. Split it."
        )


def inflated(
    data: bytes | memoryview, packed: int, already: int = 0, *, raw: bool = False
) -> bytearray:
    """A zlib stream in a file of `packed` bytes, from which `already` have been unpacked."""
    stream, result = zlib.decompressobj(-15 if raw else 15), bytearray()
    for start in range(0, len(data), 4096):  # which unpack to 4 MB at most
        result += stream.decompress(data[start : start + 4096])
        check_loaded(already + len(result), packed)
    if not stream.eof:
        raise EOFError("its packed data ends early")
    return result
