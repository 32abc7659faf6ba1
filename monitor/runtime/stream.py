"""The simplest way to run a source: iterate over its steps."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Self

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.runtime.feeders import feed_alone
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.spec import SourceSpec
from ecgmon.monitor.runtime.station import Station
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import recorded_settings

_RELEASE_S = 10.0


class StepStream:
    """Opens a source, or raises InputError, and gives its steps on the thread that iterates.

    A file waits for the reader. A device is read meanwhile, and what a reader leaves for more
    than ten minutes becomes a gap. Without `settings` a recording has its own, and anything else
    the defaults; a function gets the recording's own, or None, and returns those to use. If the
    source fails, InputError follows the last step.
    """

    def __init__(
        self,
        spec: SourceSpec,
        settings: Settings | Callable[[Settings | None], Settings] | None = None,
        report: Callable[[str], None] = lambda text: None,
    ) -> None:
        source = spec.open(report)
        self.info = source.info
        try:
            recorded = recorded_settings(source)
            chosen = settings(recorded) if callable(settings) else settings or recorded
        except BaseException:
            source.close()
            raise
        self.settings = chosen or Settings.for_profile()
        self._steps = _Steps()
        self._woken = threading.Event()
        self._station = Station(spec, self.settings, source)
        self._station.outputs.append(Output("the stream", self._steps))
        self._station.wake = lambda station: self._woken.set()
        self._pace = feed_alone(self._station)

    def __iter__(self) -> Iterator[Step]:
        station, steps = self._station, self._steps.waiting
        try:
            while not station.done:
                self._woken.clear()
                is_busy = station.work()
                while steps:
                    yield steps.popleft()
                if not is_busy and not station.done:
                    self._woken.wait(0.2)  # short waits let Windows deliver Ctrl-C
        finally:
            self.close()
        if station.failure:
            raise InputError(station.failure)

    def note(self, notice: Notice) -> None:
        """Put a notice, such as a marker, into the stream. Any thread may."""
        self._station.note(notice)

    def stop(self) -> None:
        """End the input, from any thread. The iteration then ends, with a last step."""
        self._station.stop()
        self._pace.stop()

    def close(self) -> None:
        """Stop, and wait until the file or the device is released."""
        self.stop()
        self._station.released.wait(_RELEASE_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Steps:
    def __init__(self) -> None:
        self.waiting: deque[Step] = deque()

    def begin(self, info: SourceInfo) -> None:
        """The stream has it already."""

    def write(self, step: Step) -> None:
        self.waiting.append(step)

    def close(self) -> None:
        """Nothing is held."""
