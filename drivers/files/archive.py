"""Zip archives: which of their files is the recording."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.binary.wfdb_record import read_record
from ecgmon.drivers.files.limits import MAX_CHANNELS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.packing import DAMAGE, check_unpacked
from ecgmon.drivers.files.stream import Reading, sentence
from ecgmon.drivers.files.text.vocabulary import Role, role_of
from ecgmon.drivers.source import Guess

SIGNATURE = b"PK\x03\x04"
ZIP_DAMAGE = (*DAMAGE, RuntimeError, ValueError)  # also a password, or a name in no encoding

# Opens a member's bytes, given how many bytes of the archive they took.
Opener = Callable[[IO[bytes], ReadOptions, ExitStack, int], Reading]

_MOST_TRIED = 12
_NAMED = (Role.ECG, Role.RR, Role.BEATS)
_GENERIC = ("RR text", "ECG text", "beat times")
_LITTER = re.compile(r"/$|(^|/)(__MACOSX/|\._|\.DS_Store|Thumbs\.db)")
_NO_RECORDING = re.compile(r"(?i)(\.(pdf|png|jpe?g|gif|xml|gpx|tcx|html?|md|docx?)|\btags\.csv)$")


def open_zip(file: IO[bytes], held: ExitStack, packed: int | None = None) -> zipfile.ZipFile:
    """The archive, if what it unpacks to is bounded."""
    try:
        archive = held.enter_context(zipfile.ZipFile(file))
    except ZIP_DAMAGE as error:
        raise InputError(f"this zip or .xlsx file cannot be unpacked: {error}.") from None
    check_unpacked(sum(m.file_size for m in archive.infolist()), packed or file_size(file))
    # The zipfile module bounds what one read unpacks to for these two methods alone.
    methods = {member.compress_type for member in archive.infolist()}
    if methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError("this zip archive is packed by an unusual method. Unpack it first.")
    if "content.xml" in archive.namelist():
        raise InputError("this is an OpenDocument file. Save it as .xlsx or CSV.")
    return archive


def read_archive(
    archive: zipfile.ZipFile, options: ReadOptions, held: ExitStack, read: Opener
) -> Reading:
    """Open the member that the user names, else the only one that is plainly a recording."""
    names = [name for name in archive.namelist() if not _LITTER.search(name)]
    records = [name.removesuffix(".hea") for name in names if name.endswith(".hea")]
    parts = (
        {
            name
            for name in names
            if not name.endswith(".hea") and name.rpartition(".")[0] in set(records)
        }
        if records
        else set()
    )
    names = [name for name in names if name not in parts]
    if options.member:
        names = [_named(names, options.member)]
    if len(names) == 1:
        return _read_member(archive, names[0], options, held, read)
    likely = [
        name
        for name in names
        if not _NO_RECORDING.search(name) and _role(name) in (*_NAMED, Role.UNKNOWN)
    ]
    if len(likely) > _MOST_TRIED:
        likely = [name for name in likely if _role(name) in _NAMED] or likely
    if len(likely) > _MOST_TRIED:
        raise _several(likely)
    name = _best(archive, likely or names[:_MOST_TRIED], options, read)
    reading = _read_member(archive, name, options, held, read)
    # The rest of the path is left out, since a folder is often named after the person.
    shown = PurePosixPath(name).name if _is_plain(name) else f"file {names.index(name)}"
    guess = Guess(
        "Member", shown, f"it is the likeliest recording of {len(names)} files", "--member"
    )
    info = reading.info
    return reading._replace(
        info=replace(info, plan=(guess, *info.plan), notes=(sentence(guess), *info.notes))
    )


def _role(name: str) -> Role:
    role = role_of(PurePosixPath(name).stem)
    return Role.UNKNOWN if role in (Role.TIME, Role.INDEX) else role


def _is_plain(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)(ecg|ekg|ibi|rr)\.\w+", PurePosixPath(name).name))


def _named(names: Sequence[str], wanted: str) -> str:
    exact = [name for name in names if wanted in (name, PurePosixPath(name).name)]
    if not exact and wanted.isdecimal() and len(wanted) < 6 and int(wanted) < len(names):
        return names[int(wanted)]
    found = exact or [name for name in names if wanted.casefold() in name.casefold()]
    if len(found) != 1:
        raise _several(found or names, f"{len(found)} of its files are called {wanted!r}")
    return found[0]


def _several(
    names: Sequence[str], problem: str = "this zip archive holds several recordings"
) -> InputError:
    listed = ", ".join(repr(name[-60:]) for name in names[:_MOST_TRIED])
    more = f" and {len(names) - _MOST_TRIED} more" if len(names) > _MOST_TRIED else ""
    return InputError(f"{problem}. Give --member one of: {listed}{more}.")


def _best(
    archive: zipfile.ZipFile, names: Sequence[str], options: ReadOptions, read: Opener
) -> str:
    """A named ECG goes before named intervals, and those before what is known only by its shape."""
    ranks: dict[str, int] = {}
    refusals: list[tuple[bool, str]] = []
    for name in names:
        with ExitStack() as trial:
            try:
                info = _read_member(archive, name, options, trial, read).info
            except InputError as error:
                refusals.append((_role(name) not in _NAMED, str(error)))
                continue
        if not options.kind or (options.kind == "ecg") == (info.content == "ecg"):
            named = _role(name) in _NAMED or role_of(info.channel or "") in _NAMED
            ranks[name] = (1 + (info.content == "ecg")) * (named or info.format not in _GENERIC)
    unnamed, refusal = min(refusals, key=lambda pair: pair[0], default=(True, ""))
    if not ranks or (not unnamed and not any(ranks.values())):
        raise InputError(
            f"none of the files in this zip archive opens as a recording. {refusal}".strip()
        )
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1:
        raise _several(best)
    return best[0]


def _read_member(
    archive: zipfile.ZipFile, name: str, options: ReadOptions, held: ExitStack, read: Opener
) -> Reading:
    try:
        if name.endswith(".hea"):
            return read_record(_unpacked_record(archive, name, held), options)
        member = archive.getinfo(name)
        return read(
            held.enter_context(archive.open(member)), options, held, member.compress_size + 1
        )
    except InputError as error:
        raise InputError(f"{name[-80:]}: {error}") from None
    except ZIP_DAMAGE as error:
        raise InputError(f"{name[-80:]} cannot be unpacked: {str(error)[-120:]}.") from None


def _unpacked_record(archive: zipfile.ZipFile, header: str, held: ExitStack) -> Path:
    """A WFDB record is several files, which are read from a folder."""
    folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="ecgmon-")))
    own = re.compile(re.escape(header.removesuffix(".hea")) + r"(_\w+)?\.\w+")
    for name in list(filter(own.fullmatch, archive.namelist()))[:MAX_CHANNELS]:
        with archive.open(name) as source, (folder / _base(name)).open("wb") as copy:
            shutil.copyfileobj(source, copy)
    return folder / _base(header)


def _base(name: str) -> str:
    return re.split(r"[/\\:]", name)[-1]
