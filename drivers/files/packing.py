"""A file's bytes, out of any gzip, bzip2, xz or zip wrapping."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO, Any

from ecgmon.drivers.blocks import Block
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import FREE_UNPACKED_BYTES, MAX_BYTES, MAX_PACKING
from ecgmon.drivers.files.stream import warning

DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_ZIP = b"PK\x03\x04"
_FIRST_CHUNK = 1 << 16  # chunks start small, so that opening reads little
_LARGEST_CHUNK = 1 << 19


class Content:
    """What a file holds. `head` is its start, by which its format is known.

    `plain_file` is set if the bytes can be read in any order, and `workbook` if they are .xlsx.
    """

    def __init__(self, file: io.BufferedReader, held: ExitStack) -> None:
        self._file = file
        self._stream: Any = file
        self._damage: str | None = None
        self.workbook: IO[bytes] | None = None
        start = file.peek(16)
        if start.startswith(_ZIP):
            self._open_zip(held)
        for sign, unpack in _UNPACKERS.items():
            if re.match(sign, start):
                self._refuse_bomb(unpack)
                self._stream = held.enter_context(unpack(file))
        self.plain_file = file if self._stream is file and file.seekable() else None
        self.head = self._read(_FIRST_CHUNK)
        if self._damage and not self.head:
            raise InputError(f"it cannot be unpacked: {self._damage}. Copy it again.")

    def chunks(self) -> Iterator[bytes]:
        """All the bytes, once. Damaged packing ends them early."""
        chunk, total = self.head, 0
        while chunk:
            total += len(chunk)
            check_unpacked(total, self._file.tell() if self._file.seekable() else total)
            yield chunk
            chunk = self._read(min(max(_FIRST_CHUNK, total // 8), _LARGEST_CHUNK))

    def warnings(self) -> Iterator[Block]:
        """What went wrong while the chunks were read."""
        if self._damage:
            yield warning(f"The packed file is cut short or damaged: {self._damage}.")

    def _read(self, size: int) -> bytes:
        if self._stream is self._file:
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
                    check_unpacked(total, self._file.tell())
                    if self._file.tell() > _FIRST_CHUNK * 4 > total / MAX_PACKING:
                        break
        except DAMAGE:
            pass  # it is met again, and reported, when the data is read
        self._file.seek(0)

    def _open_zip(self, held: ExitStack) -> None:
        try:
            archive = held.enter_context(zipfile.ZipFile(self._file))
            members = [m for m in archive.infolist() if not _is_litter(m.filename)]
            check_unpacked(sum(m.file_size for m in members), self._file.seek(0, 2))
            if "xl/workbook.xml" in archive.namelist():
                self.workbook = self._file
            else:
                self._stream = held.enter_context(archive.open(_only(members)))
        except (*DAMAGE, RuntimeError, ValueError) as error:
            raise InputError(f"this zip or .xlsx file cannot be unpacked: {error}.") from None


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse data that unpacks to more than any recording does."""
    if unpacked > MAX_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_BYTES >> 30} GB. Split it.")
    if unpacked > max(FREE_UNPACKED_BYTES, MAX_PACKING * packed):
        raise InputError(
            f"it unpacks to more than the limit of {MAX_PACKING} times its size. "
            "If it really is a recording, unpack it first."
        )


def _is_litter(name: str) -> bool:
    return name.endswith("/") or bool(re.search(r"(^|/)(__MACOSX/|\._|\.DS_Store)", name))


def _only(members: list[zipfile.ZipInfo]) -> zipfile.ZipInfo:
    if any(member.filename == "content.xml" for member in members):
        raise InputError("this is an OpenDocument file. Save it as .xlsx or CSV.")
    if len(members) != 1:
        raise InputError(
            f"this zip archive holds {len(members)} files. Unpack it, and open one of them."
        )
    return members[0]
