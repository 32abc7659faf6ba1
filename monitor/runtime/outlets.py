"""Where a session's results go: lines, events, notifications, recordings and messages."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.plain import PlainLines
from ecgmon.monitor.display.screen import is_interactive
from ecgmon.monitor.events import Status, as_json
from ecgmon.monitor.pipeline.step import Sink
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.runtime.lines import (
    JsonLines,
    LineWriter,
    open_event_file,
    open_standard_output,
)
from ecgmon.monitor.runtime.plan import Bed, Plan
from ecgmon.monitor.runtime.station import Station
from ecgmon.monitor.text import say

if TYPE_CHECKING:
    from ecgmon.monitor.runtime.extras import ExtraMeasures

_FLUSH_S = 3.0  # for a stuck reader, once the user has asked to quit
_GATHER_S = 0.01  # in a large ward, waking the writer for each line would cost more than the line


class Outlets(ExitStack):
    """Opens all that can fail before any device is opened, and closes it in order.

    `quit` ends the session, and `was_quit` says whether the user did.
    """

    def __init__(self, plan: Plan, quit: Callable[[], None], was_quit: Callable[[], bool]) -> None:
        super().__init__()
        self._plan, self._quit, self._was_quit = plan, quit, was_quit
        self.on_screen = plan.jsonl != "-" and is_interactive()
        self.boards = [Board(b.name, b.settings, compact=plan.is_crowded) for b in plan.beds]
        self.problems: list[str] = []
        self.remarks: list[str] = []
        self._notifications = self._start_notifications()
        self._extras = self._start_extras()
        self._stdout = None if self.on_screen else self._writer(open_standard_output(), "output")
        self._events = self._stdout if plan.jsonl == "-" else None
        if plan.jsonl and plan.jsonl != "-":
            self._events = self._writer(open_event_file(Path(plan.jsonl)), plan.jsonl)

    @property
    def summary_stream(self) -> TextIO:
        is_taken = self._plan.jsonl == "-" or (self._stdout and self._stdout.is_stuck)
        return sys.stderr if is_taken else sys.stdout

    def connect(self, index: int, station: Station) -> None:
        """Give the station of one bed its sinks."""
        bed, board = self._plan.beds[index], self.boards[index]
        if self._events:
            station.sinks.append(JsonLines(self._events, self._plan.events, self._label(bed)))
            station.outboxes.append(self._events.outbox)
        if index in self._notifications:
            station.sinks.append(self._notifications[index])
        if bed.record:
            self._record(station, board, bed, bed.record)
        if self._stdout and self._plan.jsonl != "-":
            station.sinks.append(PlainLines(self._label(bed), bed.settings, self._print))
            station.outboxes.append(self._stdout.outbox)
        if self._extras:
            station.sinks.append(self._extras.sink(bed.settings.window, board.set_extras))
        station.sinks.append(board)
        for sink in station.sinks:
            self.callback(sink.close)

    def tell(self, index: int, text: str) -> None:
        """Show news of one bed."""
        self.boards[index].notice(text)
        if not self.on_screen:
            say(f"{self.boards[index].name}: {text}")

    def report_failure(self, index: int, text: str, t: float) -> None:
        """A lone source's failure ends the session, which then shows it."""
        if self._plan.ward:
            self.tell(index, text)
        if self._events and "status" in self._plan.events:
            event = Status(t, t, "failed", {"message": text})
            self._events.offer(as_json(event, self._label(self._plan.beds[index])), important=True)

    def _label(self, bed: Bed) -> str | None:
        return bed.name if self._plan.ward else None

    def _start_notifications(self) -> dict[int, Sink]:
        beds = {index: bed for index, bed in enumerate(self._plan.beds) if bed.notify}
        if not beds:
            return {}
        from ecgmon.monitor.notify.notifier import Notifier

        notifier = Notifier(self._tell_everyone)
        self.callback(lambda: self.remarks.extend(notifier.close()))
        return {i: notifier.sink(b.notify, b.settings, self._label(b)) for i, b in beds.items()}

    def _start_extras(self) -> "ExtraMeasures | None":
        if not self._plan.show:
            return None
        if not self.on_screen:
            say("--show needs the live screen. `ecgmon analyze --measures` prints those measures.")
            return None
        from ecgmon.monitor.runtime.extras import ExtraMeasures

        extras = ExtraMeasures(self._plan.show)
        self.callback(extras.close)
        return extras

    def _record(self, station: Station, board: Board, bed: Bed, path: Path) -> None:
        def show_path(current: Path) -> None:
            board.recording = str(current)

        def note_loss() -> None:
            if recorder.failure:
                self.problems.append(f"part of the recording {path} is missing: {recorder.failure}")

        recorder = Recorder(path, bed.settings, station.note, show_path)
        station.sinks.append(recorder)
        station.outboxes.append(recorder.outbox)
        self.callback(note_loss)  # runs after the recorder has closed
        if not self._plan.is_crowded:
            say(f"Recording to {path}")

    def _writer(self, descriptor: int, name: str) -> LineWriter:
        pause = _GATHER_S if self._plan.is_crowded else 0.0
        writer = LineWriter(descriptor, partial(self._report_write_error, name), pause)
        self.callback(writer.close, lambda seconds: seconds < _FLUSH_S or not self._was_quit())
        return writer

    def _print(self, line: str) -> None:
        if self._stdout:
            self._stdout.offer(line)

    def _tell_everyone(self, text: str) -> None:
        for board in self.boards:
            board.notice(text)
        if not self.on_screen:
            say(text)

    def _report_write_error(self, name: str, error: OSError) -> None:
        if isinstance(error, BrokenPipeError) and name == "output":
            self._quit()  # as under `| head`
        else:
            self.problems.append(f"cannot write to {name}: {error.strerror}")
            self._tell_everyone(f"Cannot write to {name}: {error.strerror}. Monitoring goes on.")
