"""Opening a file of any format. Its content decides which, never its name."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files import packing
from ecgmon.drivers.files.binary import edf, fit, ishne, kardia
from ecgmon.drivers.files.binary.edf_header import is_edf
from ecgmon.drivers.files.binary.wfdb_record import find_record, read_record
from ecgmon.drivers.files.limits import MAX_BYTES
from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.drivers.files.resampling import ResampledSource
from ecgmon.drivers.files.stream import FileSource, Reading
from ecgmon.drivers.files.text.encoding import is_binary
from ecgmon.drivers.source import MAX_FS, Source

_Reader = Callable[[IO[bytes], ReadOptions], Reading]

_BINARY: tuple[tuple[bytes, _Reader], ...] = (
    (ishne.SIGNATURE, ishne.read_ishne),
    (kardia.SIGNATURE, kardia.read_atc),
    (fit.SIGNATURE, fit.read_fit),
)
_EXPORT = "Export the samples or intervals as CSV or EDF."
_FOREIGN = {
    rb"ANN  1\.0": "an ISHNE annotation file. Open the .ecg file of the same recording.",
    rb"%PDF-": f"a PDF, which holds only a picture of an ECG. {_EXPORT}",
    rb"\x89PNG|\xff\xd8\xff|GIF8": f"an image. {_EXPORT}",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file. Save it as .xlsx or CSV.",
    rb"MATLAB \d|\x89HDF|\x93NUMPY|PAR1": f"a MATLAB, HDF5, NumPy or Parquet file. {_EXPORT}",
    rb".{128}DICM": f"a DICOM file. {_EXPORT}",
    rb"RIFF": f"a sound file. {_EXPORT}",
    rb"\x00\x05\x16\x07": "a macOS companion file. Open the file whose name lacks the `._`.",
    rb"SQLite format 3\0": "a database. If it is a packed ecgmon recording, unpack it first.",
    rb".{257}ustar|7z\xbc\xaf|Rar!": "an archive. Unpack it, and open the recording in it.",
}


def open_file(path: Path, options: ReadOptions = NO_OVERRIDES) -> Source:
    """Open a recording. Raises `InputError`, with the cause and the remedy, if it is none."""
    with ExitStack() as held:
        try:
            reading = _read_path(path, options, held)
            if options.kind and (options.kind == "ecg") != (reading[0].content == "ecg"):
                raise InputError(
                    f"--kind {options.kind} does not fit what it holds. Drop the flag."
                )
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except OSError as error:
            raise InputError(f"{error.filename or path}: {error.strerror or error}.") from None
        source = FileSource(str(path), reading, held.pop_all().close)
    return ResampledSource(source) if (source.info.fs or 0) > MAX_FS else source


def _read_path(path: Path, options: ReadOptions, held: ExitStack) -> Reading:
    if "\0" in str(path):
        raise InputError("no such file.")
    if not _is_self_contained(path) and (found := find_record(path)):
        header, extension = found
        return read_record(header, replace(options, annotations=options.annotations or extension))
    if path.is_dir():
        raise InputError("this is a folder. Name a recording in it.")
    if not path.exists():
        raise InputError("no such file or WFDB record.")
    if options.annotations:
        raise InputError("--annotations is for WFDB records, and no .hea file goes with this.")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"a file may be at most {MAX_BYTES >> 30} GB. Split it.")
    content = packing.Content(held.enter_context(path.open("rb")), held)
    reading = Reading(*_read_content(content, options, held))
    return reading._replace(blocks=chain(reading.blocks, content.warnings()))


def _is_self_contained(path: Path) -> bool:
    """An EDF file may have a WFDB header beside it, and `.ecg` is ISHNE's name and WFDB's."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _binary_reader(file.read(512)) is not None


def _binary_reader(head: bytes) -> _Reader | None:
    if is_edf(head):
        return edf.read_edf
    return next((read for sign, read in _BINARY if re.match(sign, head, re.DOTALL)), None)


def _read_content(content: packing.Content, options: ReadOptions, held: ExitStack) -> Reading:
    if read := _binary_reader(content.head):
        return read(content.plain_file or _spooled(content.chunks(), held), options)
    if content.workbook:
        from ecgmon.drivers.files.text.workbook import read_workbook

        return read_workbook(content.workbook, options, held)
    for sign, what in _FOREIGN.items():
        if re.match(sign, content.head, re.DOTALL):
            raise InputError(f"this is {what}")
    if not options.encoding and is_binary(content.head):
        raise InputError(
            "this is binary data in no format that ecgmon reads. If it is part of a WFDB record, "
            f"put the .hea file beside it. {_EXPORT}"
        )
    from ecgmon.drivers.files.text.layouts import read_text

    return read_text(content.chunks(), options)


def _spooled(chunks: Iterator[bytes], held: ExitStack) -> IO[bytes]:
    """Binary formats are read out of order, so what was packed or piped goes to disk first."""
    file = held.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    file.writelines(chunks)
    return file
