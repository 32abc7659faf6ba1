"""The sender: an output of a local monitor, which passes its blocks on to the fleet."""

import asyncio
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.fleet.address import BrokerAddress
from ecgmon.monitor.fleet.broker import Broker, BrokerError
from ecgmon.monitor.fleet.charge import WATCHED_EVERY_S
from ecgmon.monitor.fleet.parcels import Backlog
from ecgmon.monitor.fleet.wire import Parcel, encode, opening_of
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.settings import Settings

UNWATCHED_S = 4 * WATCHED_EVERY_S  # longer than it takes another worker to step in
_GATHER_S = 1.1  # two packets of a chest strap. What raises an alert here goes at once
_POLL_S = 0.05
_RETRY_S = 0.25
_FILE_BACKLOG = 2**20  # bytes at which a file waits


class Sender:
    """A sink. `on_watched` hears None when a worker has the person, and else why none has."""

    def __init__(
        self,
        address: BrokerAddress,
        name: str,
        settings: Settings,
        on_watched: Callable[[str | None], None],
    ) -> None:
        self._broker = Broker(address, inbox=f"_INBOX_{name}")
        self._name, self._settings, self._on_watched = name, settings, on_watched
        self._backlog: Backlog | None = None
        self._ending: str | None = None
        self._is_urgent = False
        self.trouble = ""
        self._watched_at = self._sent_at = time.monotonic()
        self._giving_up = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._run()], daemon=True)
        self._thread.start()

    def begin(self, info: SourceInfo) -> None:
        self._watched_at = time.monotonic()
        self._backlog = Backlog(opening_of(info, self._settings))

    def write(self, step: Step) -> None:
        if step.block is not None and self._backlog is not None:
            self._backlog.add(step.block, step.start, step.end, time.monotonic())
            self._is_urgent |= bool(step.alerts or step.statuses)

    def close(self) -> None:
        """`finish` ends the run, since only the command knows why it ended."""

    def wait_for_room(self, give_up: Callable[[], bool]) -> None:
        """For a file, which need lose nothing."""
        while self._backlog is not None and self._backlog.bytes > _FILE_BACKLOG and not give_up():
            time.sleep(0.01)

    def finish(self, cause: str, patience_s: Callable[[], float]) -> bool:
        """Send the rest, for as long as the broker is never that slow. Returns whether all went."""
        self._ending, self._sent_at = cause[:400], time.monotonic()
        while self._backlog is not None and time.monotonic() - self._sent_at < patience_s():
            self._thread.join(0.1)
            if not self._thread.is_alive():
                return True
        self._giving_up.set()
        return self._backlog is None

    async def _run(self) -> None:
        watching = asyncio.create_task(self._watch())
        try:
            await self._connect()
            await self._broker.listen("watched", self._name, lambda _: self._note_watched())
            await self._send_all()
        finally:
            watching.cancel()
            await self._broker.close()

    async def _connect(self) -> None:
        """The person is monitored here meanwhile, so even a refusal is only reported."""
        while True:
            try:
                await self._broker.connect()
                return
            except InputError as error:
                self.trouble = str(error)
                self._broker = Broker(self._broker.address, inbox=f"_INBOX_{self._name}")
                await asyncio.sleep(4 * _RETRY_S)

    async def _send_all(self) -> None:
        packed_at = 0.0
        while not self._giving_up.is_set():
            backlog, now = self._backlog, time.monotonic()
            is_due = self._is_urgent or self._ending is not None or now - packed_at >= _GATHER_S
            if backlog is None or not is_due:
                await asyncio.sleep(_POLL_S)
                continue
            self._is_urgent, packed_at = False, now
            parcel = backlog.pack(now, self._ending)  # an empty one shows that the sender lives
            self._is_urgent |= len(backlog) > 0
            await self._send(parcel, now)
            if parcel.ending is not None:
                return

    async def _send(self, parcel: Parcel, packed_at: float) -> None:
        """The next waits for this one to be stored, which keeps them in order."""
        while not self._giving_up.is_set():
            age = round(parcel.age + time.monotonic() - packed_at, 1)
            try:
                await self._broker.append("input", self._name, encode(replace(parcel, age=age)))
            except BrokerError as error:
                self.trouble = str(error)
                await asyncio.sleep(_RETRY_S)
            else:
                self.trouble, self._sent_at = "", time.monotonic()
                return

    def _note_watched(self) -> None:
        if not self.trouble:  # a worker that gets nothing from here is watching nobody
            self._watched_at = time.monotonic()

    async def _watch(self) -> None:
        was_watched = True
        while True:
            await asyncio.sleep(_RETRY_S)
            is_watched = self._backlog is None or time.monotonic() - self._watched_at < UNWATCHED_S
            if is_watched != was_watched:
                was_watched = is_watched
                self._on_watched(None if is_watched else self.trouble or "no worker is running")
