"""Giving blocks the size of a row."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ecgmon.drivers.blocks import Block, Intervals, Samples
from ecgmon.monitor.recording.schema import MOST_VALUES


class Timed(NamedTuple):
    """A block and the signal time that it covers."""

    start: float
    end: float
    block: Block


def resized(rows: Iterable[Timed]) -> Iterator[Timed]:
    """Long blocks in pieces, and neighbouring packets of samples as one, which packs far better."""
    packets: list[Samples] = []
    start = end = 0.0
    for row in rows:
        if isinstance(row.block, Samples):
            start, end = start if packets else row.start, row.end
            packets.append(row.block)
            continue
        yield from _sample_rows(start, end, packets)
        packets = []
        if isinstance(row.block, Intervals) and len(row.block.rr_ms) > MOST_VALUES:
            yield from _interval_rows(row.start, row.block)
        else:
            yield row
    yield from _sample_rows(start, end, packets)


def _sample_rows(start: float, end: float, packets: list[Samples]) -> Iterator[Timed]:
    values = np.concatenate([packet.by_lead for packet in packets]) if packets else np.empty(0)
    for first in range(0, len(values), MOST_VALUES):
        piece = values[first : first + MOST_VALUES].astype(np.float64, copy=False)
        period = (end - start) / len(values)
        yield Timed(start + first * period, start + (first + len(piece)) * period, Samples(piece))


def _interval_rows(start: float, block: Intervals) -> Iterator[Timed]:
    for first in range(0, len(block.rr_ms), MOST_VALUES):
        piece = block.rr_ms[first : first + MOST_VALUES]
        end = start + float(piece.sum()) / 1000
        yield Timed(start, end, Intervals(piece, block.contact))
        start = end
