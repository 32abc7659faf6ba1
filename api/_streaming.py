"""`ecgmon.stream`."""

import asyncio
import os
from collections.abc import AsyncIterator, Collection, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Self, Unpack

from ecgmon._options import (
    FileName,
    PipelineFlags,
    ReadingFlags,
    event_types,
    reading_options,
    refuse_unknown,
    settings_from,
)
from ecgmon.monitor.events import Event
from ecgmon.monitor.pipeline.step import events_of
from ecgmon.monitor.runtime.spec import SourceSpec
from ecgmon.monitor.runtime.stream import StepStream
from ecgmon.monitor.runtime.warmup import warm_up


class StreamFlags(ReadingFlags, PipelineFlags, total=False):
    """The flags of `ecgmon live` and `ecgmon replay`."""

    protocol: str | None
    baud: int | None


class EventStream:
    """The events of one source, for `for` or `async for`. `ecgmon.stream` makes it.

    The source opens at the first event that is asked for. It closes at its end, when the loop is
    left, or on `close`.
    """

    def __init__(self, spec: SourceSpec, flags: StreamFlags, types: Collection[str]) -> None:
        self._spec, self._flags, self._types = spec, flags, types
        self._steps: StepStream | None = None
        self._closed = False

    def __iter__(self) -> Iterator[Event]:
        with closing(self._batches()) as batches:
            for batch in batches:
                yield from batch

    async def __aiter__(self) -> AsyncIterator[Event]:
        batches, loop = self._batches(), asyncio.get_running_loop()
        thread = ThreadPoolExecutor(1, "ecgmon-stream")
        try:
            while (batch := await loop.run_in_executor(thread, next, batches, None)) is not None:
                for event in batch:
                    yield event
        finally:
            self.close()
            thread.submit(batches.close)  # after the step that it may be waiting for
            thread.shutdown(wait=False)

    def close(self) -> None:
        """End the input, from any thread. A loop over the events then gets the last ones."""
        self._closed = True
        if self._steps is not None:
            self._steps.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _batches(self) -> Generator[list[Event]]:
        if self._closed:
            return
        with StepStream(self._spec, partial(settings_from, self._flags)) as self._steps:
            if self._closed:
                self._steps.stop()
            warm_up([self._steps.settings])
            for step in self._steps:
                if events := events_of(step, self._types):
                    yield events


def stream(
    source: FileName,
    *,
    speed: float | None = None,
    duration: float | None = None,
    events: Collection[str] | None = None,
    **flags: Unpack[StreamFlags],
) -> EventStream:
    """Monitor a device, such as `ble` or `serial:PORT`, or a file.

    A file plays as fast as it is read, or at `speed` times real time. `events` names the types
    that are wanted; all of them by default. A source that fails raises InputError in the loop.
    """
    refuse_unknown(flags, StreamFlags.__annotations__)
    settings_from(flags)  # a mistake in them is raised here, and not in the loop
    options = reading_options(flags) | {k: v for k, v in flags.items() if k in ("protocol", "baud")}
    spec = SourceSpec(os.fspath(source), options, speed=speed, duration=duration)
    return EventStream(spec, flags, event_types(events))
