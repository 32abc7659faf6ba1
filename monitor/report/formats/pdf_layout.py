"""Setting the parts of a PDF side by side."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from reportlab.lib.units import mm
from reportlab.platypus import Flowable

GUTTER = 5 * mm


class Stack(NamedTuple):
    """Flowables one below another, on a background if there is a `colour`."""

    items: Sequence[Flowable]
    width: float
    colour: str | None = None
    padding: float = 0.0


class SideBySide(Flowable):
    """Stacks in a row, which is never split between pages."""

    def __init__(self, stacks: Sequence[Stack], gutter: float = GUTTER, after: float = 3 * mm):
        super().__init__()
        self._stacks, self._gutter, self.spaceAfter = stacks, gutter, after
        self._heights = [heights_of(s.items, s.width - 2 * s.padding) for s in stacks]
        self.height = max(
            sum(h) + 2 * s.padding for h, s in zip(self._heights, stacks, strict=True)
        )

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return aW, self.height

    def draw(self) -> None:
        x = 0.0
        for stack, heights in zip(self._stacks, self._heights, strict=True):
            if stack.colour:
                self.canv.setFillColor(stack.colour)
                self.canv.roundRect(x, 0, stack.width, self.height, 3, stroke=0, fill=1)
            for item, depth in zip(stack.items, accumulate(heights), strict=True):
                y = self.height - stack.padding - depth + item.getSpaceAfter()
                item.drawOn(self.canv, x + stack.padding, y)
            x += stack.width + self._gutter


class BalancedBlocks(Flowable):
    """Blocks in two columns of like height, going on over as many pages as they need."""

    def __init__(self, blocks: Sequence[SideBySide], width: float) -> None:
        super().__init__()
        self._blocks, self._column, self.spaceBefore = blocks, width, 2 * mm
        self._ends = [0.0, *accumulate(block.height + block.spaceAfter for block in blocks)]
        self.height, self._left = self._balance(len(blocks))

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return aW, self.height

    def split(self, aW: float, aH: float) -> list[Flowable]:
        fitting = [n for n in range(1, len(self._blocks)) if self._balance(n)[0] <= aH]
        if not fitting:
            return []
        parts = self._blocks[: fitting[-1]], self._blocks[fitting[-1] :]
        return [BalancedBlocks(part, self._column) for part in parts]

    def draw(self) -> None:
        for n, block in enumerate(self._blocks):
            right = n >= self._left
            top = self._ends[n] - right * self._ends[self._left]
            block.drawOn(
                self.canv, right * (self._column + GUTTER), self.height - top - block.height
            )

    def _balance(self, count: int) -> tuple[float, int]:
        """The least height of the first `count` blocks, and how many then stand on the left."""
        ends = self._ends
        return min((max(ends[n], ends[count] - ends[n]), n) for n in range(1, count + 1))


def heights_of(items: Sequence[Flowable], width: float) -> list[float]:
    """Of each item with the space around it."""
    return [i.getSpaceBefore() + i.wrap(width, 1e6)[1] + i.getSpaceAfter() for i in items]
