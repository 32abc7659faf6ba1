"""A Bluetooth strap as a source: find it, take its best stream, and keep it connected."""

import asyncio
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from bleak.backends.device import BLEDevice
from bleak.exc import BleakError

from ecgmon.drivers.ble import heart_rate
from ecgmon.drivers.ble.discovery import PERMISSION_S, Sighting, choose, find_again
from ecgmon.drivers.ble.faults import needs_pairing, remedy
from ecgmon.drivers.ble.link import Link
from ecgmon.drivers.ble.loop import run
from ecgmon.drivers.ble.streams import STREAMS, Refused, Stream
from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.readings import LeadOff, Reading, takes_time
from ecgmon.drivers.live.reconnect import LinkError, keep_reading
from ecgmon.drivers.live.source import FIRST_DATA_S, RECONNECT_AFTER_S, LiveSource, check_cancel
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.source import Source

_FIRST_ATTEMPTS = 3
_DROPS_BEFORE_INTERVALS = 3  # one before pairing, and two after
_LOOK_S = 0.1
_STOP_S = 2.0
_SLOW_START_S = 30.0  # as long as Polar's own library waits
_BATTERY_EVERY_S = 120.0
_PAIR_IT = "If it wants pairing, pair it in the system's Bluetooth settings."
_taken: dict[str, Feed] = {}  # the straps that this process has open, by address


def open_strap(
    wanted: str, options: DeviceOptions, report: Callable[[str], None], cancel: threading.Event
) -> Source:
    """`wanted` is an address, a name, part of one, or empty for the only strap in range."""
    hint = " If the system asks whether to allow Bluetooth, say yes." if PERMISSION_S else ""
    report(f"Looking for {wanted or 'a strap'}…{hint}")
    found = run(choose(wanted, _taken), cancel)
    feed, address = Feed(found.label), found.device.address
    if _taken.setdefault(address, feed) is not feed:
        raise InputError(f"{found.label} is already being monitored. Name each strap once.")
    strap = _Strap(found, options, feed)
    join = keep_reading(feed, strap.session)

    def release() -> None:
        feed.closing.set()
        join()
        del _taken[address]

    try:
        report(f"Connecting to {found.label} ({address})…")
        stream, started = strap.await_stream(cancel)
        signal = replace(stream.signal, notes=(*strap.notes, *stream.signal.notes))
        return LiveSource(stream.name, signal, feed, started, release)
    except BaseException:
        release()
        raise


