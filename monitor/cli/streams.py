"""Standard output, standard error and the file of events, each written by a thread of its own."""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from ecgmon.monitor.display.plain import PlainLines
from ecgmon.monitor.display.screen import is_interactive
from ecgmon.monitor.runtime.lines import LineWriter, open_event_file, own_descriptor
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.person import Monitored
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.text import printable

_FLUSH_S = 3.0  # for a stuck reader, once the run has been told to end
_GATHER_S = 0.01  # in a large ward, waking the writer for each line would cost more than the line


class Streams:
    """No reader, however slow or broken, can hold up the monitoring or end it by an exception.

    Set `tell` and `quit` once there is a run to tell and to end.
    """

    def __init__(self, jsonl: str | None) -> None:
        self.on_screen = jsonl != "-" and is_interactive()
        self.is_covered = False  # by the screen, which shows the messages itself
        self.problems: list[str] = []
        self.tell: Callable[[str], None] = self.say
        self.quit: Callable[[str], None] = lambda cause: None
        self.events: LineWriter | None = None
        self._jsonl = jsonl
        self._stdout: LineWriter | None = None
        self._stderr = LineWriter(own_descriptor(sys.stderr), lambda error: None)
        self._stderr.encoding = getattr(sys.stderr, "encoding", None) or "utf-8"

    @property
    def is_stdout_free(self) -> bool:
        """Whether the summary may go there."""
        return self._jsonl != "-" and not (self._stdout and self._stdout.is_stuck)

    def open(self, *, crowded: bool) -> None:
        """Raises InputError if the file of events cannot be written."""
        pause = _GATHER_S if crowded else 0.0
        if not self.on_screen:
            on_error = partial(self._report, "output")
            self._stdout = LineWriter(own_descriptor(sys.stdout), on_error, pause)
        if self._jsonl == "-":
            self.events = self._stdout
        elif self._jsonl:
            descriptor = open_event_file(Path(self._jsonl))
            self.events = LineWriter(descriptor, partial(self._report, self._jsonl), pause)

    def say(self, text: str) -> None:
        if not self.is_covered:
            self._stderr.offer("\n".join(map(printable, text.split("\n"))))

    def cover(self) -> None:
        """Let the messages so far out, and hold back later ones, before the screen opens."""
        self.is_covered = True
        self._stderr.flush(_FLUSH_S)

    def plain_lines(self, person: Monitored) -> list[Output]:
        """The display of a person where there is no screen."""
        return self.plain_lines_of(person.label, person.bed.settings)

    def plain_lines_of(self, label: str | None, settings: Settings) -> list[Output]:
        stdout = self._stdout
        if stdout is None or self._jsonl == "-":
            return []

        def emit(line: str) -> None:
            stdout.offer(line)

        lines = PlainLines(label, settings, emit)
        return [Output("the plain display", lines, stdout.outbox)]

    def fall_back(self, people: Iterable[Monitored]) -> None:
        """Show these people as plain lines from now on, in place of a screen that failed."""
        self._stdout = LineWriter(own_descriptor(sys.stdout), partial(self._report, "output"))
        for person in people:
            for output in self.plain_lines(person):
                person.attach(output)

    def close_outputs(self, is_ending: Callable[[], bool]) -> None:
        """A file's events wait for their reader for as long as it takes, unless `is_ending()`."""
        for writer in dict.fromkeys((self.events, self._stdout)):
            if writer:
                writer.close(lambda seconds: seconds < _FLUSH_S or not is_ending())
        self._stderr.flush(_FLUSH_S)

    def close(self) -> None:
        self.close_outputs(lambda: True)
        self._stderr.close(lambda seconds: seconds < _FLUSH_S)

    def _report(self, name: str, error: OSError) -> None:
        if isinstance(error, BrokenPipeError) and name == "output":
            self.quit("the program that read its output has ended")  # as under `| head`
        else:
            self.problems.append(f"cannot write to {name}: {error.strerror}")
            self.tell(f"Cannot write to {name}: {error.strerror}. Monitoring goes on.")
