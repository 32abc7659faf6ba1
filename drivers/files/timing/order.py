"""Samples that were logged twice or out of order, put right by their timestamps.

A clock also steps back when it is set, wraps or jitters, and sorting would then shuffle the
signal. So rows are sorted only where that leaves fewer breaks in the clock than there were.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.timing.clock import REACH
from ecgmon.drivers.files.timing.rows import Indices, Rows

_MOST_COPIES = 4
_SHORTEST_PACKET, _SURE_PACKET = 4, 12


class SampleOrder:
    """Mends stretches of rows, and counts the rows that it drops and the runs that it moves."""

    def __init__(self) -> None:
        self.dropped = self.moved = 0

    def mend(self, rows: Rows) -> Rows:
        """The rows in the order of their clock, each once."""
        times = rows.times
        if len(rows) < 3 or (times[1:] > times[:-1]).all():
            return rows
        times = _carried_on(times)
        steps = np.diff(times)
        if not (steps > 0).any():
            return rows
        reach = REACH * np.sort(steps[steps >= 0])[: len(steps) * 99 // 100 + 1].mean()
        resets = np.flatnonzero(steps < -max(reach, 8 * np.median(steps[steps > 0]))) + 1
        edges = [0, *resets.tolist(), len(rows)] if len(resets) < 64 else [0, len(rows)]
        values = np.nan_to_num(rows.values[:, 0])
        kept = np.concatenate([a + _order(times[a:b], values[a:b]) for a, b in pairwise(edges)])
        moved = int(np.count_nonzero(np.diff(kept) < 0))
        self.dropped, self.moved = self.dropped + len(rows) - len(kept), self.moved + moved
        return rows.taken(kept) if moved or len(kept) < len(rows) else rows


def _carried_on(times: Floats) -> Floats:
    """Where only the first row of a packet is stamped, the others share its time."""
    known = np.isfinite(times)
    if known.all():
        return times
    return np.nan_to_num(times[np.maximum.accumulate(np.arange(len(times)) * known)])


def _order(times: Floats, values: Floats) -> Indices:
    steps = np.diff(times)
    if (backs := np.count_nonzero(steps < 0)) and (steps > 0).any():
        by_time = np.argsort(times, kind="stable")
        by_time = by_time[_once(times[by_time], values[by_time])]
        usual = float(np.median(steps[steps > 0]))
        clashes = np.count_nonzero((np.diff(times[by_time]) == 0) & (np.diff(by_time) != 1))
        if _breaks(times[by_time], usual) + clashes <= _breaks(times, usual) - 0.8 * backs:
            return by_time
    return _once(times, values)


def _breaks(times: Floats, usual: float) -> int:
    steps = np.diff(times)
    return int(np.count_nonzero((steps != 0) & (np.abs(steps - usual) > 0.6 * usual)))


def _once(times: Floats, values: Floats) -> Indices:
    """The rows without the copies that follow them."""
    tied, equal = np.diff(times) == 0, np.diff(values) == 0
    if not tied.any() or tied.all() or equal[~tied].mean() > 0.9:  # a flat signal shows nothing
        return np.arange(len(times))
    if np.count_nonzero(tied) >= 3 and equal[tied].mean() > 0.98 and _are_short(tied):
        return np.flatnonzero(np.append(True, ~(tied & equal)))
    return np.flatnonzero(~_copied_packets(np.flatnonzero(np.append(True, ~tied)), values))


def _are_short(tied: NDArray[np.bool_]) -> bool:
    """Whether the rows that share a time are few enough to be copies of one, and no packet."""
    return bool(np.count_nonzero(tied) < 2 * _MOST_COPIES * np.count_nonzero(~tied))


def _copied_packets(starts: Indices, values: Floats) -> NDArray[np.bool_]:
    """The rows that repeat a packet, under the same timestamp or the next."""
    sizes = np.diff(starts, append=len(values))
    found = [
        packet
        for copies in range(2, _MOST_COPIES + 1)
        for packet in _copies(
            values, starts[sizes % copies == 0], sizes[sizes % copies == 0] // copies, copies
        )
    ]
    alike = np.flatnonzero(sizes[:-1] == sizes[1:])
    restamped = _copies(values, starts[alike], sizes[alike], 2)
    telling = [packet for packet in (*found, *restamped) if _is_telling(values, *packet)]
    # Where packets often come twice, a short or dull one has too. Elsewhere that is chance.
    common = len(telling) > max(2, 0.02 * len(starts))
    usual = min(size for _, size, _ in telling) if common else 0
    telling = [packet for packet in telling if common or packet[1] >= _SURE_PACKET]
    copied = np.zeros(len(values), np.bool_)
    for first, size, copies in [*telling, *(p for p in found if p[1] == usual)]:
        copied[first + size : first + copies * size] = True
    return copied


def _copies(
    values: Floats, firsts: Indices, sizes: Indices, copies: int
) -> Iterator[tuple[int, int, int]]:
    """The first row, size and count of each of these packets that comes so many times in a row."""
    suspects = np.flatnonzero(sizes >= _SHORTEST_PACKET)
    for offset in range(_SHORTEST_PACKET):
        at = firsts[suspects] + offset
        suspects = suspects[values[at] == values[at + sizes[suspects]]]
    for first, size in zip(firsts[suspects].tolist(), sizes[suspects].tolist(), strict=True):
        packets = values[first : first + copies * size].reshape(copies, size)
        if (packets == packets[0]).all():
            yield first, size, copies


def _is_telling(values: Floats, first: int, size: int, copies: int) -> bool:
    """Whether it cannot have come twice by chance, as a quiet baseline or pure hum does."""
    packet = values[first : first + size]
    sides = (values[max(0, at) : max(0, at + size)] for at in (first - size, first + copies * size))
    differs = any(len(side) == size and (side != packet).any() for side in sides)
    return differs and len(np.unique(packet)) >= _SHORTEST_PACKET
