"""`ecgmon.read`."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Unpack

import numpy as np

from ecgmon._options import FileName, ReadingFlags, reading_options, refuse_unknown
from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.sources import open_recording
from ecgmon.monitor.sources.excerpt import Excerpt
from ecgmon.monitor.sources.moments import Moment, seconds_into

_MOST_VALUES = 2**30  # 8 GB


@dataclass(frozen=True, eq=False)
class Recording:
    """What a file holds: `samples` or `rr_ms`, and the other is None.

    Attributes
    ----------
    samples : (n, leads), evenly spaced at `fs` Hz, in `unit`. NaN stands where signal was lost.
    rr_ms : the intervals as the file gives them. NaN marks a gap between two.
    offset_s : the time in the file of the first sample, or of the first beat.
    start : the clock time at which the file begins, where known.
    markers : each with its time in the file.
    notes : what was inferred rather than read.
    """

    samples: Floats | None = field(repr=False)
    rr_ms: Floats | None = field(repr=False)
    fs: float | None
    leads: list[str]
    unit: Literal["mV", "counts"]
    offset_s: float
    start: datetime | None
    markers: list[tuple[float, str]]
    notes: list[str]


def read(
    file: FileName,
    *,
    start: Moment | None = None,
    duration: float | None = None,
    **flags: Unpack[ReadingFlags],
) -> Recording:
    """Read a file of any known format, or `duration` seconds of it from `start` on.

    Raises InputError, whose message names the cause and the remedy.
    """
    refuse_unknown(flags, ReadingFlags.__annotations__)
    if duration is not None and not duration > 0:
        raise InputError(f"duration must be above 0 seconds, not {duration}.")
    with closing(open_recording(os.fspath(file), ReadOptions(**reading_options(flags)))) as source:
        info, first = source.info, seconds_into(start, source.info)
        excerpt = Excerpt(source, first, first + (duration or math.inf), settle_s=0.0)
        timed = list(_with_times(excerpt.blocks(), info.fs))
    offset = next((t for t, _, block in timed if isinstance(block, Samples | Intervals)), first)
    has_samples = info.fs is not None and info.content == "ecg"
    return Recording(
        samples=_on_grid(timed, offset, info.fs or 0, len(info.lead_names))
        if has_samples
        else None,
        rr_ms=None if has_samples else _intervals(block for _, _, block in timed),
        fs=info.fs if has_samples else None,
        leads=list(info.lead_names),
        unit=info.unit,
        offset_s=offset,
        start=info.start,
        markers=[
            (t, label) for t, _, block in timed for label in _detail(block, "marker", "label")
        ],
        notes=[*info.notes, *(m for *_, b in timed for m in _detail(b, "warning", "message"))],
    )


_Timed = tuple[float, float, Block]


def _with_times(blocks: Iterable[Block], fs: float | None) -> Iterator[_Timed]:
    """Each block with its time, and the rate in force."""
    t, rate = 0.0, fs or math.nan
    for block in blocks:
        rate = block.fs if isinstance(block, Rate) else rate
        yield t, rate, block
        if isinstance(block, Samples):
            t += len(block.values) / rate
        elif isinstance(block, Intervals):
            t += float(block.rr_ms.sum()) / 1000
        elif isinstance(block, Gap):
            t += block.seconds


def _on_grid(timed: list[_Timed], offset: float, fs: float, leads: int) -> Floats:
    """Samples that came at another rate are interpolated, so that row k is at `k / fs`."""
    parts = [(t - offset, rate, b.by_lead) for t, rate, b in timed if isinstance(b, Samples)]
    rows = max((round((t + len(values) / rate) * fs) for t, rate, values in parts), default=0)
    if rows * leads > _MOST_VALUES:
        raise InputError(f"{rows:,} samples are too many to hold. Give a start and a duration.")
    samples = np.full((rows, leads), np.nan)
    for t, rate, values in parts:
        first, stop = round(t * fs), round((t + len(values) / rate) * fs)
        if rate != fs and len(values):
            wanted, given = np.arange(first, stop) / fs, t + np.arange(len(values)) / rate
            values = np.column_stack([np.interp(wanted, given, lead) for lead in values.T])
        samples[first : first + len(values)] = values[: rows - first]
    return samples


def _intervals(blocks: Iterable[Block]) -> Floats:
    parts, is_broken = [np.empty(0)], False
    for block in blocks:
        if isinstance(block, Intervals) and block.contact:
            parts += [np.array([np.nan])] * (is_broken and len(parts) > 1) + [block.rr_ms]
            is_broken = False
        elif isinstance(block, Intervals) or (isinstance(block, Gap) and block.reason != LEAD_IN):
            is_broken = True
    return np.concatenate(parts)


def _detail(block: Block, name: str, key: str) -> list[str]:
    if isinstance(block, Notice) and block.name == name:
        return [str(block.details.get(key, ""))]
    return []
