"""Where the corrections of a recording are kept, and what they are about."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.folders import recordings_folder
from ecgmon.drivers.source import Source
from ecgmon.monitor.recording.reader import StoredRecording

SUFFIX = ".ecgmon-review"
_ENDS = 1 << 16  # bytes at each end of a file by which it is known


class Place(NamedTuple):
    """An SQLite file with a table of corrections, of which those about `subject` apply.

    A file of another program can be replaced, or read in more ways than one. A recording of
    ecgmon's own cannot, and has no subject.
    """

    path: Path
    subject: str | None


def place_of(name: str, source: Source, reading: ReadOptions) -> Place:
    """In ecgmon's own recording; else beside the file; else, if that is read-only, at home."""
    path = Path(name)
    if isinstance(source, StoredRecording):
        if source.version > 1:
            return Place(path, None)
        subject = _digest(repr((source.info.start, source.info.fs)).encode())
    else:
        subject = _subject(path, source, reading)
    beside, at_home = sidecars(path)
    can_write = _main_file(path).is_file() and os.access(beside.parent, os.W_OK)
    is_beside = not at_home.exists() and (beside.exists() or can_write)
    return Place(beside if is_beside else at_home, subject)


def sidecars(path: Path) -> tuple[Path, Path]:
    """The two places for the corrections of another program's file."""
    file = _main_file(path)
    name = f"{file.stem if file.suffix == '.hea' else file.name}{SUFFIX}"
    whole = file.resolve() if file.exists() else file
    home = recordings_folder().with_name("corrections")
    return file.parent / name[-250:], home / f"{_digest(os.fsencode(whole))}{SUFFIX}"


def _main_file(path: Path) -> Path:
    """A WFDB record goes by its header, whichever of its names was given."""
    headers = [Path(f"{path}.hea")] if not os.path.isfile(path) else []  # noqa: PTH113
    headers += [path.with_suffix(".hea")] if path.suffix.lower() in (".dat", ".mat") else []
    return next(filter(os.path.isfile, headers), path)


def _subject(path: Path, source: Source, reading: ReadOptions) -> str:
    """The file's content, and the choices that decide which beats are found in it and when."""
    info, file = source.info, _main_file(path)
    chosen = (reading.member, reading.annotations, reading.time_column, reading.keep_repeats)
    units = (reading.kind, reading.unit) if info.content == "rr" else ()
    rate = info.fs and f"{info.fs:.5g}"
    content = repr((info.content, rate, info.lead_names or info.channel, chosen, units)).encode()
    if file.is_file():
        with file.open("rb") as stream:
            content += stream.read(_ENDS)
            size = stream.seek(0, os.SEEK_END)
            stream.seek(max(size - _ENDS, 0))
            content += stream.read(_ENDS) + str(size).encode()
    return _digest(content)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]
