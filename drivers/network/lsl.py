"""An ECG or interval stream of Lab Streaming Layer as a device, on LSL's corrected clock."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ecgmon.drivers.blocks import Intervals, Notice, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.options import DeviceOptions, channel_indices, ecg_channels
from ecgmon.drivers.live.readings import Lost, Reading, StreamFormat, around
from ecgmon.drivers.live.reconnect import Dropped, LinkError, keep_reading
from ecgmon.drivers.live.source import FIRST_DATA_S, LiveSource, check_cancel
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.network.lsl_library import is_of_the_heart, is_ours, numeric_streams, pylsl
from ecgmon.drivers.source import MAX_FS, MIN_FS, Source

_RESOLVE_S, _OPEN_S, _PULL_S = 1.5, 5.0, 0.05
_MOST_SAMPLES = 4096
_LOSS_S = 0.2  # outlets stamp whole chunks, so a smaller jump is jitter
_CLOCK_EVERY_S = 5.0
_MARKER_WAITS_S = 1.0  # for the samples of its moment
_LONGEST_LABEL = 80
_TO_MV = {
    "microvolts": 1e-3,
    "uv": 1e-3,
    "µv": 1e-3,
    "millivolts": 1.0,
    "mv": 1.0,
    "volts": 1e3,
    "v": 1e3,
}


def open_lsl(
    name: str, options: DeviceOptions, report: Callable[[str], None], cancel: threading.Event
) -> Source:
    """Without a name, the one stream whose type is ECG or RR."""
    report("Looking for LSL streams…")
    stream = _choose(name)
    check_cancel(cancel)
    inlet, opened = _open(stream), now()
    feed = Feed(f"lsl:{stream.name()}")
    reader = _Reader(inlet, options, feed)
    release = keep_reading(feed, reader.run)
    while not feed.connected and now() < opened + FIRST_DATA_S and not cancel.wait(_PULL_S):
        pass
    return LiveSource("lsl", reader.signal, feed, opened, release)


def _choose(name: str) -> Any:
    streams = numeric_streams(_RESOLVE_S)
    chosen = [s for s in streams if (s.name() == name if name else is_of_the_heart(s))]
    if len(chosen) == 1:
        return chosen[0]
    names = ", ".join(f"lsl:{stream.name()}" for stream in chosen or streams)
    if chosen:
        raise LinkError(f"several LSL streams fit: {names}. Name one, which no other shares.")
    wanted = f"LSL stream {name!r}" if name else "LSL stream of the type ECG or RR"
    others = f"There is {names}." if names else "Start its program, and check the firewall."
    raise LinkError(f"there is no {wanted}. {others}")


def _open(stream: Any) -> Any:
    lsl = pylsl()
    inlet = lsl.StreamInlet(stream, recover=False, processing_flags=lsl.proc_clocksync)
    try:
        inlet.time_correction(_OPEN_S)
        inlet.info(_OPEN_S)
        inlet.open_stream(_OPEN_S)
    except RuntimeError:
        raise LinkError(f"the LSL stream {stream.name()!r} does not answer.") from None
    return inlet


def _channels(info: Any) -> list[tuple[str, str]]:
    """Each one's name and unit."""
    found, channel = [], info.desc().child("channels").child("channel")
    for index in range(info.channel_count()):
        found.append((channel.child_value("label") or f"{index}", channel.child_value("unit")))
        channel = channel.next_sibling()
    return found


