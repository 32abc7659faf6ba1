"""A device as a `Source`."""

import atexit
import threading
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from ecgmon.drivers.blocks import Block, Intervals
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.intervals import IntervalTimeline
from ecgmon.drivers.live.readings import StreamFormat, count_samples, takes_time
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.live.waveform import WaveformTimeline
from ecgmon.drivers.source import SourceInfo

FIRST_DATA_S = 3.0  # how long opening waits for a device before leaving it to the watchdog
RECONNECT_AFTER_S = 10.0  # of silence on a link that looks open
_TICK_S = 0.1


class LiveSource:
    """The blocks of a feed. `release` stops the device once `feed.closing` is set."""

    def __init__(
        self,
        protocol: str,
        signal: StreamFormat,
        feed: Feed,
        opened: float,
        release: Callable[[], None],
    ) -> None:
        self._feed = feed
        self._release = release
        self._closing = threading.Lock()
        started = _first_moment(feed, signal, opened)
        self._timeline = (
            WaveformTimeline(signal, signal.fs, started)
            if signal.fs
            else IntervalTimeline(signal, started)
        )
        self.info = SourceInfo(
            content=signal.content,
            format=protocol,
            fs=signal.fs,
            unit=signal.unit,
            channel=signal.channel,
            channels=signal.channels,
            leads=signal.leads,
            start=datetime.now().astimezone() - timedelta(seconds=now() - started),
            live=not signal.lossless,
            notes=signal.notes,
        )
        atexit.register(self.close)  # a strap left streaming runs its battery flat

    def blocks(self) -> Iterator[Block]:
        """The data in order, and short gaps while there is none."""
        for arrival in self._feed.arrivals(_TICK_S):
            if arrival.readings:
                yield from self._timeline.arrive(*arrival)
            if not any(map(takes_time, arrival.readings)):
                yield from self._timeline.tick(self._feed.silent_until(arrival))
        yield from self._timeline.flush()

    def close(self) -> None:
        """Stop the device and end `blocks`."""
        with self._closing:
            if not self._feed.closing.is_set():
                self._feed.closing.set()
                self._feed.end()
                self._release()
                atexit.unregister(self.close)


def _first_moment(feed: Feed, signal: StreamFormat, opened: float) -> float:
    """When signal time was 0: the start of the first data, or the opening if there is none."""
    for time, readings, _ in feed.waiting():
        if any(map(takes_time, readings)):
            samples = count_samples(readings)
            rr_ms = sum(float(r.rr_ms.sum()) for r in readings if isinstance(r, Intervals))
            return time - min(samples / (signal.fs or 1) + rr_ms / 1000, FIRST_DATA_S)
    return opened


def check_cancel(cancel: threading.Event) -> None:
    """Give up opening a device if asked to."""
    if cancel.is_set():
        raise InputError("stopped before the device was open")
