"""The sink that records a session, from a thread of its own."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from itertools import groupby
from pathlib import Path

from ecgmon.drivers.blocks import Block, Gap, Notice, Rate
from ecgmon.drivers.descriptors import explain_shortage
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.outbox import Outbox
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.recording.file import RecordingFile
from ecgmon.monitor.recording.naming import first_free, next_day_path
from ecgmon.monitor.recording.rows import Timed, resized
from ecgmon.monitor.settings import Settings

_COMMIT_EVERY_S = 0.25
_RETRY_EVERY_S = 2.0
_ROOM = 256
_MOST_WAITING = 30_000  # steps of a device, while the disk does not answer
_DAY_S = 86_400.0


class Recorder:
    """Stores each step's block and results. The wearable profile begins a new file each day.

    When writing fails it says so through `notify` and keeps trying; the time lost is stored as
    a gap. If the file is deleted or moved, it says so and goes on in a new one. `on_path` hears
    of each new file.
    """

    def __init__(
        self,
        path: Path,
        settings: Settings,
        notify: Callable[[Notice], None],
        on_path: Callable[[Path], None],
    ) -> None:
        self.failure: str | None = None  # the last one, even if it passed
        self._first_path = self._path = path
        self._settings, self._notify, self._on_path = settings, notify, on_path
        self._info: SourceInfo | None = None
        self._file: RecordingFile | None = None
        self._day = 1
        self._origin = self._stored_until = 0.0
        self._retry_at: float | None = None
        self._state: dict[str, Block] = {}  # what a reader must be told again after a loss
        self.outbox: Outbox[Step] = Outbox(self._store, room=_ROOM, pause=_COMMIT_EVERY_S)

    def begin(self, info: SourceInfo) -> None:
        self._info = info

    def write(self, step: Step) -> None:
        assert self._info is not None
        if not self._info.live or self.outbox.backlog < _MOST_WAITING:
            self.outbox.put(step)
        elif self._retry_at is None:
            self._fail("the disk does not answer")

    def close(self) -> None:
        self._retry_at = self._retry_at and 0.0  # one last try
        if not self.outbox.close(timeout=30):
            self.failure = "the disk does not answer"
        elif self._file is not None:
            self._file.close()

    def _store(self, steps: list[Step]) -> None:
        rolls = self._settings.profile == "wearable"
        for day, run in groupby(steps, lambda s: int(s.start // _DAY_S) + 1 if rolls else 1):
            same_day = list(run)
            if day > self._day and same_day[0].block is not None:
                self._roll_over(day, same_day[0].start)
            elif self._file is not None and self._file.is_gone:
                self._begin_again(self._file, same_day[0].start)
            if self._retry_at is None or time.monotonic() >= self._retry_at:
                self._try_to_append(same_day)
            self._remember_state(same_day)

    def _roll_over(self, day: int, t: float) -> None:
        if self._file is not None:
            self._file.close()
        self._file, self._day = None, day
        self._path = next_day_path(self._first_path, day)
        self._origin = self._stored_until = t

    def _begin_again(self, gone: RecordingFile, t: float) -> None:
        gone.abandon()
        with suppress(OSError):  # creating the file will report it
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._file, self._path = None, first_free(self._path)
        self._origin = self._stored_until = t
        self.failure = f"it was deleted or moved, and the rest is in a new {self._path.name}"
        message = f"the file was deleted or moved. Recording goes on in a new {self._path}."
        self._notify(Notice("recording_failed", {"message": message}))
        self._retry_at = 0.0

    def _try_to_append(self, steps: list[Step]) -> None:
        try:
            is_new = self._file is None
            self._file = self._file or self._create()
            self._file.append(resized(self._rows(steps, is_new)), steps)
        except (OSError, sqlite3.Error) as error:
            self._fail(getattr(error, "strerror", None) or str(error))
            return
        self._stored_until = steps[-1].end
        if self._retry_at is not None:
            self._retry_at = None
            self._notify(Notice("recording_resumed"))

    def _create(self) -> RecordingFile:
        assert self._info is not None
        start = self._info.start
        if start is not None and self._origin:
            start += timedelta(seconds=self._origin)
            start = start.astimezone() if start.tzinfo else start  # daylight saving may have begun
        file = RecordingFile(
            self._path, replace(self._info, start=start), self._settings, self._origin
        )
        self._on_path(self._path)
        return file

    def _rows(self, steps: list[Step], is_new: bool) -> Iterator[Timed]:
        t = self._stored_until
        for step in steps:
            if step.start > t:
                yield Timed(t, step.start, Gap(step.start - t, "not_recorded"))
            if step.start > t or is_new:
                yield from (Timed(step.start, step.start, block) for block in self._state.values())
            if step.block is not None:
                yield Timed(step.start, step.end, step.block)
            t, is_new = step.end, False

    def _remember_state(self, steps: list[Step]) -> None:
        for block in (step.block for step in steps):
            if isinstance(block, Rate):
                self._state["rate"] = block
            elif isinstance(block, Notice) and block.name in ("lead_off", "battery"):
                self._state[block.name] = block

    def _fail(self, cause: str) -> None:
        self.failure = cause
        if self._retry_at is None:
            message = f"{explain_shortage(f'{cause}. Free some space.')} Monitoring goes on."
            self._notify(Notice("recording_failed", {"message": message}))
        self._retry_at = time.monotonic() + _RETRY_EVERY_S
