"""Opening a file of any format. Its content decides which, never its name."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import IO

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files import archive
from ecgmon.drivers.files.binary.edf_header import is_edf
from ecgmon.drivers.files.binary.wfdb_record import find_record, read_record
from ecgmon.drivers.files.limits import MAX_BYTES
from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.drivers.files.packing import Content
from ecgmon.drivers.files.resampling import ResampledSource
from ecgmon.drivers.files.stream import FileSource, Reading
from ecgmon.drivers.files.text.encoding import is_binary
from ecgmon.drivers.source import MAX_FS, Source

# How each binary format begins, and its reader, which is imported only for a file that needs it.
_EDF = "binary.edf.read_edf"
_MATLAB = "arrays.matlab.read_mat"
_BINARY = {
    rb"ISHNE1\.0": "binary.ishne.read_ishne",
    rb"ALIVE\0\0\0": "binary.kardia.read_atc",
    rb"[\x0c-\x20].{7}\.FIT": "binary.fit.read_fit",
    rb".{128}DICM": "binary.dicom.read_dicom",
    rb"\x93NUMPY": "arrays.numpy_files.read_npy",
    rb"\x89HDF|MATLAB 7\.3": "arrays.hdf5.read_hdf5",
    rb"MATLAB.{120}(IM|MI)": _MATLAB,
    # Version 4 has no signature but its first array's type, size, and length of name.
    rb"[\0\x0a\x14\x1e\x28\x32\x33]\0\0\0.{8}\0{4}[\x02-\x40]\0\0\0[A-Za-z]": _MATLAB,
    rb"PAR1[\0-\x1f]": "arrays.parquet.read_parquet",
    rb"XDF:[\x01\x04\x08]": "arrays.xdf.read_xdf",
    # A revision, a header's length and a count of channels, in either byte order.
    rb"..[\x1e-\xff]\0\0\0..\0\0[^\0]\0": "binary.biopac.read_acq",
    rb"..\0\0\0[\x1e-\xff]\0\0..\0[^\0]": "binary.biopac.read_acq",
}
_EXPORT = "Export the samples or intervals as CSV or EDF."
_FOREIGN = {
    rb"ANN  1\.0": "an ISHNE annotation file. Open the .ecg file of the same recording.",
    rb"%PDF-": f"a PDF, which holds only a picture of an ECG. {_EXPORT}",
    rb"\x89PNG|\xff\xd8\xff|GIF8": f"an image. {_EXPORT}",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file. Save it as .xlsx or CSV.",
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
            if options.kind and (options.kind == "ecg") != (reading.info.content == "ecg"):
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
    return _read_file(held.enter_context(path.open("rb")), options, held)


def _is_self_contained(path: Path) -> bool:
    """An EDF file may have a WFDB header beside it, and `.ecg` is ISHNE's name and WFDB's.

    But a .mat file beside a header is that record's samples, and raw samples may begin anyhow.
    """
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _binary_format(file.read(512)) not in (None, _MATLAB) and path.suffix != ".dat"


def _binary_format(head: bytes) -> str | None:
    known = (name for sign, name in _BINARY.items() if re.match(sign, head, re.DOTALL))
    return _EDF if is_edf(head) else next(known, None)


def _read_file(
    file: IO[bytes], options: ReadOptions, held: ExitStack, packed: int | None = None
) -> Reading:
    """`packed` is given for a member of an archive."""
    content = Content(file, held, packed)
    if content.head.startswith(archive.SIGNATURE):
        reading = _read_zip(content, options, held, nested=packed is not None)
    elif options.member and packed is None:
        raise InputError("--member is for zip archives, and this is none.")
    elif name := _binary_format(content.head):
        module, _, function = f"ecgmon.drivers.files.{name}".rpartition(".")
        read: Callable[[IO[bytes], ReadOptions], Reading] = getattr(import_module(module), function)
        reading = read(content.plain_file or _spooled(content.chunks(), held), options)
    else:
        reading = _read_text(content, options)
    return reading._replace(blocks=chain(reading.blocks, content.warnings()))


def _read_zip(content: Content, options: ReadOptions, held: ExitStack, *, nested: bool) -> Reading:
    file = content.plain_file or _spooled(content.chunks(), held)
    zipped = archive.open_zip(file, held, None if content.plain_file else content.packed_size())
    names = zipped.namelist()
    if "xl/workbook.xml" in names:
        from ecgmon.drivers.files.text.workbook import read_workbook

        return read_workbook(file, zipped, options, held)
    if names and all(name.endswith(".npy") for name in names) and not options.member:
        from ecgmon.drivers.files.arrays.numpy_files import read_npz

        return read_npz(zipped, options)
    if nested:
        raise InputError("this is an archive in an archive. Unpack the outer one.")
    return archive.read_archive(zipped, options, held, _read_file)


def _read_text(content: Content, options: ReadOptions) -> Reading:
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
    file.flush()
    return file
