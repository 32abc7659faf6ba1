"""Samples that can be read in any order, as blocks from the start or from a given time."""

import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import BLOCK_VALUES, LARGEST_VALUE
from ecgmon.drivers.files.stream import Event, Floats, Reading, warning
from ecgmon.drivers.source import SourceInfo

_FIRST_ROWS = 4096
_MOST_VALUES = 1 << 20  # that are read at once, of all the signals that lie between the leads
_PROMPT_S = 0.5


def stored_reading(
    info: SourceInfo,
    count: int,
    read: Callable[[int, int], Floats],
    events: Callable[[], Iterable[Event]] = tuple,
    width: int = 1,
) -> Reading:
    """A reading of `count` rows, of which `read(start, stop)` gives any range.

    `events` is called once, when it is first needed. A row of the file holds `width` values.
    """
    assert info.fs is not None
    fs, most = info.fs, max(1, min(BLOCK_VALUES, _MOST_VALUES // max(1, width)))
    in_order = cache(lambda: sorted(events(), key=lambda event: event[0]))

    def blocks_from(t: float) -> Iterator[Block]:
        row, seconds = _row_at(t, fs, count, in_order())
        if seconds:
            yield Gap(seconds, LEAD_IN)
        sizes = _block_sizes(most)
        due = in_order()[bisect_left(in_order(), row, key=lambda event: event[0]) :]
        for at, block in [*due, (count, None)]:
            while row < min(at, count):
                stop = min(row + next(sizes), at, count)
                try:
                    values = read(row, stop)
                except (InputError, OSError) as error:
                    if not row:
                        raise InputError(str(error)) from None
                    yield warning(f"The file is damaged after {row / fs:.0f} s: {error}")
                    return
                yield Samples(values)
                row = stop
            if block is not None:
                yield block

    return Reading(replace(info, duration_s=count / fs), blocks_from(0.0), blocks_from)


def _block_sizes(most: int) -> Iterator[int]:
    """Large for a consumer that hurries. A ward plays a thousand files, each in small blocks."""
    size = least = min(_FIRST_ROWS, most)
    while True:
        asked = time.monotonic()
        yield size
        size = min(4 * size, most) if time.monotonic() - asked < _PROMPT_S else least


def _row_at(t: float, fs: float, count: int, events: Sequence[Event]) -> tuple[int, float]:
    """The last row that begins by `t`, and its time. A gap just before it is yet to come."""
    lost, gaps = 0.0, [(at, block.seconds) for at, block in events if isinstance(block, Gap)]
    for at, seconds in gaps:
        if (at + 1) / fs + lost + seconds > t:
            count = at
            break
        lost += seconds
    row = int(min(max(0.0, (t - lost) * fs), count))
    return row, row / fs + lost


def loaded_reading(
    info: SourceInfo,
    leads: Sequence[NDArray[Any]],
    scales: Sequence[tuple[float, float]],
    events: Sequence[Event] = (),
) -> Reading:
    """A reading of arrays, each with its gain and offset. One that ends early goes on as NaN."""

    def read(start: int, stop: int) -> Floats:
        values = np.full((stop - start, len(leads)), np.nan)
        with np.errstate(all="ignore"):
            for column, lead, (gain, offset) in zip(values.T, leads, scales, strict=True):
                stored = np.asarray(lead[start:stop], np.float64)
                column[: len(stored)] = stored * gain + offset
        values[np.abs(values) > LARGEST_VALUE] = np.nan
        return values

    return stored_reading(info, max(map(len, leads)), read, lambda: events)
