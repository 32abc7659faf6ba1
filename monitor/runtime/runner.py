"""A session's threads: the feeders, and the pipeline's, which serves every station in turn."""

import heapq
import queue
import threading
import time
from collections.abc import Sequence

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.pacing import Pace
from ecgmon.monitor.runtime.station import Station

_RELEASE_S = 10.0  # for devices to stop their streams


class Runner:
    """Runs stations to their end, and is the `Controls` of their screen.

    A turn is one block, and a station with more goes to the back of the queue, so one that
    floods cannot starve the others. Each device has a feeder thread. Files share one, with one
    clock, because a thousand threads would spend their time fighting over the interpreter.
    """

    def __init__(self) -> None:
        self._stations: Sequence[Station] = ()
        self._pace: Pace | None = None  # of the files
        self._feeders: list[threading.Thread] = []
        self._ready: queue.SimpleQueue[Station | None] = queue.SimpleQueue()
        self._queued: set[Station] = set()
        self._finished = threading.Event()
        self.was_quit = False

    def start(self, stations: Sequence[Station]) -> None:
        self._stations = stations
        for station in stations:
            station.wake = self._wake
            if station.playback.is_device:
                self._start_feeder([station], Pace())
        if files := [station for station in stations if not station.playback.is_device]:
            self._pace = Pace(files[0].playback.speed, files[0].playback.lead_in)
            self._start_feeder(files, self._pace)
        threading.Thread(target=self._run, name="pipeline", daemon=True).start()

    def wait(self, timeout: float | None) -> bool:
        """True once finished."""
        return self._finished.wait(timeout)

    def release(self) -> None:
        """After the end, give the sources time to close."""
        deadline = time.monotonic() + _RELEASE_S
        for feeder in self._feeders:
            feeder.join(max(0.0, deadline - time.monotonic()))

    @property
    def finished(self) -> bool:
        return self._finished.is_set()

    @property
    def speed(self) -> float | None:
        return self._pace.speed if self._pace else None

    @property
    def paused(self) -> bool:
        return self._pace is not None and self._pace.paused

    def set_speed(self, speed: float) -> None:
        if self._pace:
            self._pace.set(speed, self._pace.paused)

    def toggle_pause(self) -> None:
        if self._pace:
            self._pace.set(self._pace.speed, not self._pace.paused)

    def note(self, source: int, name: str, **details: str | float) -> None:
        self._stations[source].note(Notice(name, details))

    def quit(self) -> None:
        """Takes no lock, so a signal handler may call it."""
        self.was_quit = True
        self._ready.put(None)

    def _start_feeder(self, stations: Sequence[Station], pace: Pace) -> None:
        def feed() -> None:
            for due in heapq.merge(*(station.feed(pace) for station in stations)):
                pace.wait_until(due)

        self._feeders.append(threading.Thread(target=feed, name="feeder", daemon=True))
        self._feeders[-1].start()

    def _wake(self, station: Station) -> None:
        if station not in self._queued:
            self._queued.add(station)
            self._ready.put(station)

    def _run(self) -> None:
        running = set(self._stations)
        try:
            while running:
                station = self._ready.get()
                if station is not None:
                    self._serve(station)
                    if station.done:
                        running.discard(station)
                    elif not station.is_absent:
                        continue
                # Waiting for a device that never opened is no reason to go on.
                if station is None or all(other.is_absent for other in running):
                    for other in running:
                        other.stop()
        finally:
            if self._pace:
                self._pace.stop()
            self._finished.set()

    def _serve(self, station: Station) -> None:
        self._queued.discard(station)  # before the work, so that no wake-up is lost
        try:
            if station.work():
                self._wake(station)
        except Exception as error:
            station.abandon(error)
