"""The finished results of an unfinished batch, kept in the user's cache folder."""

import hashlib
import pickle
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar, cast

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.folders import cache_folder
from ecgmon.monitor.batch.fingerprints import Folders, program_state
from ecgmon.monitor.text import say

_Result = TypeVar("_Result")

_KEPT_S = 30 * 86_400
_DIGEST_BYTES = 32


class Journal(Generic[_Result]):
    """A file for each result, named by a digest of the program, the settings and the recording.

    After a change to any of them the old result is thus never found. Recordings are looked at
    before the work starts, so one that changes meanwhile is done again too.
    """

    def __init__(self, function: object, items: Sequence[object]) -> None:
        self._folder = cache_folder() / "batches"
        self._paths: dict[int, Path] = {}
        self._warned = False
        if len(items) < 2:
            return
        work, folders = pickle.dumps(function) + repr(program_state()).encode(), Folders()
        for index, item in enumerate(items):
            if isinstance(item, Path):
                with suppress(OSError, ValueError):  # reading it will say what is wrong
                    state = ascii([item, folders.state(item)]).encode()
                    self._paths[index] = self._folder / hashlib.sha256(work + state).hexdigest()

    def holds(self, index: int) -> bool:
        """Whether an undamaged result for this item is there."""
        return self._load(index) is not None

    def read(self, index: int) -> _Result | InputError:
        """The result that `holds` found."""
        data = self._load(index)
        if data is None:
            return InputError("its kept result has gone. Run the same command again.")
        return cast(_Result, pickle.loads(data))

    def write(self, index: int, result: _Result) -> None:
        """Keep a result. A batch goes on without, if that fails."""
        if index not in self._paths:
            return
        data = pickle.dumps(result)
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._paths[index].write_bytes(hashlib.sha256(data).digest() + data)
        except OSError as error:
            if not self._warned:
                say(f"This batch cannot be resumed: {self._folder}: {error.strerror}")
            self._warned = True

    def clear(self) -> None:
        """Forget this batch, and any that was abandoned a month ago."""
        with suppress(OSError):
            for path in self._paths.values():
                path.unlink(missing_ok=True)
            for path in self._folder.iterdir():
                if time.time() - path.stat().st_mtime > _KEPT_S:
                    path.unlink()

    def _load(self, index: int) -> bytes | None:
        try:
            stored = self._paths[index].read_bytes()
        except (KeyError, OSError):
            return None
        digest, data = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        return data if hashlib.sha256(data).digest() == digest else None
