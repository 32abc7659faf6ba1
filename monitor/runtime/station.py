"""One person's stream: source, ring buffer, pipeline and sinks."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.pacing import Pace, Player
from ecgmon.drivers.source import Source
from ecgmon.monitor.outbox import Outbox
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import Sink, Step
from ecgmon.monitor.runtime.ring import RingBuffer
from ecgmon.monitor.settings import Settings

_RING_SECONDS = 60
_SMALLEST_RING = 8192
_FIRST_RETRY_S, _LAST_RETRY_S = 2.0, 30.0


@dataclass(frozen=True, kw_only=True)
class Playback:
    """How a source is played. A device sets its own pace; `Player` explains the rest."""

    is_device: bool = False
    speed: float = math.inf
    lead_in: float = 0.0
    step: float = 0.05
    chunk: int | None = None
    duration: float = math.inf


class Station:
    """A feeder thread runs `feed`, and calls `wake` when the pipeline's should call `work`.

    `open_source` gets an event that is set if the session ends meanwhile. A device that fails
    to open is tried again for as long as the session lasts. Fill `sinks`, and the `outboxes`
    that a file should wait for, before either starts.
    """

    def __init__(
        self,
        open_source: Callable[[threading.Event], Source],
        settings: Settings,
        playback: Playback,
        on_failure: Callable[[str, float], None],
    ) -> None:
        self._open_source, self._settings, self._on_failure = open_source, settings, on_failure
        self.playback = playback
        self.sinks: list[Sink] = []
        self.outboxes: list[Outbox[Any]] = []
        self.failure: str | None = None
        self.done = False
        self.wake: Callable[[Station], None] = lambda station: None
        self._notes: deque[Notice] = deque()
        self._stopping = threading.Event()
        self._fed = False
        self._source: Source | None = None
        self._ring: RingBuffer | None = None
        self._pipeline: Pipeline | None = None

    @property
    def now(self) -> float:
        """How far the pipeline has come, in signal time."""
        return self._pipeline.now if self._pipeline else 0.0

    @property
    def is_absent(self) -> bool:
        """It failed to open, and has not opened since."""
        return self.failure is not None and self._source is None

    def note(self, notice: Notice) -> None:
        """Put a notice into the stream, from any thread."""
        self._notes.append(notice)
        self.wake(self)

    def stop(self) -> None:
        """End the input. What is in the ring is still processed. Never waits."""
        if self._stopping.is_set():
            return
        self._stopping.set()
        if self._ring is not None:
            self._ring.close()
        if self._source is not None and self.playback.is_device:
            threading.Thread(target=self._source.close, name="closer", daemon=True).start()
        self.wake(self)

    def feed(self, pace: Pace) -> Iterator[float]:
        """Open the source and fill the ring. Yields the signal time to wait for before a block."""
        try:
            if source := self._open():
                with closing(source):
                    yield from self._play(source, pace)
        except (InputError, OSError) as error:
            self._fail(str(error))
        except Exception as error:  # one driver's bug must not end the others' monitoring
            self._fail(f"internal error: {error!r}. Please report it, with the input.")
        finally:
            self._fed = True
            self.wake(self)

    def work(self) -> bool:
        """Process one block. True if there may be more."""
        over = self._fed or self._stopping.is_set()  # read first: blocks may arrive meanwhile
        if self._ring is None or self.done:
            self.done = self.done or over
            return False
        pipeline = self._pipeline or self._begin()
        block = self._notes.popleft() if self._notes else self._ring.take()
        if block is not None:
            self._publish(pipeline.push(block))
            return over or bool(self._notes) or len(self._ring) > 0
        if over:
            self._publish(pipeline.finish())
            self.done = True
        return False

    def abandon(self, error: Exception) -> None:
        """Give up on this stream after a fault in its pipeline, so that the others go on."""
        self._fail(f"internal error: {error!r}. Please report it, with the recording.")
        self.done = True
        self.stop()

    def _begin(self) -> Pipeline:
        assert self._source is not None
        self._pipeline = Pipeline(self._source.info, self._settings)
        for sink in self.sinks:
            sink.begin(self._source.info)
        self._publish(self._pipeline.start())
        return self._pipeline

    def _publish(self, step: Step) -> None:
        for sink in self.sinks:
            sink.write(step)

    def _open(self) -> Source | None:
        delay = _FIRST_RETRY_S
        while not self._stopping.is_set():
            try:
                source = self._open_source(self._stopping)
            except InputError as error:
                if not self._stopping.is_set():
                    self._fail(str(error))
                if not self.playback.is_device:
                    break
                self.wake(self)
                self._stopping.wait(delay)
                delay = min(2 * delay, _LAST_RETRY_S)
            else:
                self.failure = None
                return source
        return None

    def _play(self, source: Source, pace: Pace) -> Iterator[float]:
        how, info = self.playback, source.info
        capacity = max(_SMALLEST_RING, round(_RING_SECONDS * (info.fs or 0)))
        leads = max(1, len(info.lead_names))
        self._source = source
        self._ring = ring = RingBuffer(capacity * leads, live=info.live, fs=info.fs)
        self.wake(self)
        outboxes: Sequence[Outbox[Any]] = () if info.live else self.outboxes
        chunk = how.chunk and min(how.chunk, capacity // 2)
        player = Player(source, pace, step=how.step, chunk=chunk, duration=how.duration)
        for due, block in player.schedule():
            yield due
            if self._stopping.is_set():
                return
            for outbox in outboxes:
                outbox.wait_for_room(self._stopping.is_set)
            ring.put(block)
            self.wake(self)

    def _fail(self, message: str) -> None:
        if message != self.failure:
            self.failure = message
            self._on_failure(message, self.now)
