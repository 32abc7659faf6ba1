"""Finding straps. BlueZ allows a process one scan at a time, so all who look share it."""

import asyncio
import math
import platform
import sys
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

from bleak import BleakAdapter, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData

from ecgmon.drivers.ble import gsp, heart_rate, pmd
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.reconnect import LinkError

_SERVICES = [heart_rate.SERVICE, heart_rate.standard_uuid(0xFEEE), gsp.SERVICE, pmd.SERVICE]
_POLAR_COMPANY = 0x006B
_SEARCH_S = 8.0
_RIVALS_S = 2.0  # after one strap is seen, for a second to show itself
_RESCAN_S = 4.0
_CALL_S = 10.0
# The first use on macOS waits while the system asks the user whether to allow Bluetooth.
PERMISSION_S = 180.0 if sys.platform == "darwin" else 0.0
_NO_ANSWER = "Bluetooth does not answer. If the system is asking whether to allow it, say yes."
_WAKE_IT = "Wear it, with moist electrodes, and close any app or watch that is connected to it."


class Sighting(NamedTuple):
    """`rssi` is None for a device that is already connected, and so does not advertise."""

    device: BLEDevice
    name: str
    rssi: int | None
    is_strap: bool

    @property
    def label(self) -> str:
        return " ".join(self.name.split()) or self.device.address

    @property
    def source(self) -> str:
        """By address, because names repeat."""
        return f"ble:{self.device.address}"


def _sighting(device: BLEDevice, advert: AdvertisementData) -> Sighting:
    name = advert.local_name or device.name or ""
    is_strap = (
        any(uuid.lower() in _SERVICES for uuid in advert.service_uuids)
        or _POLAR_COMPANY in advert.manufacturer_data
        or name.startswith(("Polar ", "Movesense"))
    )
    return Sighting(device, name, advert.rssi, is_strap)


class _SharedScan:
    def __init__(self) -> None:
        self._listeners: list[Callable[[Sighting], None]] = []
        self._scanner: BleakScanner | None = None
        self._switching = asyncio.Lock()

    @asynccontextmanager
    async def listening(self, listener: Callable[[Sighting], None]) -> AsyncIterator[None]:
        self._listeners.append(listener)
        try:
            await asyncio.shield(self._start())
            yield
        finally:
            self._listeners.remove(listener)
            await asyncio.shield(self._stop())

    async def _start(self) -> None:
        async with self._switching, asyncio.timeout(_CALL_S + PERMISSION_S):
            # BlueZ reports a device once a scan, unless its signal changes. So start a new one.
            await self._end_scan()
            needs_filter = platform.mac_ver()[0].startswith(("12.0", "12.1", "12.2"))
            scanner = BleakScanner(self._report, _SERVICES if needs_filter else None)
            await scanner.start()
            self._scanner = scanner

    async def _stop(self) -> None:
        async with self._switching:
            if not self._listeners:
                await self._end_scan()

    async def _end_scan(self) -> None:
        scanner, self._scanner = self._scanner, None
        if scanner:
            with suppress(Exception):  # the adapter may be gone, and the scan with it
                await asyncio.wait_for(scanner.stop(), _CALL_S)

    def _report(self, device: BLEDevice, advert: AdvertisementData) -> None:
        sighting = _sighting(device, advert)
        for listener in self._listeners:
            listener(sighting)


_scan = _SharedScan()


async def _connected() -> list[Sighting]:
    """After a crash the link stays up, and a scan cannot see the strap."""
    try:
        adapter = await asyncio.wait_for(BleakAdapter.get(), _CALL_S + PERMISSION_S)
    except TimeoutError:
        raise LinkError(_NO_ANSWER) from None
    devices = await adapter.get_connected_devices(_SERVICES)
    return [Sighting(device, device.name or "", None, True) for device in devices]


async def look(
    seconds: float,
    is_wanted: Callable[[Sighting], bool],
    linger: Callable[[Sighting], float],
    known: Sequence[Sighting] = (),
) -> list[Sighting]:
    """The wanted devices. Each one seen cuts the search down to `linger` more seconds."""
    found: dict[str, Sighting] = {}
    deadline = math.inf
    news = asyncio.Event()

    def note(sighting: Sighting) -> None:
        nonlocal deadline
        if is_wanted(sighting):
            found[sighting.device.address] = sighting
            deadline = min(deadline, asyncio.get_running_loop().time() + linger(sighting))
            news.set()

    for sighting in known:
        note(sighting)
    async with _scan.listening(note):
        deadline = min(deadline, asyncio.get_running_loop().time() + seconds)  # once it scans
        while (left := deadline - asyncio.get_running_loop().time()) > 0:
            news.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), left)
    return sorted(found.values(), key=lambda sighting: (sighting.label, sighting.device.address))


async def straps_in_range(seconds: float) -> list[Sighting]:
    return await look(seconds, lambda s: s.is_strap, lambda _: seconds, await _connected())


async def choose(wanted: str, taken: Collection[str]) -> Sighting:
    """The one strap with this address, name or part of a name. Any, if `wanted` is empty."""
    text = wanted.casefold()

    def has_address(sighting: Sighting) -> bool:
        return sighting.device.address.casefold() in (text, text.replace("-", ":"))

    def is_named(sighting: Sighting) -> bool:
        return bool(text) and (has_address(sighting) or sighting.name.casefold() == text)

    def is_wanted(sighting: Sighting) -> bool:
        is_free = sighting.is_strap and sighting.device.address not in taken
        return is_named(sighting) or (is_free and text in sighting.name.casefold())

    def linger(sighting: Sighting) -> float:
        return 0.0 if has_address(sighting) else _RIVALS_S

    found = await look(_SEARCH_S, is_wanted, linger, await _connected())
    found = [sighting for sighting in found if is_named(sighting)] or found
    if len(found) > 1:
        lines = [f"  ecgmon live {sighting.source}   # {sighting.label}" for sighting in found]
        raise InputError("\n".join(["several straps are in range. Choose one:", *lines]))
    if not found:
        which = f"no strap {wanted!r}" if wanted else "no strap"
        raise InputError(f"{which} was found. {_WAKE_IT} `ecgmon scan` lists what is in range.")
    return found[0]


async def find_again(address: str) -> BLEDevice:
    """BlueZ forgets an absent device, so each reconnection starts with a scan."""
    found = await look(_RESCAN_S, lambda s: s.device.address == address, lambda _: 0.0)
    for sighting in found or await _connected():
        if sighting.device.address == address:
            return sighting.device
    raise LinkError(f"the strap is not in range. {_WAKE_IT}")
