"""Reading the ECG of any moment back."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.blocks import Rate, Samples
from ecgmon.drivers.source import Source
from ecgmon.monitor.sources.excerpt import blocks_from, clip
from ecgmon.monitor.sources.spool import Spool


class EcgWindow(NamedTuple):
    """Samples as (n, leads), evenly spaced from `start` on. NaN stands where there were none."""

    start: float
    fs: float
    values: Floats

    @property
    def times(self) -> Floats:
        return self.start + np.arange(len(self.values)) / self.fs

    def between(self, start: float, end: float) -> "EcgWindow":
        first, stop = (max(round((t - self.start) * self.fs), 0) for t in (start, end))
        return EcgWindow(self.start + first / self.fs, self.fs, self.values[first:stop])


def read_window(store: Source | Spool, start: float, end: float) -> EcgWindow | None:
    """The ECG from `start` to `end` of a source that can seek, or of a spool, if it has any."""
    window: EcgWindow | None = None
    for t, fs, values in _pieces(store, max(start, 0.0), end):
        if window is None:
            first = t - math.floor((t - start) * fs + 1e-6) / fs  # on the samples' own grid
            shape = (max(math.ceil((end - first) * fs - 1e-6), 0), values.shape[1])
            window = EcgWindow(first, fs, np.full(shape, np.nan))
        rows = np.rint((window.times - t) * fs).astype(np.int64)
        inside = (rows >= 0) & (rows < len(values))
        window.values[inside] = values[rows[inside]]
    return window


def _pieces(
    store: Source | Spool, start: float, end: float
) -> Iterator[tuple[float, float, Floats]]:
    if isinstance(store, Spool):
        for run, first, values in store.pieces(start, end):
            yield run.t + first / run.fs, run.fs, values
        return
    fs = store.info.fs or math.nan
    for t, _, block in clip(blocks_from(store, start), fs, (start, end)):
        if isinstance(block, Rate):
            fs = block.fs
        elif isinstance(block, Samples) and len(block.values):
            yield t, fs, block.by_lead
