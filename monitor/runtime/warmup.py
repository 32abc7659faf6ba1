"""Loading the compiled kernels before the first sample, and saying so if they must be built."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from ecgmon.drivers.blocks import Block, Gap, Intervals, Samples
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.text import say

_FS = 128.0


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: Any) -> None:
        if not self.announced:
            self.announced = True
            say("Compiling the signal-processing kernels. This happens once and can take a minute…")

    def on_end(self, _: Any) -> None:
        """Nothing follows the announcement."""


_ANNOUNCER = _Announcer()


@cache  # once
def announce_compilation() -> None:
    """From now on, tell the user the first time that a kernel is not in Numba's cache."""
    event.register("numba:compile", _ANNOUNCER)


def warm_up(profiles: Iterable[Settings]) -> None:
    """Run every kernel of the live path, so that none is compiled while a device streams."""
    announce_compilation()
    for settings in profiles:
        pipeline = Pipeline(SourceInfo(content="ecg", format="warm-up", fs=_FS), settings)
        for block in _exercise_every_stage():
            pipeline.push(block)
        pipeline.finish()
    _ANNOUNCER.announced = True  # a later message would land in the middle of the screen


def _exercise_every_stage() -> list[Block]:
    phase = np.arange(round(30 * _FS)) / _FS % 0.75
    pulses = np.exp(-(((phase - 0.3) / 0.015) ** 2)) + 0.2 * np.exp(-(((phase - 0.55) / 0.05) ** 2))
    return [Samples(pulses), Gap(1.0), Intervals(800 + 30 * np.sin(np.arange(200.0)))]