class _Strap:
    """The first connection chooses the stream. Later ones must give the same."""

    def __init__(self, found: Sighting, options: DeviceOptions, feed: Feed) -> None:
        self.notes: list[str] = []
        self._device: BLEDevice | None = found.device
        self._address, self._options, self._feed = found.device.address, options, feed
        self._link: Link | None = None
        self._running: Stream | None = None  # what must be stopped on this link
        self._chosen: Stream | None = None
        self._failure: Exception | None = None
        self._attempts = 0
        self._drops = 0  # links in a row that the strap ended before it sent any data
        self._deciding = threading.Lock()
        self._is_settled = self._link_has_data = False
        self._has_data = threading.Event()
        self._give_up_at = self._chosen_at = 0.0
        self._battery: int | None = None

    def await_stream(self, cancel: threading.Event) -> tuple[Stream, float]:
        """The stream and when it started, once its data flows or has had its time."""
        while True:
            with self._deciding:
                has_had_time = now() - self._chosen_at > FIRST_DATA_S
                if self._chosen and (self._has_data.is_set() or has_had_time):
                    self._is_settled = True
                    return self._chosen, self._chosen_at
            if self._failure:
                raise self._failure
            cancel.wait(0.01)
            check_cancel(cancel)

    def session(self) -> None:
        """Connect and stream until the feed closes, or raise LinkError."""
        self._attempts += 1
        try:
            try:
                run(self._connect(), self._feed.closing)
            finally:
                run(self._hang_up())
        except InputError as error:
            with self._deciding:
                if not (self._is_settled or self._has_data.is_set()):
                    self._chosen = None
            allowed = _FIRST_ATTEMPTS + min(self._drops, _DROPS_BEFORE_INTERVALS)
            is_passing = isinstance(error, LinkError) and self._attempts < allowed
            if self._chosen is None and not is_passing:
                advice = f" {_PAIR_IT}" if self._drops else ""
                self._failure = InputError(f"{self._feed.device}: {error}{advice}")
                raise self._failure from error
            raise

    async def _connect(self) -> None:
        device, self._device = self._device or await find_again(self._address), None
        # Once running, one such drop is more likely the range than a bond that was lost.
        pair_first = self._drops in ((2, 3) if self._is_settled else (1, 2))
        self._link, self._link_has_data = Link(device, pair_first=pair_first), False
        await self._link.connect_and(self._stream)

    async def _hang_up(self) -> None:
        link, self._link = self._link, None
        self._feed.looked(None)
        if link:
            self._drops = 0 if self._link_has_data else self._drops + link.has_dropped
            await self._stop_stream(link)
            await link.close()

    async def _stop_stream(self, link: Link) -> None:
        stream, self._running = self._running, None
        if stream and link.is_up:
            with suppress(Exception):  # whatever happens, the link must still be closed
                await asyncio.wait_for(stream.stop(link), _STOP_S)

    async def _stream(self, link: Link) -> None:
        await self._read_battery(link)
        self._give_up_at = now() + _SLOW_START_S
        if self._chosen:
            self._running = self._chosen
            await self._chosen.start(link)
        else:
            stream = await self._start_best(link)
            self._chosen_at, self._chosen = now(), stream
        battery_read = now()
        await self._subscribe_to_news(link, self._chosen)
        while now() < self._give_up_at:  # no callback tells of a BlueZ that died
            asked = now()
            await asyncio.sleep(_LOOK_S)  # meanwhile the loop hands over what has arrived
            self._feed.looked(asked if self._feed.connected else None)
            if now() - battery_read > _BATTERY_EVERY_S:
                battery_read = now()
                self._feed.looked(None)
                await self._read_battery(link)
        raise LinkError("the strap is connected but silent. Check that it is worn.")

    async def _start_best(self, link: Link) -> Stream:
        self.notes, reason = [], "it has no such service"
        for kind in STREAMS:
            if self._options.protocol not in (None, kind.name) or not link.has(kind.needs):
                continue
            if kind.name != "hr" and self._drops >= _DROPS_BEFORE_INTERVALS:
                reason = "it drops the link when asked for it, even after pairing was tried"
                self.notes = [f"No ECG from this strap: {reason}. Using its RR intervals."]
                continue
            self._running = stream = kind(self._options, self._deliver_if_running(kind))
            try:
                await stream.start(link)
            except (Refused, BleakError) as error:
                is_last_try = link.is_up and self._attempts >= _FIRST_ATTEMPTS
                if not (isinstance(error, Refused) or needs_pairing(error) or is_last_try):
                    raise
                reason = str(error) if isinstance(error, Refused) else remedy(error).rstrip(".")
                self.notes = [f"No ECG from this strap: {reason}. Using its RR intervals."]
                await self._stop_stream(link)
            else:
                return stream
        if self._options.protocol in (None, "hr"):
            raise InputError(f"no heart rate to be had: {reason}. `ecgmon scan` lists straps.")
        raise InputError(
            f"no {self._options.protocol} ECG: {reason}. Leave --protocol out to use RR intervals."
        )

    def _deliver_if_running(self, kind: type[Stream]) -> Callable[[Sequence[Reading]], None]:
        def deliver(readings: Sequence[Reading]) -> None:
            if readings and isinstance(self._running, kind):
                self._give_up_at = now() + RECONNECT_AFTER_S
                self._feed.put(readings)
                if any(map(takes_time, readings)):
                    self._link_has_data = True
                    self._has_data.set()

        return deliver

    async def _subscribe_to_news(self, link: Link, stream: Stream) -> None:
        with suppress(BleakError, TimeoutError):
            if link.has(heart_rate.BATTERY, "notify"):
                await link.subscribe(heart_rate.BATTERY, self._on_battery)
        with suppress(BleakError, TimeoutError):
            # ECG frames have no lead-off flag, but the heart rate beside them may.
            if stream.signal.content == "ecg" and link.has(heart_rate.MEASUREMENT):
                await link.subscribe(heart_rate.MEASUREMENT, self._on_contact)

    async def _read_battery(self, link: Link) -> None:
        with suppress(BleakError, TimeoutError):
            if link.has(heart_rate.BATTERY):
                self._on_battery(await link.read(heart_rate.BATTERY))

    def _on_battery(self, packet: bytes) -> None:
        if packet and packet[0] <= 100 and packet[0] != self._battery:
            self._battery = packet[0]
            self._feed.notify(Notice("battery", {"percent": packet[0]}))

    def _on_contact(self, packet: bytes) -> None:
        if measurement := heart_rate.parse_measurement(packet):
            self._feed.notify(LeadOff(measurement.contact is False))
