"""One connection to a strap."""

import asyncio
import sys
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from bleak import BleakClient
from bleak.backends.device import BLEDevice

from ecgmon.drivers.ble.faults import needs_pairing
from ecgmon.drivers.ble.loop import abandon
from ecgmon.drivers.live.reconnect import Dropped

_T = TypeVar("_T")
_CONNECT_S = 15.0
# On macOS the system pairs by itself, and a call waits until the user has answered it.
_CALL_S = 60.0 if sys.platform == "darwin" else 10.0
_PAIR_S = 30.0
_DISCONNECT_S = 3.0
_connecting = asyncio.Lock()  # an adapter makes one connection at a time, and fails a second


class Link:
    """Every call has a time limit. One that is refused for want of pairing pairs, once.

    `pair_first` is for a strap that drops the link instead of refusing.
    """

    def __init__(self, device: BLEDevice, *, pair_first: bool = False) -> None:
        self._device, self._pair_first = device, pair_first
        with_connecting = pair_first and sys.platform == "win32"
        self._client = BleakClient(device, self._on_drop, timeout=_CONNECT_S, pair=with_connecting)
        self._broken = asyncio.Event()
        self._reason = ""
        self._may_pair, self.has_dropped = True, False

    @property
    def is_up(self) -> bool:
        return self._client.is_connected

    async def connect_and(self, work: Callable[["Link"], Coroutine[Any, Any, None]]) -> None:
        """Connect and do `work`. Raises Dropped as soon as the link breaks."""
        async with _connecting:
            if self._pair_first and sys.platform == "linux":
                await self._pair()
            await asyncio.wait_for(self._client.connect(), _CONNECT_S + _DISCONNECT_S)
        if self.is_up:
            self._broken.clear()  # bleak may have needed several attempts
            self.has_dropped = False
        task, broken = asyncio.create_task(work(self)), asyncio.create_task(self._broken.wait())
        try:
            await asyncio.wait([task, broken], return_when=asyncio.FIRST_COMPLETED)
        finally:
            broken.cancel()
            await abandon(task)
        if self._broken.is_set():
            raise Dropped(self._reason)
        task.result()

    def fail(self, reason: str) -> None:
        """Give this connection up."""
        self._reason = reason
        self._broken.set()

    def has(self, uuid: str, ability: str | None = None) -> bool:
        """Whether the strap has this characteristic, and it can do that."""
        found = self._client.services.get_characteristic(uuid)
        return found is not None and (ability is None or ability in found.properties)

    async def read(self, uuid: str) -> bytes:
        return bytes(await self._call(lambda: self._client.read_gatt_char(uuid)))

    async def write(self, uuid: str, data: bytes) -> None:
        confirmed = self.has(uuid, "write") or not self.has(uuid, "write-without-response")
        await self._call(lambda: self._client.write_gatt_char(uuid, data, response=confirmed))

    async def subscribe(self, uuid: str, receive: Callable[[bytes], None]) -> None:
        await self._call(lambda: self._client.start_notify(uuid, lambda _, d: receive(bytes(d))))

    async def unsubscribe(self, uuid: str) -> None:
        await self._call(lambda: self._client.stop_notify(uuid))

    async def close(self) -> None:
        """Also after a drop: bleak would otherwise keep a descriptor."""
        with suppress(Exception):
            await asyncio.wait_for(self._client.disconnect(), _DISCONNECT_S)

    def _on_drop(self, _: BleakClient) -> None:
        self.has_dropped = True
        self.fail("the strap dropped the link. Come closer, and check its battery.")

    async def _call(self, call: Callable[[], Awaitable[_T]]) -> _T:
        try:
            async with asyncio.timeout(_CALL_S):
                return await call()
        except Exception as error:
            if not (needs_pairing(error) and self._may_pair):
                raise
        await self._pair()
        return await self._call(call)

    async def _pair(self) -> None:
        self._may_pair = False
        with suppress(Exception):  # macOS pairs by itself. What follows shows if it worked.
            async with asyncio.timeout(_PAIR_S):
                if sys.platform == "linux":
                    from ecgmon.drivers.ble.pairing import pair_with_agent

                    await pair_with_agent(self._device.details["path"])
                else:
                    await self._client.pair()
