"""Who is in the fleet, and which worker takes whom."""

import asyncio
import hashlib
import time
from collections.abc import Callable, Collection, Coroutine, Sequence
from typing import Any

from ecgmon.monitor.fleet.address import NAME
from ecgmon.monitor.fleet.broker import Broker

_RECOUNT_S = 10.0


def share_out(people: Collection[str], workers: Sequence[str]) -> dict[str, str]:
    """Each person's worker. Shares differ by one at most, and few people move when workers do.

    Every worker works this out alike, by rendezvous hashing with a cap on each share.
    """
    if not workers:
        return {}
    least, larger_shares = divmod(len(people), len(workers))
    counts, owners = dict.fromkeys(workers, 0), {}
    for person in sorted(people, key=_draw):
        free = [worker for worker in workers if counts[worker] < least + (larger_shares > 0)]
        owners[person] = owner = max(free, key=lambda worker: _draw(f"{worker} {person}"))
        counts[owner] += 1
        larger_shares -= counts[owner] > least
    return owners


def _draw(text: str) -> bytes:
    return hashlib.blake2b(text.encode(), digest_size=8).digest()


class PeopleList:
    """Everyone who has input in the broker. `epoch` changes if the broker's store is made anew."""

    def __init__(self, broker: Broker) -> None:
        self.names: list[str] = []
        self.epoch = ""
        self._broker, self._count, self._listed_at = broker, -1, 0.0

    async def refresh(self) -> None:
        """Raises BrokerError."""
        epoch, count, _ = await self._broker.state("input")
        is_due = time.monotonic() - self._listed_at > _RECOUNT_S
        if is_due or (epoch, count) != (self.epoch, self._count):
            self.epoch, self._count, names = await self._broker.state("input", names=True)
            self.names, self._listed_at = list(filter(NAME.fullmatch, names)), time.monotonic()


class Tasks:
    """A task for each of some names. One that has ended is started again at the next `keep`."""

    def __init__(self, start: Callable[[str], Coroutine[Any, Any, None]]) -> None:
        self._start = start
        self._running: dict[str, asyncio.Task[None]] = {}

    def keep(self, names: Collection[str]) -> None:
        for name in [n for n, task in self._running.items() if n not in names or task.done()]:
            self._running.pop(name).cancel()
        for name in names:
            if name not in self._running:
                self._running[name] = asyncio.create_task(self._start(name))
