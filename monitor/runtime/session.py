"""A monitoring session from start to summary, for one bed or many."""

import sys
import threading
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ecgmon.drivers.source import Source
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.plain import PlainLines
from ecgmon.monitor.display.screen import is_interactive, watch
from ecgmon.monitor.display.summary import summary_text
from ecgmon.monitor.events import Status
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.runtime.lines import (
    JsonLines,
    LineWriter,
    open_event_file,
    open_standard_output,
)
from ecgmon.monitor.runtime.runner import Runner
from ecgmon.monitor.runtime.signals import on_termination
from ecgmon.monitor.runtime.station import Playback, Station
from ecgmon.monitor.runtime.warmup import announce_compilation, warm_up
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.text import say

if TYPE_CHECKING:
    from ecgmon.monitor.notify import Notifier
    from ecgmon.monitor.runtime.extras import ExtraMeasures

# Takes a function for progress messages, and an event that is set when it should give up.
Opener = Callable[[Callable[[str], None], threading.Event], Source]
_FLUSH_S = 3.0  # for a stuck reader, once the user has asked to quit


@dataclass(frozen=True)
class Bed:
    """One person: where the data comes from, and where the recording and the alerts go."""

    name: str
    open: Opener
    settings: Settings
    playback: Playback
    record: Path | None
    notify: tuple[str, ...]


@dataclass(frozen=True)
class Outputs:
    """What all beds share: the events' destination and types, and extra measures to show."""

    jsonl: str | None
    events: Collection[str]
    show: Sequence[str]


def run_session(beds: Sequence[Bed], outputs: Outputs, *, ward: bool) -> int:
    """Monitor until the sources end or the user quits. Returns the exit status."""
    announce_compilation()
    with ExitStack() as cleanup:
        session = _Session(outputs, cleanup, ward=ward, compact=len(beds) > 16)
        for bed in beds:
            session.prepare_notifier(bed)
        for settings in {bed.settings.profile: bed.settings for bed in beds}.values():
            warm_up(settings)
        for bed in beds:
            session.add(bed)
        session.monitor()
    return session.conclude()


