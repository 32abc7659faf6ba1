"""Lines of output: JSON Lines events, and the plain display."""

import os
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TextIO

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import Alert, Status, as_json
from ecgmon.monitor.outbox import Outbox
from ecgmon.monitor.pipeline.step import Step, events_of

_ROOM = 2000
_MOST_LINES = 50_000  # hours of one person's events; alerts get as many again
_BINARY = getattr(os, "O_BINARY", 0)


class LineWriter:
    """Writes to a file descriptor from its own thread. After an error it drops everything."""

    def __init__(
        self, descriptor: int, on_error: Callable[[OSError], None], pause: float = 0.0
    ) -> None:
        self._descriptor, self._on_error = descriptor, on_error
        self.encoding = "utf-8"
        self._failed = self.is_stuck = self._is_closed = False
        self.outbox: Outbox[str] = Outbox(self._write, room=_ROOM, pause=pause)

    def offer(self, line: str, *, important: bool = False) -> bool:
        """Queue a line unless the reader is too far behind."""
        if self.outbox.backlog >= _MOST_LINES * (2 if important else 1):
            return False
        self.outbox.put(line)
        return True

    def flush(self, timeout: float) -> None:
        """Wait until what is queued has been written."""
        deadline = time.monotonic() + timeout
        while not self.outbox.is_idle and time.monotonic() < deadline:
            time.sleep(0.002)

    def close(self, keep_waiting: Callable[[float], bool]) -> None:
        """Write what is left, for as long as `keep_waiting(seconds so far)` allows."""
        if self._is_closed:
            return
        self._is_closed, began = True, time.monotonic()
        while not self.outbox.close(0.2):
            if not keep_waiting(time.monotonic() - began):
                self.is_stuck = True
                return
        os.close(self._descriptor)

    def _write(self, lines: list[str]) -> None:
        data = memoryview(("\n".join(lines) + "\n").encode(self.encoding, "replace"))
        try:
            while data and not self._failed:
                try:
                    data = data[os.write(self._descriptor, data) :]
                except BlockingIOError:  # another program left the terminal or pipe non-blocking
                    time.sleep(0.02)
        except OSError as error:
            self._failed = True
            self._on_error(error)


def own_descriptor(stream: TextIO | None) -> int:
    """A copy of a standard stream's, so that a stuck reader holds no lock of the stream."""
    try:
        return os.dup(stream.fileno()) if stream else os.open(os.devnull, os.O_WRONLY)
    except (OSError, ValueError):  # it was closed
        return os.open(os.devnull, os.O_WRONLY)


def open_event_file(path: Path) -> int:
    """Create or replace a file of events. Any other file that has content is left alone."""
    try:
        if path.is_file() and path.stat().st_size and not _holds_events(path):
            raise InputError(f"{path} exists and is not a file of events. Choose another name.")
        return os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | _BINARY, 0o600)
    except OSError as error:
        raise InputError(
            f"cannot write events to {path}: {error.strerror}. Choose another path."
        ) from None


def _holds_events(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(9) == b'{"type":"'


class JsonLines:
    """A sink for one person's events. Those that a stuck reader cost are counted in an event."""

    def __init__(self, writer: LineWriter, types: Collection[str], source: str | None) -> None:
        self._writer, self._types, self._source = writer, types, source
        self._live = False
        self._dropped = 0

    def begin(self, info: SourceInfo) -> None:
        self._live = info.live

    def write(self, step: Step) -> None:
        if self._dropped:
            note = Status(step.start, step.start, "events_dropped", {"count": self._dropped})
            if self._writer.offer(as_json(note, self._source), important=step.block is None):
                self._dropped = 0
        for event in events_of(step, self._types):
            line = as_json(event, self._source)
            if not self._live:
                self._writer.outbox.put(line)
            elif not self._writer.offer(line, important=isinstance(event, Alert)):
                self._dropped += 1

    def close(self) -> None:
        """The writer is shared, so its owner closes it."""
