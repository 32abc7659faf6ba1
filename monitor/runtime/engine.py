"""The pipeline's thread, which serves every station in turn."""

import queue
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ecgmon.monitor.runtime.feeders import FileFeeder, feed_alone, pace_of
from ecgmon.monitor.runtime.station import Station

_RELEASE_S = 10.0  # for devices to stop their streams
_IDLE_TURN_S = 0.5


class Engine:
    """Runs stations until all have ended. Any thread may add one, before or after `start`.

    A turn is one block, and a station with more goes to the back of the queue, so one that
    floods cannot starve the others. A device is read from the moment that it is added, and its
    ring holds the samples until `start`. Unless `waits`, absent devices alone do not keep it going.
    """

    def __init__(self, *, waits: bool = False) -> None:
        self.was_quit = False
        self.cause: str | None = None  # of a quit that the user did not ask for
        self.turned_at = time.monotonic()  # stands still if the pipeline's thread hangs
        self._waits = waits
        self._running: dict[Station, None] = {}
        self._ending: list[Station] = []
        self._files: FileFeeder | None = None
        self._ready: queue.SimpleQueue[Station | None] = queue.SimpleQueue()
        self._queued: set[Station] = set()
        self._changing = threading.RLock()
        self._holds = 0
        self._started = False
        self._finished = threading.Event()

    def add(self, station: Station) -> bool:
        """False if the engine has finished."""
        with self._changing:
            if self.finished:
                return False
            station.wake = self._wake
            self._running[station] = None
            if station.is_device:
                feed_alone(station)
            else:
                self._file_feeder(station).add(station)
        self._ready.put(None)
        return True

    def start(self) -> None:
        with self._changing:
            self._started, self.turned_at = True, time.monotonic()
            if self._files:
                self._files.start()
        threading.Thread(target=self._run, name="pipeline", daemon=True).start()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep going meanwhile, though every station ends: others are about to be added."""
        self._holds += 1
        try:
            yield
        finally:
            self._holds -= 1
            self._ready.put(None)

    def quit(self, cause: str | None = None) -> None:
        """Takes no lock, so a signal handler may call it. The first call's cause stands."""
        if not self.was_quit:
            self.cause, self.was_quit = cause, True
        self._ready.put(None)

    def wait(self, timeout: float | None = None) -> bool:
        """True once every station has had its last step."""
        return self._finished.wait(timeout)

    def release(self) -> None:
        """After the end, give the sources time to close."""
        deadline = time.monotonic() + _RELEASE_S
        for station in self._ending:
            station.released.wait(max(0.0, deadline - time.monotonic()))

    @property
    def started(self) -> bool:
        return self._started

    @property
    def finished(self) -> bool:
        return self._finished.is_set()

    @property
    def speed(self) -> float | None:
        """Of the files; None if there are only devices."""
        return self._files.pace.speed if self._files else None

    @property
    def paused(self) -> bool:
        return self._files is not None and self._files.pace.paused

    def set_speed(self, speed: float) -> None:
        if self._files:
            self._files.pace.set(speed, self.paused)

    def toggle_pause(self) -> None:
        if self._files:
            self._files.pace.set(self._files.pace.speed, not self.paused)

    def _file_feeder(self, first: Station) -> FileFeeder:
        if self._files is None:
            self._files = FileFeeder(pace_of(first))
            if self._started:
                self._files.start()
        return self._files

    def _wake(self, station: Station) -> None:
        if station not in self._queued:
            self._queued.add(station)
            self._ready.put(station)

    def _run(self) -> None:
        try:
            while not self._take_turn():
                self.turned_at = time.monotonic()
        except Exception as error:
            self.quit(f"internal error: {error!r}")
            for station in list(self._running):
                station.stop()
        finally:
            if self._files:
                self._files.stop()
            self._finished.set()

    def _take_turn(self) -> bool:
        """True when nothing is left to do."""
        try:
            station = self._ready.get(timeout=_IDLE_TURN_S)
        except queue.Empty:
            station = None
        if station is not None:
            self._serve(station)
            if not (station.done or station.is_absent):
                return False
        with self._changing:
            is_idle = not (self._waits or self._holds) and all(s.is_absent for s in self._running)
            if self.was_quit or is_idle:
                for other in self._running:
                    other.stop()
            if not self._running and (self.was_quit or not self._holds):
                self._finished.set()
        return self.finished

    def _serve(self, station: Station) -> None:
        self._queued.discard(station)  # before the work, so that no wake-up is lost
        try:
            if station.work():
                self._wake(station)
        except Exception as error:
            with suppress(Exception):
                station.abandon(error)
            station.done = True
        if station.done and station in self._running:
            with self._changing:
                del self._running[station]
            self._ending = [s for s in (*self._ending, station) if not s.released.is_set()]
            station.listener.ended()
