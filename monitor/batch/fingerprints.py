"""Telling whether the program or a recording has changed."""

import hashlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from ecgmon.monitor.review.places import sidecars

_PACKAGES = ("ecgmon.algorithms", "ecgmon.drivers", "ecgmon.monitor")
_SOURCE_SUFFIXES = (".py", ".css", ".json", ".npz")
_LIBRARIES = (
    "numpy",
    "scipy",
    "numba",
    "PyWavelets",
    "wfdb",
    "fitdecode",
    "matplotlib",
    "reportlab",
)
_MAX_HEADER_BYTES = 1 << 20


@cache
def source_digest() -> str:
    """A digest of ecgmon's own code and fitted models, wherever they are installed."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        paths = Path(import_module(package).__path__[0]).rglob("*")
        for path in sorted(paths, key=Path.as_posix):
            if path.suffix in _SOURCE_SUFFIXES:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def program_state() -> list[str]:
    """The code, and the versions of all that could change a result."""
    return [source_digest(), sys.version, *map(metadata.version, _LIBRARIES)]


class Folders:
    """The state of recordings on disk. Each folder is listed once."""

    def __init__(self) -> None:
        self._by_stem: dict[Path, dict[str, list[Path]]] = {}

    def state(self, recording: Path) -> list[tuple[str, int, int, int]]:
        """The name, size and times of change of every file that a recording may consist of."""
        stats = ((path, path.stat()) for path in sorted(set(self.parts(recording.absolute()))))
        return [(os.fspath(path), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in stats]

    def parts(self, recording: Path) -> Iterator[Path]:
        """Its namesakes with other extensions, its corrections, and what a WFDB header names."""
        yield from self._namesakes(recording)
        yield from filter(os.path.exists, sidecars(recording))
        for header in self._namesakes(recording):
            for named in _named_in(header):
                yield from self._namesakes(named)
                for segment in self._namesakes(named):
                    yield from (path for path in _named_in(segment) if path.exists())

    def _namesakes(self, path: Path) -> list[Path]:
        """The files `NAME.*`, for a path `NAME` or `NAME.EXT`."""
        if path.parent not in self._by_stem:
            self._by_stem[path.parent] = {}
            for entry in path.parent.iterdir():
                self._by_stem[path.parent].setdefault(entry.stem.lower(), []).append(entry)
        stems = self._by_stem[path.parent]
        return [*stems.get(path.stem.lower(), ()), *stems.get(path.name.lower(), ())]


def _named_in(header: Path) -> list[Path]:
    """Each line of a WFDB header starts with the name of a record, signal file or segment."""
    if header.suffix.lower() != ".hea":
        return []
    with header.open(encoding="utf-8", errors="replace") as file:
        lines = [line.split() for line in file.readlines(_MAX_HEADER_BYTES)]
    return [header.parent / words[0] for words in lines if words and words[0][0] != "#"][1:]
