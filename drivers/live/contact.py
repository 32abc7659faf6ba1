"""Lead-off, from a device's own flag or from an input stuck at its rails."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Block, Notice, Samples

_WINDOW_S = 0.5
# Shares of a window at the rails. A clipped QRS, even in a fast rhythm, stays below the first.
_STUCK, _FREED = 0.9, 0.5


class Contact:
    """Says when the electrodes come off. They count as back after a clean half second."""

    def __init__(self, fs: float, rails: Sequence[float]) -> None:
        self._rails = rails
        self._window = round(_WINDOW_S * fs)
        self._seen = self._railed = 0
        self._off = self._flag = self._flagged_in_window = False

    def flag(self, off: bool) -> list[Block]:
        """Take the device's word."""
        self._flag = off
        self._flagged_in_window |= off
        return self._say(True) if off else []

    def samples(self, values: NDArray[np.float64]) -> list[Block]:
        """The samples, with a notice wherever the state changes."""
        blocks: list[Block] = []
        passed = at = 0
        while at < len(values):
            part = values[at : at + self._window - self._seen]
            at += len(part)
            self._seen += len(part)
            self._railed += self._count_railed(part)
            if self._seen == self._window and (news := self._end_window()):
                blocks += [Samples(values[passed:at]), *news]
                passed = at
        return [*blocks, Samples(values[passed:])] if passed < at else blocks

    def _count_railed(self, values: NDArray[np.float64]) -> int:
        """Moments at which every lead is at a rail: one good lead is enough to go on with."""
        if values.ndim == 1:
            return sum(int(np.count_nonzero(values == rail)) for rail in self._rails)
        return int((values[..., None] == self._rails).any(axis=2).all(axis=1).sum())

    def _end_window(self) -> list[Block]:
        stuck = self._railed >= (_FREED if self._off else _STUCK) * self._window
        off = stuck or self._flagged_in_window
        self._seen = self._railed = 0
        self._flagged_in_window = self._flag
        return self._say(off)

    def _say(self, off: bool) -> list[Block]:
        changed, self._off = off != self._off, off
        return [Notice("lead_off", {"off": off})] if changed else []
