"""One person's stream: source, ring buffer, pipeline and outputs."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.descriptors import explain_shortage
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.pacing import Pace, Player
from ecgmon.drivers.source import Source
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.ring import RingBuffer
from ecgmon.monitor.runtime.settling import Settling
from ecgmon.monitor.runtime.spec import SourceSpec
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import Excerpt

_DEVICE_RING_S = 600  # outlasts the first compilation, even on a small computer
_FILE_RING_S = 60
_SMALLEST_RING = 8192
_FIRST_RETRY_S, _LAST_RETRY_S = 2.0, 30.0


class StationListener:
    """Hears what happens to a station, on any of its threads. By default it does nothing."""

    def progress(self, text: str) -> None:
        """A device is being looked for, or connected to."""

    def opened(self, source: Source) -> None:
        """The source is open, perhaps after failures."""

    def failed(self, message: str) -> None:
        """The source could not be opened, or could not go on."""

    def ended(self) -> None:
        """The outputs have had their last step."""


class Station:
    """A feeder thread runs `feed`, and calls `wake` when the pipeline's should call `work`.

    Give `source` if it is open already. A device that fails to open is tried again until
    `stop`. Fill `outputs` before either thread starts.
    """

    def __init__(self, spec: SourceSpec, settings: Settings, source: Source | None = None) -> None:
        self.spec, self._settings, self._given = spec, settings, source
        self.is_device = spec.is_device
        self.outputs: list[Output] = []
        self.listener = StationListener()
        self.wake: Callable[[Station], None] = lambda station: None
        self.failure: str | None = None
        self.ran_dry = False  # a device's stream ended by itself
        self.done = False
        self.released = threading.Event()  # the source is closed
        self._settling = Settling(spec.start)
        self._notes: deque[Notice] = deque()
        self._stopping = threading.Event()
        self._source: Source | None = None
        self._ring: RingBuffer | None = None
        self._pipeline: Pipeline | None = None

    @property
    def now(self) -> float:
        """How far the pipeline has come, in signal time."""
        return self._pipeline.now if self._pipeline else 0.0

    @property
    def is_open(self) -> bool:
        return self._source is not None and not self.done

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
        if self._source is not None and self.is_device:
            threading.Thread(target=self._close_device, name="closer", daemon=True).start()
        self.wake(self)

    def feed(self, pace: Pace) -> Iterator[float]:
        """Open the source and fill the ring. Yields the signal time to wait for before a block."""
        try:
            if source := self._given or self._open():
                with closing(source):
                    yield from self._play(source, pace)
        except (InputError, OSError) as error:
            self._fail(str(error))
        except Exception as error:  # one driver's bug must not end the others' monitoring
            self._fail(f"internal error: {error!r}. Please report it, with the input.")
        finally:
            self.released.set()
            self.wake(self)

    def work(self) -> bool:
        """Process one block. True if there may be more."""
        over = self.released.is_set() or self._stopping.is_set()  # first: blocks may yet arrive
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
        for output in self.outputs:
            output.begin(self._source.info)
        self._publish(self._pipeline.start())
        return self._pipeline

    def _publish(self, step: Step) -> None:
        for shown in (step,) if self._settling.is_over else self._settling.shown(step):
            for output in self.outputs:
                output.write(shown)

    def _open(self) -> Source | None:
        delay = _FIRST_RETRY_S
        while not self._stopping.is_set():
            try:
                source = self.spec.open(self.listener.progress, self._stopping)
            except (InputError, OSError) as error:
                if not self._stopping.is_set():
                    self._fail(str(error))
                if not self.is_device:
                    break
                self.wake(self)
                self._stopping.wait(delay)
                delay = min(2 * delay, _LAST_RETRY_S)
            else:
                self.failure = None
                return source
        return None

    def _play(self, source: Source, pace: Pace) -> Iterator[float]:
        spec, info = self.spec, source.info
        seconds = _DEVICE_RING_S if info.live else _FILE_RING_S
        rows = max(_SMALLEST_RING, round(seconds * (info.fs or 0)))
        ring = RingBuffer(rows * max(1, len(info.lead_names)), live=info.live, fs=info.fs)
        self._source, self._ring = source, ring
        self.listener.opened(source)
        self.wake(self)
        outboxes = [] if info.live else [o.outbox for o in self.outputs if o.outbox]
        chunk = spec.chunk and min(spec.chunk, rows // 2)
        end = spec.start + (spec.duration or math.inf)
        played = Excerpt(source, spec.start) if spec.start else source
        player = Player(played, pace, step=spec.step, chunk=chunk, duration=end)
        for due, block in () if self._stopping.is_set() else player.schedule():
            yield due
            if self._stopping.is_set():
                return
            for outbox in outboxes:
                outbox.wait_for_room(self._stopping.is_set)
            ring.put(block)
            self.wake(self)
        self.ran_dry = self.is_device and not (player.is_over or self._stopping.is_set())

    def _close_device(self) -> None:
        with suppress(Exception):  # the feeder closes it too, and reports a failure
            if self._source is not None:
                self._source.close()

    def _fail(self, message: str) -> None:
        message = explain_shortage(message)
        if message != self.failure:
            self.failure = message
            self.listener.failed(message)
