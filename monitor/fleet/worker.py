"""A worker: it holds a lease, and looks after its share of the people."""

import asyncio
import os
import re
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.fleet.broker import LEASE_S, Broker, BrokerError
from ecgmon.monitor.fleet.charge import Charge, Workplace
from ecgmon.monitor.fleet.shares import PeopleList, Tasks, share_out
from ecgmon.monitor.notify.notifier import Notifier

_ROUND_S = 0.4
_CHECKPOINT_S, _CHECKPOINTS_A_SECOND = 5.0, 20
_BROKER_LOST_S = 10.0  # a restart is over sooner, and loses nothing


class Worker:
    """`urls_of` gives where a person's notifications go, or for None, where everyone's do."""

    def __init__(
        self,
        broker: Broker,
        notifier: Notifier,
        urls_of: Callable[[str | None], Sequence[str]],
        say: Callable[[str], None],
        replicas: int = 1,
    ) -> None:
        host = re.sub(r"[^A-Za-z0-9_-]", "_", socket.gethostname())[:40]
        self.name = f"{host}-{os.getpid()}-{os.urandom(2).hex()}"
        self._broker, self._notifier, self._urls_of, self._say = broker, notifier, urls_of, say
        self._replicas = replicas
        self._people, self._tasks = PeopleList(broker), Tasks(self._look_after)
        self._fleet: tuple[Sequence[str], Sequence[str]] = ((), ())
        self._share: set[str] = set()
        self._lease_ends = 0.0
        self._is_announced = False  # as cut off
        self._place = Workplace(
            broker, self.name, self._holds_lease, self._checkpoint_s, notifier, urls_of
        )

    async def run(self, stop: asyncio.Event) -> None:
        """Raises InputError if the broker cannot be used at the start."""
        await self._broker.connect()
        try:
            await self._set_up()
            while not stop.is_set():
                await self._round()
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), _ROUND_S)
            await self._resign()
        finally:
            await self._broker.close()

    async def _set_up(self, patience_s: float = 10.0) -> None:
        """A cluster takes some seconds to choose its leader."""
        deadline = time.monotonic() + patience_s
        while True:
            try:
                await self._broker.create_streams(self._replicas)
                return
            except BrokerError as error:
                if time.monotonic() > deadline or "no JetStream" in str(error):
                    remedy = "Start nats-server with -js, and let this user use $JS.API."
                    raise InputError(f"cannot set up the fleet: {error}. {remedy}") from None
                await asyncio.sleep(_ROUND_S)

    async def _round(self) -> None:
        """A lease counts only once the shares have been worked out anew."""
        try:
            began, epoch = time.monotonic(), self._people.epoch
            await self._broker.append("lease", self.name, b"")
            workers = (await self._broker.state("lease", names=True))[2]
            await self._people.refresh()
        except BrokerError as error:
            await self._cope_with(error)
            return
        self._announce(None)
        if epoch != self._people.epoch:
            self._tasks.keep(())
        self._take_share(self._people.names, workers)
        self._lease_ends = began + LEASE_S

    def _take_share(self, people: Sequence[str], workers: Sequence[str]) -> None:
        if (people, workers) != self._fleet:
            self._fleet, owners = (people, workers), share_out(people, workers)
            self._share = {name for name, owner in owners.items() if owner == self.name}
            self._say(f"Monitoring {len(self._share)} of {len(people)}; workers: {len(workers)}.")
        self._tasks.keep(self._share)

    async def _cope_with(self, error: BrokerError) -> None:
        if time.monotonic() - self._lease_ends > _BROKER_LOST_S and self._lease_ends:
            self._announce(f"A worker is cut off, and monitors nobody: {error}")
        with suppress(BrokerError, InputError):  # a broker may have come back with nothing stored
            await self._broker.create_streams(self._replicas)

    def _announce(self, trouble: str | None) -> None:
        if bool(trouble) != self._is_announced:
            self._is_announced, text = bool(trouble), trouble or "The worker is back"
            urls = [url for name in (None, *self._share) for url in self._urls_of(name)]
            self._say(f"{text}.")
            self._notifier.announce(urls, None, text, "high" if trouble else None)

    async def _resign(self) -> None:
        """The others take over at once. The last worker says that nobody will."""
        self._tasks.keep(())
        self._lease_ends, others = 0.0, []
        with suppress(BrokerError):
            await self._broker.forget("lease", self.name)
            others = (await self._broker.state("lease", names=True))[2]
        if self._share and not others:
            self._announce("Monitoring of the fleet stopped: its last worker has ended")

    async def _look_after(self, name: str) -> None:
        try:
            await Charge(self._place, name).run()
        except BrokerError:
            return  # the next round starts again from what the broker holds
        except Exception as error:  # one person's fault must not end the others' monitoring
            self._say(f"{name}: internal error: {error!r:.200}. Please report it.")
            await asyncio.sleep(_BROKER_LOST_S)

    def _holds_lease(self) -> bool:
        return time.monotonic() < self._lease_ends

    def _checkpoint_s(self) -> float:
        return max(_CHECKPOINT_S, len(self._share) / _CHECKPOINTS_A_SECOND)
