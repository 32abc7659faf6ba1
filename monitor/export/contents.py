"""One pass over a source, keeping what the writers need. Samples wait in a temporary file."""

import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.blocks import Intervals, Rate, Samples
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import Alert, Beat, Event, Status
from ecgmon.monitor.export.levels import Levels
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.text import printable

PIECE = 1 << 16


@dataclass
class Run:
    """Samples at one rate, without a gap."""

    t: float
    fs: float
    count: int = 0

    @property
    def end(self) -> float:
        return self.t + self.count / self.fs


class Note(NamedTuple):
    """A marker, or an alert for as long as it was on. `name` is `marker` or the alert's."""

    t: float
    seconds: float
    name: str
    text: str


class Contents:
    """`beat_times`, `rr_ms` and `trusted` hold a value for each beat."""

    def __init__(self, info: SourceInfo, spool: IO[bytes]) -> None:
        self.info = info
        self.runs: list[Run] = []
        self.levels = Levels()
        self.beat_times, self.rr_ms, self.trusted = array("d"), array("d"), array("b")
        self.notes: list[Note] = []
        self.warnings: list[str] = []
        self.has_intervals = False
        self._spool = spool
        self._fs = info.fs or math.nan
        self._onsets: dict[str, Alert] = {}

    def gather(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if isinstance(step.block, Samples) and len(step.block.values):
                self._keep_samples(step.start, step.block.values)
            elif isinstance(step.block, Rate):
                self._fs = step.block.fs
            self.has_intervals |= isinstance(step.block, Intervals)
            for event in step.events:
                self._keep_event(event)
        self.notes.sort()

    def samples(self) -> Iterator[tuple[Run, int, Floats]]:
        """Each run in pieces, with the index in the run of each piece's first sample."""
        self._spool.seek(0)
        for run in self.runs:
            for first in range(0, run.count, PIECE):
                size = min(PIECE, run.count - first)
                yield run, first, np.frombuffer(self._spool.read(8 * size))

    def _keep_samples(self, t: float, values: Floats) -> None:
        last = self.runs[-1] if self.runs else None
        if last is None or last.fs != self._fs or t - last.end > 0.25 / self._fs:
            self.runs.append(Run(t, self._fs))
        self.runs[-1].count += len(values)
        self.levels.see(values)
        self._spool.write(values.astype(np.float64).tobytes())

    def _keep_event(self, event: Event) -> None:
        match event:
            case Beat():
                self.beat_times.append(event.t)
                self.rr_ms.append(event.rr)
                self.trusted.append(event.trusted)
            case Alert(state="on"):
                self._onsets[event.name] = event
            case Alert():
                on = self._onsets.pop(event.name)
                self.notes.append(Note(on.t, max(0.0, event.t - on.t), on.name, on.message))
            case Status(name="marker"):
                label = printable(str(event.details.get("label") or event.name))
                self.notes.append(Note(event.t, 0.0, "marker", label))
            case Status(name="warning"):
                self.warnings.append(str(event.details.get("message")))
