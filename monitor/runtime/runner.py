"""The pipeline's thread, which serves every station in turn."""

import queue
import threading
import time
from collections.abc import Sequence

from ecgmon.drivers.blocks import Notice
from ecgmon.monitor.runtime.station import Station

_RELEASE_S = 10.0  # for devices to stop their streams


class Runner:
    """Runs stations to their end, and is the `Controls` of their screen.

    A turn is one block, and a station with more goes to the back of the queue, so one that
    floods cannot starve the others.
    """

    def __init__(self) -> None:
        self._stations: Sequence[Station] = ()
        self._paced: Sequence[Station] = ()
        self._ready: queue.SimpleQueue[Station | None] = queue.SimpleQueue()
        self._queued: set[Station] = set()
        self._finished = threading.Event()
        self.was_quit = False

    def start(self, stations: Sequence[Station]) -> None:
        self._stations = stations
        self._paced = [station for station in stations if not station.playback.is_device]
        threading.Thread(target=self._run, name="pipeline", daemon=True).start()
        for station in self._stations:
            station.start(self._wake)

    def wait(self, timeout: float) -> bool:
        """True once finished."""
        return self._finished.wait(timeout)

    def release(self) -> None:
        """After the end, give the sources time to close."""
        deadline = time.monotonic() + _RELEASE_S
        for station in self._stations:
            station.join(max(0.0, deadline - time.monotonic()))

    @property
    def finished(self) -> bool:
        return self._finished.is_set()

    @property
    def speed(self) -> float | None:
        return self._paced[0].pace.speed if self._paced else None

    @property
    def paused(self) -> bool:
        return bool(self._paced) and self._paced[0].pace.paused

    def set_speed(self, speed: float) -> None:
        for station in self._paced:
            station.pace.set(speed, station.pace.paused)

    def toggle_pause(self) -> None:
        paused = not self.paused
        for station in self._paced:
            station.pace.set(station.pace.speed, paused)

    def note(self, source: int, name: str, **details: str | float) -> None:
        self._stations[source].note(Notice(name, details))

    def quit(self) -> None:
        """Takes no lock, so a signal handler may call it."""
        self.was_quit = True
        self._ready.put(None)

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
            self._finished.set()

    def _serve(self, station: Station) -> None:
        self._queued.discard(station)  # before the work, so that no wake-up is lost
        try:
            if station.work():
                self._wake(station)
        except Exception as error:
            station.abandon(error)
