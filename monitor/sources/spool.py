"""Keeping the samples of a source that can be read only once, in a temporary file."""

import math
import tempfile
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.blocks import Rate, Samples
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.step import Step

PIECE = 1 << 16


@dataclass
class Run:
    """Samples at one rate, without a gap. `stored` is how many came before them."""

    t: float
    fs: float
    stored: int
    count: int = 0

    @property
    def end(self) -> float:
        return self.t + self.count / self.fs


class Spool:
    """Takes steps, and gives their samples back as (n, leads)."""

    def __init__(self, info: SourceInfo, folder: Path | None = None, *, exact: bool = True) -> None:
        self.runs: list[Run] = []
        self._fs = info.fs or math.nan
        self._sample = np.dtype((np.float64 if exact else np.float32, (len(info.leads) or 1,)))
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def write(self, step: Step) -> None:
        """Take the next step."""
        if isinstance(step.block, Rate):
            self._fs = step.block.fs
        elif isinstance(step.block, Samples) and len(step.block.values):
            last = self.runs[-1] if self.runs else Run(-math.inf, math.nan, 0)
            if last.fs != self._fs or step.start - last.end > 0.25 / self._fs:
                self.runs.append(Run(step.start, self._fs, last.stored + last.count))
            self.runs[-1].count += len(step.block.values)
            self._file.write(step.block.values.astype(self._sample.base).tobytes())

    def pieces(
        self, start: float = 0.0, end: float = math.inf
    ) -> Iterator[tuple[Run, int, Floats]]:
        """The samples of a time range, each piece with its run and its first index in that."""
        for run in self.runs[bisect_right(self.runs, start, key=lambda run: run.end) :]:
            if run.t >= end:
                return
            stop = math.ceil(min((end - run.t) * run.fs, run.count))
            for first in range(int(max(start - run.t, 0) * run.fs), stop, PIECE):
                self._file.seek((run.stored + first) * self._sample.itemsize)
                data = self._file.read(min(PIECE, stop - first) * self._sample.itemsize)
                yield run, first, np.frombuffer(data, self._sample).astype(np.float64)

    def close(self) -> None:
        self._file.close()
