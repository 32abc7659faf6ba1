"""One person in a worker's care: their events are published exactly once, whoever dies.

Each message of events names the last input that it covers, and is stored only if the one before
is still the subject's last. So a new worker knows where to go on, and its first message shuts out
the old one, even if that is merely frozen.
"""

import asyncio
import re
import time
from collections.abc import Callable, Sequence
from contextlib import aclosing
from dataclasses import dataclass

from ecgmon.monitor.events import as_json
from ecgmon.monitor.fleet.broker import Broker
from ecgmon.monitor.fleet.follower import Follower
from ecgmon.monitor.fleet.log import Entry, entries, restored_follower
from ecgmon.monitor.fleet.wire import Parcel, encode, read_opening
from ecgmon.monitor.notify.notifier import AlertSink, Notifier
from ecgmon.monitor.pipeline.step import Step, events_of

WATCHED_EVERY_S = 2.0
_GATHER_S = 3.0  # beats and metrics wait this long to share a message; alerts never wait
_MOST_LINES = 1000
_NOTIFIED_S = 2.0  # a checkpoint then keeps the next worker from notifying of an alert again
_LEAST_SILENCE_S = 4.0
_LEASE_POLL_S = 0.25


@dataclass(frozen=True)
class Workplace:
    """What a worker's people share. `checkpoint_s` is the time from one checkpoint to the next."""

    broker: Broker
    worker: str
    holds_lease: Callable[[], bool]
    checkpoint_s: Callable[[], float]
    notifier: Notifier
    urls_of: Callable[[str], Sequence[str]]


class Charge:
    """`run` raises BrokerError once it cannot be sure of being this person's only worker."""

    def __init__(self, place: Workplace, name: str) -> None:
        self._place, self._name = place, name
        self._follower = Follower()
        self._sink: AlertSink | None = None
        self._lines: list[str] = []
        self._steps: list[Step] = []  # since the last message, for notifications
        self._published = 0  # the last input whose events are in the stream
        self._last_message = self._saved = 0
        self._heard_at = self._flushed_at = self._signalled_at = self._save_at = time.monotonic()

    async def run(self) -> None:
        await self._take_over()
        log = entries(self._place.broker, self._name, self._follower.sequence)
        was_behind = True
        async with aclosing(log):
            async for entry in log:
                now = time.monotonic()
                is_urgent = self._take(entry, now) if entry else await self._wait(now)
                is_behind = entry is not None and entry.waited_s != 0
                is_urgent, was_behind = is_urgent or (was_behind and not is_behind), is_behind
                is_due = now - self._flushed_at >= _GATHER_S or len(self._lines) >= _MOST_LINES
                if is_urgent or is_due or now >= self._save_at:
                    await self._flush(now)
                if now - self._signalled_at >= WATCHED_EVERY_S and self._follower.pipeline:
                    self._signalled_at = now
                    await self._place.broker.signal("watched", self._name)

    async def _take_over(self) -> None:
        broker = self._place.broker
        self._follower = await restored_follower(broker, self._name)
        self._published = self._saved = self._follower.sequence
        if last := await broker.last("events", self._name):
            covered = re.search(rb"Ecgmon: *(\d+)", last.headers)
            self._last_message = last.sequence
            self._published = max(self._published, int(covered[1]) if covered else 0)
        await self._publish(self._json(self._follower.status("worker", worker=self._place.worker)))
        self._resume_notifying()
        self._heard_at = time.monotonic()
        self._save_at = self._heard_at + self._place.checkpoint_s() * (hash(self._name) % 64 / 64)

    def _take(self, entry: Entry, now: float) -> bool:
        """Returns whether there is news that must not wait."""
        number = self._follower.parcels
        steps = self._follower.take(*entry)
        if self._follower.parcels != number:
            self._heard_at = now
        self._steps += steps
        if entry.sequence > self._published:
            self._lines += [line for step in steps for line in self._json(step)]
        is_urgent = any(step.alerts or step.statuses for step in steps)
        if is_urgent and self._sink:
            self._save_at = min(self._save_at, now + _NOTIFIED_S)
        return is_urgent

    async def _wait(self, now: float) -> bool:
        """Nothing more has come. Say so in the log, once it has gone on for too long."""
        follower = self._follower
        if follower.pipeline and not follower.is_silent:
            delay = max(follower.pipeline.settings.alarms["no_data"].delay, _LEAST_SILENCE_S)
            if now - self._heard_at >= delay:
                await self._append("input", encode(Parcel(silent=True)), after=follower.sequence)
        elif follower.is_silent and self._sink and follower.pipeline:
            # Signal time stands still, and an alert that is sent only if it lasts must yet go.
            lasted = follower.pipeline.now + now - self._heard_at
            self._sink.write(Step(None, lasted, lasted))
        return False

    async def _flush(self, now: float) -> None:
        sequence, self._flushed_at = self._follower.sequence, now
        if self._lines:
            self._published = max(self._published, sequence)
            await self._publish(self._lines)
        self._notify(self._steps)
        self._lines, self._steps = [], []
        if now >= self._save_at:
            self._save_at = now + self._place.checkpoint_s()
            if sequence != self._saved:
                await self._append("checkpoint", self._follower.checkpoint())
                self._saved = sequence

    async def _publish(self, lines: list[str]) -> None:
        data = "\n".join([*lines, ""]).encode()
        self._last_message = await self._append(
            "events", data, after=self._last_message, note=str(self._published)
        )

    async def _append(
        self, kind: str, data: bytes, after: int | None = None, note: str = ""
    ) -> int:
        while not self._place.holds_lease():  # a new lease either keeps this person or cancels us
            await asyncio.sleep(_LEASE_POLL_S)
        return await self._place.broker.append(kind, self._name, data, after=after, note=note)

    def _json(self, step: Step) -> list[str]:
        return [as_json(event) for event in events_of(step)]

    def _resume_notifying(self) -> None:
        """The alerts that are on were the last worker's to send, and their ends are ours."""
        self._begin_notifying()
        if self._sink and (pipeline := self._follower.pipeline):
            standing = [each.alert for each in self._follower.alerts.standing if each.ended is None]
            urls, self._sink.urls = self._sink.urls, ()
            self._sink.write(Step(None, pipeline.now, pipeline.now, alerts=standing))
            self._sink.urls = urls

    def _begin_notifying(self) -> None:
        urls, opening = self._place.urls_of(self._name), self._follower.opening
        if urls and opening:
            info, settings = read_opening(opening)
            self._sink = AlertSink(self._place.notifier, urls, settings, self._name)
            self._sink.begin(info)

    def _notify(self, steps: list[Step]) -> None:
        for step in steps:
            for status in step.statuses:
                if status.name == "start":
                    self._begin_notifying()
                elif status.name == "failed" and self._sink:
                    text = f"Monitoring stopped: {status.details.get('message')}"
                    self._place.notifier.announce(self._sink.urls, self._name, text, "high")
            if self._sink:
                self._sink.write(step)
