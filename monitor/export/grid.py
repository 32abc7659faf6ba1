"""The samples at one steady rate with their gaps filled in, as EDF and WFDB need them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.export.contents import ExportContents
from ecgmon.monitor.sources.spool import PIECE

_MOST_FILLED = 500_000_000
_RATES_WITHIN = 1.1


class Grid:
    """Where a device's measured rate drifted, `fs` is its mean and events keep to their samples."""

    def __init__(self, contents: ExportContents) -> None:
        self._contents = contents
        runs = contents.spool.runs
        counts = np.array([run.count for run in runs])
        starts, ends = np.array([[run.t, run.end] for run in runs]).T
        self.fs = float(f"{counts.sum() / (ends - starts).sum():.9g}")
        origin = min(contents.start_s, starts[0])
        self._missing = np.floor((starts - np.append(origin, ends[:-1])) * self.fs + 0.5).astype(
            np.int64
        )
        lasts = np.cumsum(counts + self._missing)
        self.length = int(lasts[-1])
        self._times = np.append(origin, np.column_stack((starts, ends)))
        self._indices = np.append(0, np.column_stack((lasts - counts, lasts)))
        self._check([run.fs for run in runs])

    def index_at(self, t: ArrayLike) -> NDArray[np.int64]:
        """The nearest sample to each signal time."""
        nearest = np.rint(np.interp(np.asarray(t, float), self._times, self._indices))
        return np.asarray(np.minimum(nearest, self.length - 1), np.int64)

    def values(self) -> Iterator[Floats]:
        """All `length` samples, in pieces of (n, leads). NaN stands for a missing one."""
        missing = iter(self._missing.tolist())
        for _, first, values in self._contents.spool.pieces():
            left = 0 if first else next(missing)
            for done in range(0, left, PIECE):
                yield np.full((min(PIECE, left - done), values.shape[1]), np.nan)
            yield values

    def holes(self) -> list[tuple[int, int]]:
        """The first index and the length of each stretch in which no lead has samples."""
        edges: list[int] = []
        position = 0
        for values in self.values():
            is_missing = np.append(len(edges) % 2 == 1, ~np.isfinite(values).any(axis=1))
            edges += (position + np.flatnonzero(np.diff(is_missing))).tolist()
            position += len(values)
        edges += [position] * (len(edges) % 2)
        return [(first, last - first) for first, last in zip(edges[::2], edges[1::2], strict=True)]

    def _check(self, rates: list[float]) -> None:
        if max(rates) > _RATES_WITHIN * min(rates):
            raise InputError(
                f"the sample rate changes from {min(rates):g} to {max(rates):g} Hz, and this "
                "format has only one. Export CSV, which times every sample."
            )
        if self._missing.sum() > _MOST_FILLED:
            raise InputError(
                "the gaps are too long to fill in, as this format requires. Export CSV instead."
            )
