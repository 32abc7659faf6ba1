"""Samples and intervals that the caller holds, as a source."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Intervals, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import MAX_FS, MIN_FS, SourceInfo

RR_INFO = SourceInfo(content="rr", format="array")
_MOST_LEADS = 32
_BLOCK = 2**19


def ecg_info(fs: float | None, leads: int) -> SourceInfo:
    """The description of samples in mV."""
    if fs is None or not MIN_FS <= fs <= MAX_FS:
        raise InputError(f"give the sample rate as fs, from {MIN_FS:g} to {MAX_FS:g} Hz, not {fs}.")
    if leads not in range(1, _MOST_LEADS + 1):
        raise InputError(f"leads must be a number from 1 to {_MOST_LEADS}, not {leads!r}.")
    names = ("ECG",) if leads == 1 else tuple(f"ECG {k + 1}" for k in range(leads))
    return SourceInfo(content="ecg", format="array", fs=float(fs), channel=names[0], leads=names)


def as_samples(samples: ArrayLike) -> Floats:
    """As (n, leads)."""
    values = np.asarray(samples, np.float64)
    if values.ndim < 2:
        return values.reshape(-1, 1)
    if values.ndim > 2 or not 0 < values.shape[1] <= _MOST_LEADS:
        raise InputError(
            f"samples must have the shape (n,) or (n, leads) with {_MOST_LEADS} leads at most, "
            f"not {values.shape}. If each row is a lead, transpose them."
        )
    return values


def as_intervals(rr_ms: ArrayLike) -> Floats:
    """As a series in which 0, a break, stands for anything that cannot be an interval."""
    values = np.array(rr_ms, np.float64, ndmin=1)
    if values.ndim > 1:
        raise InputError(f"intervals must be one series, not an array of shape {values.shape}.")
    values[~((values > 0) & (values < np.inf))] = 0
    return values


class SampleSource:
    """It can seek, so strips are read from it and no copy is kept."""

    seekable = True

    def __init__(self, samples: ArrayLike, fs: float | None) -> None:
        self._values = as_samples(samples)
        info = ecg_info(fs, self._values.shape[1])
        self._fs = info.fs or 0.0
        self.info = replace(info, duration_s=len(self._values) / self._fs)

    def blocks(self) -> Iterator[Block]:
        return self.blocks_from(0.0)

    def blocks_from(self, t: float) -> Iterator[Block]:
        first = min(int(t * self._fs), len(self._values))
        if first:
            yield Gap(first / self._fs, LEAD_IN)
        for start in range(first, len(self._values), _BLOCK):
            yield Samples(self._values[start : start + _BLOCK])

    def close(self) -> None:
        """The caller owns the array."""


class IntervalSource:
    """Intervals in ms."""

    def __init__(self, rr_ms: ArrayLike) -> None:
        self._values = values = as_intervals(rr_ms)
        if values.any() and np.median(values[values > 0]) < 10:
            raise InputError("rr_ms looks like seconds. Multiply the intervals by 1000.")
        self.info = replace(RR_INFO, duration_s=float(values.sum()) / 1000)

    def blocks(self) -> Iterator[Block]:
        for start in range(0, len(self._values), _BLOCK):
            yield Intervals(self._values[start : start + _BLOCK])

    def close(self) -> None:
        """The caller owns the array."""
