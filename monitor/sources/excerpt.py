"""Cutting a time range out of a source."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import Source
from ecgmon.monitor.wording import duration

SETTLE_S = 300.0  # fills the default window of the metrics, and outlasts every alarm's delay
SLACK_S = 1e-6  # sums of lengths carry rounding


class Excerpt:
    """A source from `start` to `end`, with its own times, after some signal to settle on.

    The range is in the blocks that begin at `start` or later, give or take `SLACK_S`.
    """

    def __init__(
        self, source: Source, start: float, end: float = math.inf, settle_s: float = SETTLE_S
    ) -> None:
        self.info = source.info
        self._source, self._start, self._end = source, start, end
        self._first = max(start - settle_s, 0.0)
        if start and self.info.duration_s is not None:
            self._check_length(self.info.duration_s)

    def blocks(self) -> Iterator[Block]:
        """A lead-in, the signal to settle on without its markers, and then the range."""
        blocks, start = blocks_from(self._source, self._first), self._start
        if not start and self._end == math.inf:
            yield from blocks
            return
        reached = 0.0
        for t, reached, block in clip(blocks, self.info.fs, (self._first, start, self._end)):  # noqa: B007
            if not isinstance(block, Notice) or t >= start - SLACK_S or _outlasts(block):
                yield block
        if start:
            self._check_length(reached)

    def close(self) -> None:
        self._source.close()

    def _check_length(self, seconds: float) -> None:
        if seconds <= self._start + SLACK_S:
            hint = " A clock time is written as @14:30." if self.info.start else ""
            raise InputError(
                f"the recording ends at {duration(seconds)}: give an earlier --start.{hint}"
            )


def blocks_from(source: Source, t: float) -> Iterator[Block]:
    """The blocks from `t` or earlier: after a lead-in if the source can seek, else all of them."""
    if getattr(source, "seekable", False):
        return source.blocks_from(t)  # type: ignore[attr-defined,no-any-return]
    return source.blocks()


def clip(
    blocks: Iterable[Block], fs: float | None, edges: tuple[float, ...]
) -> Iterator[tuple[float, float, Block]]:
    """The blocks from the first edge to the last, cut at each, with their start and end.

    A lead-in stands for what came before, so that times stay as they were.
    """
    now, begun = 0.0, False
    for whole in blocks:
        fs = whole.fs if isinstance(whole, Rate) else fs
        for seconds, block in _pieces(whole, fs or math.nan, [edge - now for edge in edges]):
            start, now = now, now + seconds
            if _is_past(block, start, now, edges[-1]):
                return
            inside = start >= edges[0] - SLACK_S
            if inside and not begun and start > 0:
                yield 0.0, start, Gap(start, LEAD_IN)
            begun |= inside
            if inside or _outlasts(block):
                yield start, now, block
    if not begun and now > 0:
        yield 0.0, now, Gap(now, LEAD_IN)


def _is_past(block: Block, start: float, end: float, last: float) -> bool:
    """A sample belongs where it begins, and an interval where it ends."""
    return start >= last - SLACK_S or (isinstance(block, Intervals) and end > last + SLACK_S)


def _outlasts(block: Block) -> bool:
    return isinstance(block, Rate) or (isinstance(block, Notice) and block.name == "lead_off")


def _pieces(block: Block, fs: float, edges: list[float]) -> list[tuple[float, Block]]:
    """A block cut at the edges, which count from its start, with the length of each piece."""
    if isinstance(block, Gap):
        cuts = sorted({edge for edge in edges if 0 < edge < block.seconds})
        return [(s, Gap(s, block.reason)) for s in np.diff([0.0, *cuts, block.seconds]).tolist()]
    if isinstance(block, Samples):
        count = len(block.values)
        rows = {math.ceil(min(max((edge - SLACK_S) * fs, 0), count)) for edge in edges}
        parts = np.split(block.values, sorted(rows - {0, count}))
        return [(len(part) / fs, Samples(part)) for part in parts]
    if isinstance(block, Intervals):
        ends = np.cumsum(block.rr_ms) / 1000
        inner = np.array([edge for edge in edges if edge > SLACK_S])
        # An interval that spans an edge is a piece by itself.
        before = np.searchsorted(ends, inner + SLACK_S, side="right")
        rows = {*before.tolist(), *(np.searchsorted(ends, inner - SLACK_S) + 1).tolist()}
        parts = np.split(block.rr_ms, sorted(row for row in rows if 0 < row < len(ends)))
        return [(float(part.sum()) / 1000, Intervals(part, block.contact)) for part in parts]
    return [(0.0, block)]
