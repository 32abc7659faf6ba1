"""WFDB annotation files in the MIT format.

Each 16-bit word holds a 6-bit code and 10 bits of data: for a mark, the samples since the last.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from ecgmon.drivers.blocks import Block
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.wfdb_header import header_path, read_header
from ecgmon.drivers.files.limits import BLOCK_VALUES
from ecgmon.drivers.files.stream import Floats, beat_time_blocks, warning

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")

_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)
_SKIP, _AUX = 59, 63
_OTHER_BINARIES = (
    b"\x1f\x8b",
    b"PK\x03\x04",
    b"BZh",
    b"\xfd7zXZ",
    b"\xff\xfe",
    b"\xfe\xff",
    b"SQLite",
)
_RESOLUTION = re.compile(r"## time resolution: (\d{1,9}(?:\.\d*)?)")

_Mark = tuple[int, str, str]  # sample, symbol, note


@dataclass(frozen=True)
class Annotations:
    """Every mark of a file, beat or not: its time in seconds, symbol and note, such as `(AFIB`."""

    times: Floats
    symbols: list[str]
    notes: list[str]


class _Marks:
    """Iterates over the marks of a file, learning on the way what the file says of itself."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.fs: float | None = None
        self.complete = False

    def __iter__(self) -> Iterator[_Mark]:
        with self._path.open("rb") as file:
            for sample, symbol, note in self._decode(_words(file)):
                if sample == 0 and symbol == '"':  # a definition, not a mark
                    if found := _RESOLUTION.match(note):
                        self.fs = float(found[1]) or None
                elif symbol != " ":
                    yield sample, symbol, note

    def _decode(self, words: Iterator[int]) -> Iterator[_Mark]:
        clock, sample, symbol, note = 0, 0, " ", ""
        for word in words:
            code, data = word >> 10, word & 0x3FF
            if word == 0:
                self.complete = True
                break
            if code < _SKIP:
                yield sample, symbol, note
                clock += data
                sample, symbol, note = clock, _SYMBOLS[code], ""
            elif code == _SKIP:
                jump = next(words, 0) << 16 | next(words, 0)
                clock += jump - (jump >> 31 << 32)
            elif code == _AUX:
                text = b"".join(w.to_bytes(2, "little") for w in islice(words, (data + 1) // 2))
                note = text[:data].split(b"\0")[0].decode("latin-1")
        yield sample, symbol, note


def _words(file: IO[bytes]) -> Iterator[int]:
    while data := file.read(1 << 16):
        yield from np.frombuffer(data, "<u2", len(data) // 2).tolist()


def read_annotations(record: Path, extension: str) -> Annotations:
    """All marks in the annotation file of a record, named with or without `.hea`."""
    header = header_path(record)
    path = Path(f"{header.with_suffix('')}.{extension.lstrip('.')}")
    if not path.is_file():
        raise InputError(f"{path}: no such annotation file.")
    reader = _Marks(path)
    marks = list(reader)
    try:
        fs = reader.fs or read_header(header).fs
    except (InputError, FileNotFoundError) as error:
        raise InputError(f"{header}: no sample rate for {path.name}: {error}") from None
    samples = np.array([mark[0] for mark in marks], np.float64)
    return Annotations(samples / fs, [mark[1] for mark in marks], [mark[2] for mark in marks])


def holds_beats(path: Path) -> bool:
    """Whether the file is binary, as annotation files are, and marks a beat."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(4096)
    if not re.search(rb"[\x00-\x08]", head) or head.startswith(_OTHER_BINARIES):
        return False
    return any(symbol in BEAT_SYMBOLS for _, symbol, _ in _Marks(path))


def beat_blocks(path: Path, header_fs: float, override_fs: float | None) -> Iterator[Block]:
    """The beats of an annotation file as intervals."""
    reader = _Marks(path)
    beats = (sample for sample, symbol, _ in reader if symbol in BEAT_SYMBOLS)

    def chunks(times: Floats) -> Iterator[Floats]:
        while len(times):
            yield times
            times = np.fromiter(islice(beats, BLOCK_VALUES), np.float64)

    first = np.fromiter(islice(beats, 1), np.float64)  # the file's own rate comes before it
    yield from beat_time_blocks(chunks(first), override_fs or reader.fs or header_fs, 0.0)
    if not reader.complete:
        yield warning(f"{path.name} has no end mark: it may be cut short.")
