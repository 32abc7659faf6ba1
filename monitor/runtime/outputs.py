"""Keeping a sink's fault from reaching the pipeline or the other sinks."""

import math
import time
from collections.abc import Callable
from typing import Protocol

from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.step import Sink, Step

_REPEAT_AFTER_S = 300.0


class Room(Protocol):
    """A queue that a file can wait for."""

    def wait_for_room(self, give_up: Callable[[], bool]) -> None: ...


class Output:
    """A sink under a `name` that a user would know. A file waits for room in its `outbox`.

    A sink that fails is given later steps all the same: one bad step must not silence it.
    """

    def __init__(self, name: str, sink: Sink, outbox: Room | None = None) -> None:
        self.name, self.sink, self.outbox = name, sink, outbox
        self.on_failure: Callable[[str], None] = lambda text: None
        self._unannounced: SourceInfo | None = None
        self._reported_at = -math.inf

    def begin(self, info: SourceInfo) -> None:
        self._unannounced = info

    def write(self, step: Step) -> None:
        try:
            if self._unannounced is not None:
                self.sink.begin(self._unannounced)
                self._unannounced = None
            self.sink.write(step)
        except Exception as error:
            self.fail(error)

    def close(self) -> None:
        try:
            self.sink.close()
        except Exception as error:
            self.fail(error)

    def fail(self, error: Exception) -> None:
        """Report a fault, unless one was reported lately."""
        if (now := time.monotonic()) - self._reported_at >= _REPEAT_AFTER_S:
            self._reported_at = now
            self.on_failure(f"{self.name} failed: {error!r:.200}")