class _Session:
    def __init__(self, outputs: Outputs, cleanup: ExitStack, *, ward: bool, compact: bool) -> None:
        self._outputs, self._cleanup = outputs, cleanup
        self._ward, self._compact = ward, compact
        self._on_screen = outputs.jsonl != "-" and is_interactive()
        self._stations: list[Station] = []
        self._boards: list[Board] = []
        self._recorders: list[Recorder] = []
        self._problems: list[str] = []
        self._runner: Runner | None = None
        self._notifiers: dict[tuple[object, ...], Notifier] = {}
        self._extras = self._start_extras()
        self._stdout = None if self._on_screen else self._writer(open_standard_output(), "output")
        self._events = self._stdout if outputs.jsonl == "-" else None
        if outputs.jsonl and outputs.jsonl != "-":
            self._events = self._writer(open_event_file(Path(outputs.jsonl)), outputs.jsonl)

    def prepare_notifier(self, bed: Bed) -> None:
        """Check the URLs before any device is opened."""
        key = bed.notify, bed.settings.profile
        if bed.notify and key not in self._notifiers:
            from ecgmon.monitor.notify import Notifier

            self._notifiers[key] = Notifier(bed.notify, bed.settings.profile, self._tell_everyone)
            self._cleanup.callback(self._notifiers[key].close)

    def add(self, bed: Bed) -> None:
        board = Board(bed.name, bed.settings, compact=self._compact)
        name = bed.name if self._ward else None
        events = self._events and JsonLines(self._events, self._outputs.events, name)
        on_failure = partial(self._report_failure, board, events)
        station = Station(self._opener(bed, board), bed.settings, bed.playback, on_failure)
        if events and self._events:
            station.sinks.append(events)
            station.outboxes.append(self._events.outbox)
        if bed.notify:
            station.sinks.append(self._notifiers[bed.notify, bed.settings.profile].sink(name))
        if bed.record:
            self._add_recorder(station, board, bed, bed.record)
        if self._stdout and self._outputs.jsonl != "-":
            station.sinks.append(PlainLines(name, bed.settings, self._print))
            station.outboxes.append(self._stdout.outbox)
        if self._extras:
            station.sinks.append(self._extras.sink(bed.settings.window, board.set_extras))
        station.sinks.append(board)
        for sink in station.sinks:
            self._cleanup.callback(sink.close)
        self._stations.append(station)
        self._boards.append(board)

    def monitor(self) -> None:
        self._runner = runner = Runner(self._stations)
        with on_termination(runner.quit):
            runner.start()
            try:
                if self._on_screen:
                    self._await_lead_in(runner)
                    watch(self._boards, runner, ward=self._ward)
            except BaseException:
                runner.quit()
                raise
            finally:
                while not runner.wait(0.2):  # short waits let Windows deliver Ctrl-C
                    pass
                runner.release()

    def conclude(self) -> int:
        """Print the summary and whatever went wrong."""
        problems = self._problems + [
            f"{board.name}: {station.failure}" if self._ward else station.failure
            for station, board in zip(self._stations, self._boards, strict=True)
            if station.failure
        ]
        problems += [
            f"part of a recording is missing: {r.failure}" for r in self._recorders if r.failure
        ]
        with suppress(OSError):  # the terminal may be gone
            is_free = self._outputs.jsonl != "-" and not (self._stdout and self._stdout.is_stuck)
            print(summary_text(self._boards), file=sys.stdout if is_free else sys.stderr)
            for problem in problems:
                say(f"ecgmon: {problem}")
        return 1 if problems else 0

    def _opener(self, bed: Bed, board: Board) -> Callable[[threading.Event], Source]:
        """In a ward each source opens on its own thread. A lone one must open before the screen."""
        if self._ward:
            return partial(bed.open, partial(self._tell, board))
        source = bed.open(say, threading.Event())
        self._cleanup.callback(source.close)
        for note in source.info.notes:
            say(note)
        return lambda cancel: source

    def _add_recorder(self, station: Station, board: Board, bed: Bed, path: Path) -> None:
        def show_path(current: Path) -> None:
            board.recording = str(current)

        recorder = Recorder(path, bed.settings, station.note, show_path)
        station.sinks.append(recorder)
        station.outboxes.append(recorder.outbox)
        self._recorders.append(recorder)
        if not self._compact:
            say(f"Recording to {path}")

    def _start_extras(self) -> "ExtraMeasures | None":
        if not (self._outputs.show and self._on_screen):
            return None
        from ecgmon.monitor.runtime.extras import ExtraMeasures

        extras = ExtraMeasures(self._outputs.show)
        self._cleanup.callback(extras.close)
        return extras

    def _writer(self, descriptor: int, name: str) -> LineWriter:
        writer = LineWriter(descriptor, partial(self._report_write_error, name))
        self._cleanup.callback(lambda: writer.close(self._keeps_waiting))
        return writer

    def _keeps_waiting(self, seconds: float) -> bool:
        return seconds < _FLUSH_S or bool(self._runner and not self._runner.was_quit)

    def _await_lead_in(self, runner: Runner) -> None:
        station = self._stations[0]
        while station.now < station.playback.lead_in - 1 and not runner.wait(0.005):
            pass

    def _print(self, line: str) -> None:
        if self._stdout:
            self._stdout.offer(line)

    def _tell(self, board: Board, text: str) -> None:
        board.notice(text)
        if not self._on_screen:
            say(f"{board.name}: {text}")

    def _tell_everyone(self, text: str) -> None:
        for board in self._boards:
            board.notice(text)
        if not self._on_screen:
            say(text)

    def _report_failure(self, board: Board, events: JsonLines | None, text: str, t: float) -> None:
        if self._ward:
            self._tell(board, text)
        if events:
            events.send(Status(t, t, "failed", {"message": text}))

    def _report_write_error(self, name: str, error: OSError) -> None:
        if isinstance(error, BrokenPipeError) and name == "output" and self._runner:
            self._runner.quit()  # as under `| head`
        else:
            self._problems.append(f"cannot write to {name}: {error.strerror}")
            self._tell_everyone(f"Cannot write to {name}: {error.strerror}. Monitoring goes on.")
