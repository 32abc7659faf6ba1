"""Keeps every person's messages current, and gives each page what it has not yet had.

Nothing is queued for a page. It asks for the next message when it has shown the last, so a slow
one skips ahead, costs no memory and holds up nobody.
"""

import asyncio
import itertools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ecgmon.monitor.session.controls import Controls
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.web.live.feeds import PersonFeed
from ecgmon.monitor.web.messages import encode

_LOOK_EVERY_S = 0.04  # for a change in anyone's alerts
_SEND_EVERY_S = 0.2


@dataclass(eq=False)
class Watcher:
    """A page: whose ECG it draws, whom it has open, and the ticks up to which it has each."""

    tick: int = 0
    strips: dict[int, int] = field(default_factory=dict)
    opened: int | None = None
    detail_tick: int = 0


class Broadcast:
    """It lives on the server's thread, and only reads the sessions."""

    def __init__(self, controls: Controls, say: Callable[[str], None]) -> None:
        self.feeds: dict[int, PersonFeed] = {}
        self.watchers: set[Watcher] = set()
        self.ended = False
        self._controls, self._say = controls, say
        self._sessions: Sequence[Session] = ()
        self._numbers = itertools.count(1)
        self._tick = self._roster_tick = 0
        self._due = -math.inf
        self._published = asyncio.Event()

    async def run(self) -> None:
        """After a fault nothing is sent, so the pages give their own alarm."""
        failed = False
        while True:
            try:
                if self.watchers:
                    self.renew()
            except Exception as error:
                if not failed:
                    self._say(f"A fault in the browser view: {error!r:.200}. Please report it.")
                failed = True
            await asyncio.sleep(_LOOK_EVERY_S)

    def watch(self, watcher: Watcher, strips: Sequence[int], opened: int | None) -> None:
        """Change what a page is sent. What nobody has been watching is stale, and is renewed."""
        watcher.strips = {number: watcher.strips.get(number, 0) for number in strips}
        for number in watcher.strips.keys() & self.feeds.keys():
            self.feeds[number].renew_signal(self._tick + 1)
        if opened != watcher.opened:
            watcher.opened, watcher.detail_tick = opened, self._tick
            if opened in self.feeds:
                self.feeds[opened].touch()
        self.hurry()

    def hurry(self) -> None:
        """Send at the next look."""
        self._due = -math.inf

    def end(self) -> None:
        """Send the last state, and say that it is the last."""
        self.ended = True
        for feed in self.feeds.values():
            feed.touch()
        self.hurry()
        self.renew()

    def renew(self) -> None:
        """Look at everyone, and publish a tick if it is time or an alert has changed."""
        wall, tick = time.monotonic(), self._tick + 1
        self._follow_roster(tick)
        urgent = [feed.renew_summary(tick, wall) for feed in self.feeds.values()]
        if wall < self._due and not any(urgent):
            return
        for number in {n for watcher in self.watchers for n in watcher.strips} & self.feeds.keys():
            self.feeds[number].renew_signal(tick)
        for number in self.feeds.keys() & {watcher.opened for watcher in self.watchers}:
            self.feeds[number].renew_detail(tick, wall)
        self._tick, self._due = tick, wall + _SEND_EVERY_S
        published, self._published = self._published, asyncio.Event()
        published.set()

    async def next_message(self, watcher: Watcher) -> str:
        """Waits for a tick that this page has not had. A new page never gets an old one."""
        if not watcher.tick:
            self.hurry()
        if watcher.tick in (0, self._tick):
            await self._published.wait()
        since, watcher.tick, speed = watcher.tick, self._tick, self._controls.speed
        head = {
            "speed": speed and min(speed, 1e6),
            "paused": self._controls.paused,
            "ended": self.ended,
            "roster": list(self.feeds) if self._roster_tick > since or not since else None,
        }
        people = [feed.summary.text for feed in self.feeds.values() if feed.summary.tick > since]
        return (
            f'{encode(head)[:-1]},"people":[{",".join(people)}],'
            f'"signals":[{",".join(self._signals(watcher))}],"detail":{self._detail(watcher)}}}'
        )

    def _signals(self, watcher: Watcher) -> list[str]:
        pieces = []
        for number in watcher.strips.keys() & self.feeds.keys():
            pieces += self.feeds[number].signal_after(watcher.strips[number])
            watcher.strips[number] = self._tick
        return pieces

    def _detail(self, watcher: Watcher) -> str:
        feed = self.feeds.get(watcher.opened or 0)
        if feed is None or feed.detail.tick <= watcher.detail_tick:
            return "null"
        watcher.detail_tick = feed.detail.tick
        return feed.detail.text

    def _follow_roster(self, tick: int) -> None:
        sessions = self._controls.sessions
        if sessions is not self._sessions:
            known = {feed.session: feed for feed in self.feeds.values()}
            feeds = [known.get(s) or PersonFeed(next(self._numbers), s) for s in sessions]
            self._sessions, self._roster_tick = sessions, tick
            self.feeds = {feed.number: feed for feed in feeds}
