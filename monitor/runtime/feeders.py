"""The threads that move sources into their stations' rings."""

import heapq
import math
import queue
import threading
from collections.abc import Iterator
from itertools import count

from ecgmon.drivers.pacing import Pace
from ecgmon.monitor.runtime.station import Station


def feed_alone(station: Station) -> Pace:
    """Give a station a thread and a clock of its own."""
    pace = Pace() if station.is_device else pace_of(station)

    def feed() -> None:
        for due in station.feed(pace):
            pace.wait_until(due)

    threading.Thread(target=feed, name="feeder", daemon=True).start()
    return pace


def pace_of(station: Station) -> Pace:
    spec = station.spec
    return Pace(spec.speed or math.inf, spec.start + spec.lead_in)


class FileFeeder:
    """Plays every file by one clock. A thousand threads would only fight over the interpreter."""

    def __init__(self, pace: Pace) -> None:
        self.pace = pace
        self._arriving: queue.SimpleQueue[Station | None] = queue.SimpleQueue()

    def add(self, station: Station) -> None:
        """A file that is added after the start plays from that moment."""
        self._arriving.put(station)

    def start(self) -> None:
        threading.Thread(target=self._run, name="feeder", daemon=True).start()

    def stop(self) -> None:
        """Call it once the stations have stopped."""
        self.pace.stop()
        self._arriving.put(None)

    def _run(self) -> None:
        playing: list[tuple[float, int, float, Iterator[float]]] = []  # due, order, origin, feed
        order, now, is_stopped = count(), 0.0, False
        while playing or not is_stopped:
            if playing and self._arriving.empty():
                now, place, origin, feed = playing[0]
                self.pace.wait_until(now)
                if (due := next(feed, None)) is None:
                    heapq.heappop(playing)
                else:
                    heapq.heapreplace(playing, (origin + due, place, origin, feed))
            elif station := self._arriving.get():
                if not playing:
                    self.pace.set(self.pace.speed, self.pace.paused)  # idle time is not lateness
                heapq.heappush(playing, (now, next(order), now, station.feed(self.pace)))
            else:
                is_stopped = True
