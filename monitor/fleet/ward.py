"""Watching a fleet. Each person's log is followed here as their worker follows it."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import aclosing, suppress
from typing import Any

from ecgmon.drivers.blocks import Notice
from ecgmon.monitor.events import Alert
from ecgmon.monitor.fleet.broker import Broker, BrokerError
from ecgmon.monitor.fleet.follower import LATE_S, Follower, take_acknowledgements
from ecgmon.monitor.fleet.log import entries, restored_follower
from ecgmon.monitor.fleet.sender import UNWATCHED_S
from ecgmon.monitor.fleet.shares import PeopleList, Tasks
from ecgmon.monitor.fleet.wire import Parcel, encode, read_opening
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.plan import CROWD
from ecgmon.monitor.session.history import LIVE, WARD
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings

_ROUND_S = 0.5
_GRACE_S = 2.0  # for a broker that restarts


def set_unwatched(session: Session, why: str | None) -> None:
    """Show, as an alert that sounds, that the fleet does not watch this person, or does again."""
    text = f"Nobody is watching: {why}" if why else "Watched again"
    session.alerts.update(
        Alert("unwatched", "on" if why else "off", "high", session.now, session.now, text)
    )


class _Watched:
    """One person. A new run of their sender gets a new session."""

    def __init__(self, follower: Follower) -> None:
        self.follower = follower
        self.session: Session | None = None
        self.outputs: list[Output] = []
        self.watched_at = time.monotonic()
        self.trouble: str | None = None


class FleetWard:
    """A screen's `Controls`. `views` gives a new session's further outputs."""

    speed, paused = None, False

    def __init__(
        self,
        broker: Broker,
        views: Callable[[Session], Iterable[Output]],
        on_trouble: Callable[[str | None], None],
    ) -> None:
        self._broker, self._views, self._on_trouble = broker, views, on_trouble
        self._people, self._tasks = PeopleList(broker), Tasks(self._follow)
        self._watched: dict[str, _Watched] = {}
        self._empty = Session("fleet", Settings.for_profile(), WARD)  # stands in for nobody
        self._loop, self._stop = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=[self._run()], daemon=True
        )
        self._trouble: str | None = None
        self._reached_at = time.monotonic()
        self.sessions: tuple[Session, ...] = (self._empty,)
        self.finished = self.was_quit = False

    def start(self, duration: float | None = None) -> None:
        """Raises InputError if the broker cannot be reached."""
        self._empty.notice("Nobody is sending. Start `ecgmon send`.")
        self._loop.run_until_complete(self._broker.connect())
        if duration:
            self._loop.call_later(duration, self._stop.set)
        self._thread.start()

    def quit(self, cause: str | None = None) -> None:
        self.was_quit = True
        self._loop.call_soon_threadsafe(self._stop.set)

    def wait(self, timeout: float) -> bool:
        self._thread.join(timeout)
        return self.finished

    def set_speed(self, speed: float) -> None:
        """The senders set the pace."""

    def toggle_pause(self) -> None:
        """The senders set the pace."""

    async def _run(self) -> None:
        try:
            await self._broker.listen("watched", "*", self._note_watched)
            while not self._stop.is_set():
                self._show_trouble(await self._round())
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._stop.wait(), _ROUND_S)
        finally:
            self._tasks.keep(())
            await self._broker.close()
            self.finished = True

    async def _round(self) -> str | None:
        """What is wrong with the whole fleet, if anything is."""
        epoch = self._people.epoch
        try:
            await self._people.refresh()
            workers = (await self._broker.state("lease"))[1]
        except BrokerError as error:
            return str(error) if time.monotonic() - self._reached_at > _GRACE_S else self._trouble
        if time.monotonic() - self._reached_at > _GRACE_S:
            for person in self._watched.values():  # no word of them could have come meanwhile
                person.watched_at = time.monotonic()
        self._reached_at, names = time.monotonic(), set(self._people.names)
        if epoch != self._people.epoch:
            self._tasks.keep(())
            names = set()
        if gone := self._watched.keys() - names:
            self._watched = {name: p for name, p in self._watched.items() if name not in gone}
            self._list_sessions()
        self._tasks.keep(set(self._people.names))
        return None if workers else "every worker is gone"

    def _show_trouble(self, trouble: str | None) -> None:
        now = time.monotonic()
        if trouble != self._trouble:
            self._trouble = trouble
            self._on_trouble(trouble)
            set_unwatched(self._empty, trouble)
        for person in self._watched.values():
            if person.session is None or person.session.closed:
                continue
            person.session.set_stalled(now - self._reached_at > 2 * _GRACE_S)
            why = trouble or (
                "no worker has them" if now - person.watched_at > UNWATCHED_S else None
            )
            if why != person.trouble:
                person.trouble = why
                set_unwatched(person.session, why)

    def _note_watched(self, message: Any) -> None:
        if person := self._watched.get(message.subject.rpartition(".")[2]):
            person.watched_at = time.monotonic()

    async def _follow(self, name: str) -> None:
        with suppress(BrokerError):  # the next round goes on from the same place
            if name not in self._watched:
                self._watched[name] = person = _Watched(await restored_follower(self._broker, name))
                if person.follower.pipeline:
                    self._begin(name, person).alerts.standing = person.follower.alerts.standing
            person = self._watched[name]
            async with aclosing(entries(self._broker, name, person.follower.sequence)) as log:
                async for entry in log:
                    if entry is None:
                        continue
                    for step in person.follower.take(*entry):
                        self._show(name, person, step, is_fresh=entry.waited_s < LATE_S)

    def _show(self, name: str, person: _Watched, step: Step, *, is_fresh: bool) -> None:
        news = [status.name for status in step.statuses]
        session = self._begin(name, person) if "start" in news else person.session
        if session is None:
            return
        for output in person.outputs:
            output.write(step)
        take_acknowledgements(session.alerts, step)
        if "silenced" in news and is_fresh:
            session.alerts.silence(time.monotonic())
        elif "silence_ended" in news:
            session.alerts.end_silence()

    def _begin(self, name: str, person: _Watched) -> Session:
        info, settings = read_opening(person.follower.opening or {})
        session = Session(name, settings, WARD if len(self._people.names) > CROWD else LIVE)
        session.send = lambda notice: self._pass_on(session, notice)
        person.session, person.trouble, person.watched_at = session, None, time.monotonic()
        person.outputs = [Output("the session", session), *self._views(session)]
        for output in person.outputs:
            output.on_failure = session.notice
            output.begin(info)
        self._list_sessions()
        return session

    def _list_sessions(self) -> None:
        sessions = [person.session for _, person in sorted(self._watched.items()) if person.session]
        self.sessions = tuple(sessions) or (self._empty,)

    def _pass_on(self, session: Session, notice: Notice) -> None:
        """Put an acknowledgement or a marker into the log, from a view's thread."""

        async def append() -> None:
            try:
                await self._broker.append("input", session.name, encode(Parcel(blocks=[notice])))
            except BrokerError as error:
                session.notice(f"The fleet was not told of the {notice.name}: {error}.")

        asyncio.run_coroutine_threadsafe(append(), self._loop)
