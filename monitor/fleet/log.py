"""Reading a person's input log, whole and in order, as it grows."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncGenerator
from typing import Any, NamedTuple

from ecgmon.monitor.fleet.broker import Broker
from ecgmon.monitor.fleet.follower import Follower

_IDLE_S = 2.0  # longer than a sender's wait between parcels
_MOST_WAITING = 64  # more are fetched from the stream instead


class Entry(NamedTuple):
    """`waited_s` is how long it lay in the broker: 0 if it was heard as it came."""

    sequence: int
    data: bytes
    waited_s: float


class _Heard(NamedTuple):
    sequence: int
    previous: int
    data: bytes


async def restored_follower(broker: Broker, name: str) -> Follower:
    """The person as their last checkpoint has them."""
    checkpoint = await broker.last("checkpoint", name)
    try:
        return Follower.restored(checkpoint.data) if checkpoint else Follower()
    except (ValueError, LookupError, TypeError):
        return Follower()


async def entries(broker: Broker, name: str, after: int) -> AsyncGenerator[Entry | None]:
    """Each message after a sequence, and None whenever the stream is seen to hold no more.

    The broker repeats each message on a plain subject, naming the one before. That is quick but
    can lose some, so whatever does not follow on is fetched from the stream.
    """
    heard: deque[_Heard] = deque(maxlen=_MOST_WAITING)
    woken, loop = asyncio.Event(), asyncio.get_running_loop()

    def hear(message: Any) -> None:
        heard.append(_Heard(*_sequences(message), message.data))
        woken.set()

    stop = await broker.listen("live", name, hear)
    try:
        is_behind = True  # more may lie in the stream
        while True:
            while heard and 0 < heard[0].sequence <= after:
                heard.popleft()
            if heard and heard[0].previous == after:
                after, is_behind = heard[0].sequence, False
                yield Entry(after, heard.popleft().data, 0.0)
            elif not heard and not is_behind:
                woken.clear()
                timer = loop.call_later(_IDLE_S, woken.set)
                await woken.wait()
                timer.cancel()
                is_behind = not heard
            else:
                unexplained = heard[0] if heard else None
                if stored := await broker.next("input", name, after):
                    after, is_behind = stored.sequence, True
                    yield Entry(after, stored.data, time.time() - stored.time)
                    continue
                if heard and heard[0] is unexplained:  # the stream does not hold it
                    heard.popleft()
                is_behind = False
                if not heard:
                    yield None
    finally:
        await stop()


def _sequences(message: Any) -> tuple[int, int]:
    try:
        return int(message.headers["Nats-Sequence"]), int(message.headers["Nats-Last-Sequence"])
    except (TypeError, KeyError, ValueError):
        return 0, -1