class _Reader:
    def __init__(self, inlet: Any, options: DeviceOptions, feed: Feed) -> None:
        info = inlet.info()
        self._inlet, self._feed, self._markers = inlet, feed, _Markers()
        self._name, self._shape = info.name(), (info.channel_count(), info.nominal_srate())
        names, units = zip(*_channels(info), strict=True)
        self._columns = channel_indices(options.channel, names, ecg_channels(names) or (0,))
        scales = [_TO_MV.get(units[column].lower()) for column in self._columns]
        self._scale = np.array(scales if all(scales) else 1.0)
        self._last_stamp, self._clocked = math.nan, -math.inf
        fs = options.fs or info.nominal_srate()
        if fs < MIN_FS and is_of_the_heart(info) and "g" not in info.type().lower():
            self.signal = StreamFormat(content="rr")
        elif MIN_FS <= fs <= MAX_FS:
            leads = tuple(names[column] for column in self._columns)
            plausible = () if options.fs else (around(fs, 5),)
            signal = StreamFormat(fs=fs, plausible=plausible, wrap=math.inf, channels=names)
            unit: Any = "mV" if all(scales) else "counts"
            self.signal = replace(signal, unit=unit, channel=leads[0], leads=leads)
        else:
            raise InputError(
                f"lsl:{self._name} has a rate of {fs:g} Hz, and an ECG needs {MIN_FS:g} to "
                f"{MAX_FS:g}. Give --fs, or the type RR to a stream of intervals."
            )

    def run(self) -> None:
        inlet, self._inlet, self._last_stamp = self._inlet or self._reopen(), None, math.nan
        while not self._feed.closing.wait(_PULL_S):
            asked = now()
            try:
                rows, stamps = inlet.pull_chunk(0.0, _MOST_SAMPLES)
            except RuntimeError:
                raise Dropped(f"the LSL stream {self._name!r} has ended.") from None
            if stamps:
                values = np.array(rows, np.float64)[:, self._columns]
                age = min(max(pylsl().local_clock() - stamps[-1], 0.0), _MARKER_WAITS_S)
                readings = self._readings(values, np.array(stamps))
                self._feed.put(readings, now() - age, backlog=len(stamps) == _MOST_SAMPLES)
            else:
                for _, marker in self._markers.due(-math.inf):
                    self._feed.notify(marker)
            self._feed.looked(asked)

    def _reopen(self) -> Any:
        stream = _choose(self._name)
        if (stream.channel_count(), stream.nominal_srate()) != self._shape:
            raise InputError(f"lsl:{self._name} came back with other channels. Start again.")
        return _open(stream)

    def _readings(self, values: Any, stamps: Any) -> list[Reading]:
        """A `clock` notice says what LSL's time is at that point of the signal."""
        markers, clock = self._markers.due(stamps[-1]), list[Reading]()
        if stamps[-1] - self._clocked >= _CLOCK_EVERY_S:
            self._clocked = stamps[-1]
            period = 1 / self.signal.fs if self.signal.fs else 0.0
            clock = [Notice("clock", {"lsl": float(stamps[-1] + period)})]
        if not self.signal.fs:
            rr = np.nan_to_num(values[:, 0], nan=0.0, posinf=0.0).clip(0)
            return [Intervals(np.where(rr < 10, 1000 * rr, rr)), *clock, *(m for _, m in markers)]
        steps, self._last_stamp = np.diff(stamps, prepend=self._last_stamp), stamps[-1]
        between: list[tuple[int, Reading]] = [
            *(
                (int(k), Lost(steps[k] * self.signal.fs - 1))
                for k in np.flatnonzero(steps > _LOSS_S)
            ),
            *((int(np.searchsorted(stamps, stamp)), marker) for stamp, marker in markers),
        ]
        if len(between) > len(markers) or math.isnan(steps[0]):
            self._clocked = -math.inf  # time may have slipped
        readings, done, values = list[Reading](), 0, values * self._scale
        values = values if values.shape[1] > 1 else values[:, 0]
        for row, reading in sorted(between, key=lambda each: each[0]):
            readings += [Samples(values[done:row])] * (row > done) + [reading]
            done = row
        return readings + [Samples(values[done:])] * (len(values) > done) + clock


class _Markers:
    """Every marker stream, also those that appear later."""

    def __init__(self) -> None:
        self._resolver = pylsl().ContinuousResolver("type", "Markers")
        self._inlets: dict[str, Any] = {}
        self._waiting: list[tuple[float, Notice]] = []

    def due(self, stamp: float) -> list[tuple[float, Notice]]:
        """Those up to this time stamp, and any that have waited long enough."""
        lsl, streams = pylsl(), {s.uid(): s for s in self._resolver.results() if not is_ours(s)}
        self._inlets = {
            uid: self._inlets.get(uid)
            or lsl.StreamInlet(stream, processing_flags=lsl.proc_clocksync)
            for uid, stream in streams.items()
        }
        for inlet in self._inlets.values():
            with suppress(RuntimeError, UnicodeError):
                for row, at in zip(*inlet.pull_chunk(0.0, 64), strict=True):
                    label = " ".join(map(str, row))[:_LONGEST_LABEL]
                    self._waiting.append((at, Notice("marker", {"label": label})))
        latest = max(stamp, lsl.local_clock() - _MARKER_WAITS_S)
        due = [each for each in self._waiting if each[0] <= latest]
        self._waiting = [each for each in self._waiting if each[0] > latest][-256:]
        return due
