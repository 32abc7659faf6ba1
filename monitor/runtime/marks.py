"""How `ecgmon mark` reaches a running monitor.

Each monitor keeps a folder that only its user can enter. A marker is a small file put there, and
the monitor removes it to say that it has it. That needs no port, and works on every system.
"""

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.folders import running_folder

_ALIVE, _PEOPLE, _SUFFIX = "alive", "people.json", ".mark"
_ANSWER_S = 5.0
_LONGEST_REQUEST = 16_384


class Recipient(NamedTuple):
    """A person who is being monitored."""

    folder: Path
    name: str
    is_device: bool


class MarkInbox:
    """`people()` gives each name and whether it is a device's. `mark(name, label)` sets one."""

    def __init__(
        self, people: Callable[[], Mapping[str, bool]], mark: Callable[[str, str], bool]
    ) -> None:
        self._people, self._mark = people, mark
        self._listed: Mapping[str, bool] | None = None
        running_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        self._folder = Path(tempfile.mkdtemp(prefix=f"{os.getpid()}-", dir=running_folder()))
        self._alive = (self._folder / _ALIVE).open("wb")
        _try_to_lock(self._alive)
        self.poll()

    def poll(self) -> None:
        """Take the markers that have come, and keep the list of people current."""
        with suppress(OSError):
            if (people := self._people()) != self._listed:
                _write(self._folder / _PEOPLE, people)
                self._listed = people
        with suppress(OSError):
            for path in sorted(self._folder.glob(f"*{_SUFFIX}")):
                self._take(path)

    def close(self) -> None:
        self._alive.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _take(self, path: Path) -> None:
        request = None
        with suppress(ValueError), path.open("rb") as file:
            request = json.loads(file.read(_LONGEST_REQUEST)) if _is_ours(path) else None
        match request:
            case [str(name), str(label)] if self._mark(name, label):
                path.unlink()
            case _:
                path.rename(path.with_suffix(".refused"))


def recipients() -> list[Recipient]:
    """Everyone whom this user's monitors are watching. Clears away what dead ones left."""
    found = []
    for folder in sorted(running_folder().glob("*-*")):
        with suppress(OSError, ValueError):
            people = json.loads((folder / _PEOPLE).read_bytes()) if _is_ours(folder) else None
            if isinstance(people, dict) and _is_alive(folder):
                found += [Recipient(folder, name, bool(kind)) for name, kind in people.items()]
            elif people is not None:
                shutil.rmtree(folder)
    return found


def send_mark(to: Recipient, label: str) -> None:
    """Returns once the monitor has the marker, or raises InputError."""
    path = to.folder / f"{time.time_ns()}-{os.getpid()}{_SUFFIX}"
    _write(path, [to.name, label])
    deadline = time.monotonic() + _ANSWER_S
    while path.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    with suppress(FileNotFoundError):
        path.unlink()  # a marker that arrived later would be at the wrong time
        raise InputError("the monitor does not answer, so nothing was marked. Is it suspended?")
    refusal = path.with_suffix(".refused")
    if refusal.exists() or not to.folder.exists():
        refusal.unlink(missing_ok=True)
        raise InputError(f"{to.name} is not being monitored just now, so nothing was marked.")


def _write(path: Path, data: object) -> None:
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(data), encoding="ascii")
    draft.replace(path)


def _is_ours(path: Path) -> bool:
    return sys.platform == "win32" or path.lstat().st_uid == os.getuid()


def _is_alive(folder: Path) -> bool:
    """The system drops a process's lock however that ends."""
    with (folder / _ALIVE).open("rb") as file:
        return not _try_to_lock(file, to_keep=False)


def _try_to_lock(file: BinaryIO, *, to_keep: bool = True) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, (fcntl.LOCK_EX if to_keep else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
