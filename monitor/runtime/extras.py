"""Offline measures on the live screen (`--show`), computed off the pipeline's thread."""

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from ecgmon.algorithms.measures import MEASURES, compute
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.outbox import Outbox
from ecgmon.monitor.pipeline.step import Step

Shown = Callable[[list[tuple[str, float, str]]], None]
_REFRESH_S = 3.0


class ExtraMeasures:
    """One thread that recomputes the chosen measures for every person whose window moved."""

    def __init__(self, keys: Sequence[str], tell: Callable[[str], None]) -> None:
        self._keys = list(keys)
        self._outbox: Outbox[_Window] = Outbox(self._refresh, room=2**31, pause=_REFRESH_S)
        self._outbox.on_error = lambda error: tell(f"--show failed: {error!r:.200}.")

    def warm_up(self) -> None:
        """Compile the measures now, and not behind the screen."""
        compute(800 + 30 * np.random.default_rng(0).standard_normal(1000), self._keys)

    def sink(self, window: int, show: Shown) -> "_Window":
        """The sink for one person. `show` gets each measure's name, value and unit."""
        show(self._rows({}))
        return _Window(window, show, self._outbox)

    def close(self) -> None:
        self._outbox.close(timeout=2)

    def _refresh(self, windows: "list[_Window]") -> None:
        for window in windows:
            window.waiting = False
        for window in windows:
            window.show(self._rows(compute(np.array(window.rr_ms.copy()), self._keys).values))

    def _rows(self, values: dict[str, float]) -> list[tuple[str, float, str]]:
        return [(MEASURES[k].name, values.get(k, math.nan), MEASURES[k].unit) for k in self._keys]


class _Window:
    def __init__(self, size: int, show: Shown, outbox: "Outbox[_Window]") -> None:
        self.rr_ms: deque[float] = deque(maxlen=size)
        self.show = show
        self.waiting = False
        self._outbox = outbox

    def begin(self, info: SourceInfo) -> None:
        """Intervals are all that it needs."""

    def write(self, step: Step) -> None:
        if not len(step.intervals):
            return
        for rr, is_afresh in step.intervals[["rr", "afresh"]].tolist():
            if is_afresh:
                self.rr_ms.clear()
            self.rr_ms.append(rr)
        if not self.waiting:
            self.waiting = True
            self._outbox.put(self)

    def close(self) -> None:
        """The thread is shared, so its owner closes it."""
