"""Fetching a public WFDB record from PhysioNet into the user's cache."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.wfdb_header import read_header
from ecgmon.drivers.files.limits import MAX_BYTES, MAX_LINE_BYTES
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.folders import cache_folder

Progress = Callable[[int, int | None], None]  # bytes of the present file, and its size if known

_SITE = "https://physionet.org"
_FIRST_VERSION = "1.0.0"
_TIMEOUT_S = 20.0
_PART = r"\w[\w.-]{0,99}"  # no `..`, and nothing that means something in a path or a URL
_VERSION = r"\d+\.\d+(?:\.\d+)?"
_NAME = re.compile(
    rf"physionet:/*(?P<database>{_PART})(?:/(?P<version>{_VERSION}))?"
    rf"/(?P<record>(?:{_PART}/){{0,8}}{_PART}?)(?:\.hea)?",
    re.ASCII,
)


class _NotFoundError(InputError):
    """The site has no such file."""


def fetch_record(name: str, options: ReadOptions, progress: Progress) -> Path:
    """The header of `physionet:DATABASE[/VERSION]/RECORD`. Only what is not cached is fetched."""
    found = _NAME.fullmatch(name)
    if found is None:
        raise InputError(f"{name!r} names no record. Write it like physionet:mitdb/100.")
    try:
        header = _fetch_header(found["database"], found["version"], found["record"], progress)
        for file in _files_of(header, options, progress):
            _fetch(file, progress)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except OSError as error:
        raise InputError(
            f"{name}: cannot write to {_cache()}: {error.strerror or error}. "
            "Set ECGMON_HOME to another folder."
        ) from None
    return header


def _cache() -> Path:
    return cache_folder() / "physionet"


def _site() -> str:
    return os.environ.get("ECGMON_PHYSIONET_URL", _SITE).rstrip("/")


def _fetch_header(database: str, version: str | None, record: str, progress: Progress) -> Path:
    """With no version given: the cached one, else the first, else the latest."""
    folder, file = _cache() / database, f"{record}.hea"
    if version:
        return _fetch(folder / version / file, progress)
    if cached := sorted(folder.glob(f"*/{file}")):
        return cached[0]
    try:
        return _fetch(folder / _FIRST_VERSION / file, progress)
    except _NotFoundError:
        latest = _latest_version(database)
        if latest in (None, _FIRST_VERSION):
            raise
    return _fetch(folder / str(latest) / file, progress)


def _latest_version(database: str) -> str | None:
    try:
        with _request(f"content/{database}/") as response:
            page = response.read(MAX_LINE_BYTES).decode(errors="replace")
    except (_NotFoundError, OSError, HTTPException):
        return None
    found = re.search(rf"Version:\s*({_VERSION})", page)
    return found[1] if found else None


def _files_of(header: Path, options: ReadOptions, progress: Progress) -> Iterator[Path]:
    """The annotation file if one is asked for, else the waveform of every segment."""
    if options.annotations:
        yield _beside(header, f"{header.stem}.{options.annotations.lstrip('.')}")
        return
    segments = (name for name in read_header(header).segments if name != "~")
    for part in [header, *(_fetch(_beside(header, f"{s}.hea"), progress) for s in segments)]:
        files = dict.fromkeys(signal.file for signal in read_header(part).signals)
        yield from (_beside(header, file) for file in files if file != "~")


def _beside(header: Path, name: str) -> Path:
    if not re.fullmatch(_PART, name, re.ASCII):
        raise InputError(f"{name[:80]!r} is not the name of a file in the record's folder.")
    return header.with_name(name)


def _fetch(path: Path, progress: Progress) -> Path:
    """Fetch a file into its place in the cache, where it appears whole or not at all."""
    if path.is_file():
        return path
    with _request(f"files/{path.relative_to(_cache()).as_posix()}") as response:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".fetching-") as scratch:
            partial = Path(scratch, path.name)
            with partial.open("wb") as file:
                file.writelines(_body(response, path, progress))
            if path.suffix == ".hea":
                read_header(partial)  # a network's sign-in page must not be kept as the header
            partial.replace(path)
    return path


def _request(location: str) -> HTTPResponse:
    url = f"{_site()}/{location}"
    try:
        response: HTTPResponse = urlopen(url, timeout=_TIMEOUT_S)
    except HTTPError as error:
        error.close()
        if error.code == 404:
            raise _NotFoundError(
                f"there is no {url}. Check the name; where a database has only beat times, "
                "give --annotations."
            ) from None
        if error.code in (401, 403):
            raise InputError(
                "the database is not open to all. Download the record yourself, and open its file."
            ) from None
        raise InputError(f"{url} answers with error {error.code}. Try again later.") from None
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(
            f"cannot reach {_site()} ({getattr(error, 'reason', error)}). Check the network "
            "connection. `ecgmon demo` needs none."
        ) from None
    return response


def _body(response: HTTPResponse, path: Path, progress: Progress) -> Iterator[bytes]:
    total, done = response.length, 0
    room = min(MAX_BYTES, shutil.disk_usage(path.parent).free)
    limit = MAX_LINE_BYTES if path.suffix == ".hea" else room
    broken = InputError(f"the download of {path.name} broke off. Run the command again.")
    while True:
        if max(done, total or 0) > limit:
            raise InputError(f"{path.name} is larger than the {limit >> 20} MB there is room for.")
        progress(done, total)
        try:
            piece = response.read(1 << 16)
        except (OSError, HTTPException):
            raise broken from None
        if not piece:
            break
        done += len(piece)
        yield piece
    if done < (total or 0):
        raise broken
