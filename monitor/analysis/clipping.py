"""Cutting a time range out of a source."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Intervals, Notice, Rate, Samples

_SLACK_S = 1e-6  # sums of lengths carry rounding


def clip(blocks: Iterable[Block], fs: float | None, start: float, end: float) -> Iterator[Block]:
    """The blocks from `start` to `end`, after a lead-in that keeps their times as they were."""
    now, begun = 0.0, False
    for block in blocks:
        if isinstance(block, Rate | Notice):
            fs = block.fs if isinstance(block, Rate) else fs
            if now >= start - _SLACK_S or _outlasts(block):
                if not begun and now >= start - _SLACK_S and now > 0:
                    begun = True
                    yield Gap(now, LEAD_IN)
                yield block
            continue
        seconds, skipped, inside = _cut(block, fs or math.nan, start - now, end - now)
        if inside is not None:
            if not begun and now + skipped > 0:
                yield Gap(now + skipped, LEAD_IN)
            begun = True
            yield inside
        now += seconds
        if now >= end:
            break
    if not begun and now > 0:
        yield Gap(now, LEAD_IN)


def _outlasts(block: Rate | Notice) -> bool:
    return isinstance(block, Rate) or block.name == "lead_off"


def _cut(
    block: Samples | Intervals | Gap, fs: float, start: float, end: float
) -> tuple[float, float, Block | None]:
    """A block's length, the time before its part from `start` to `end`, and that part."""
    if isinstance(block, Gap):
        skipped, kept = max(start, 0.0), min(end, block.seconds) - max(start, 0.0)
        return block.seconds, skipped, Gap(kept, block.reason) if kept >= 0 else None
    if isinstance(block, Samples):
        count = len(block.values)
        first, stop = (math.ceil(min(max((t - _SLACK_S) * fs, 0), count)) for t in (start, end))
        return count / fs, first / fs, Samples(block.values[first:stop]) if first < stop else None
    edges = np.concatenate([[0.0], np.cumsum(block.rr_ms) / 1000])
    first = int(np.searchsorted(edges, start - _SLACK_S))
    stop = int(np.searchsorted(edges, end + _SLACK_S, side="right")) - 1
    if first >= stop:
        return float(edges[-1]), 0.0, None
    return float(edges[-1]), float(edges[first]), Intervals(block.rr_ms[first:stop], block.contact)
