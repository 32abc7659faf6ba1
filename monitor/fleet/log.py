"""Reading a person's input log, whole and in order, as it grows."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncGenerator
from typing import Any, NamedTuple

from ecgmon.monitor.fleet.broker import Broker
from ecgmon.monitor.fleet.follower import Follower

_IDLE_S = 1.0
_MOST_WAITING = 64  # more are fetched from the stream instead


class Entry(NamedTuple):
    """`waited_s` is how long it lay in the broker."""

    sequence: int
    data: bytes
    waited_s: float


async def restored_follower(broker: Broker, name: str) -> Follower:
    """The person as their last checkpoint has them."""
    checkpoint = await broker.last("checkpoint", name)
    try:
        return Follower.restored(checkpoint.data) if checkpoint else Follower()
    except (ValueError, LookupError, TypeError):
        return Follower()


async def entries(broker: Broker, name: str, after: int) -> AsyncGenerator[Entry | None]:
    """Each message after a sequence, and None for each second in which there is truly none.

    The broker repeats each message on a plain subject, naming the one before. That is quick but
    can lose some, so whatever does not follow on is fetched from the stream.
    """
    heard: deque[Any] = deque(maxlen=_MOST_WAITING)
    woken, loop = asyncio.Event(), asyncio.get_running_loop()

    def hear(message: Any) -> None:
        heard.append(message)
        woken.set()

    stop = await broker.listen("live", name, hear)
    try:
        is_behind, is_idle = True, False
        while True:
            while is_behind and (stored := await broker.next("input", name, after)):
                after, is_idle = stored.sequence, False
                yield Entry(after, stored.data, time.time() - stored.time)
            if is_idle:
                yield None
            if not heard:
                woken.clear()
                timer = loop.call_later(_IDLE_S, woken.set)
                await woken.wait()
                timer.cancel()
            is_behind = is_idle = not heard
            if heard:
                message = heard.popleft()
                sequence, previous = _sequences(message)
                if previous == after:
                    after = sequence
                    yield Entry(after, message.data, 0.0)
                else:
                    is_behind = not 0 < sequence <= after
    finally:
        await stop()


def _sequences(message: Any) -> tuple[int, int]:
    try:
        return int(message.headers["Nats-Sequence"]), int(message.headers["Nats-Last-Sequence"])
    except (TypeError, KeyError, ValueError):
        return 0, -1
