"""The live page's routes, and what a page may ask for over its socket."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from aiohttp import WSCloseCode, WSMsgType, web

from ecgmon.algorithms.exercise.alpha import ZONE_EDGES
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.session.clips import AFTER_S, BEFORE_S
from ecgmon.monitor.session.controls import Controls
from ecgmon.monitor.session.history import during
from ecgmon.monitor.session.metrics import LIVE_METRICS
from ecgmon.monitor.session.model import LONGEST_LABEL, Session
from ecgmon.monitor.text import printable
from ecgmon.monitor.web.live.broadcast import Broadcast, Watcher
from ecgmon.monitor.web.live.feeds import PersonFeed, signal
from ecgmon.monitor.web.live.figures import alert_key
from ecgmon.monitor.web.live.paced import PACED_ACTIONS
from ecgmon.monitor.web.messages import Message, decode, encode, field, number
from ecgmon.monitor.web.pages import page
from ecgmon.monitor.web.server import LARGEST_MESSAGE
from ecgmon.monitor.wording import LABELS, ZONES

MOST_PAGES = 32
MOST_STRIPS = 64
_SILENT_S = 30.0  # after which a page that asks for nothing loses its place
_PAUSE_S = 0.02  # between a page's messages, so that none can keep the server busy
_FAREWELL_S = 0.5


def live_app(controls: Controls, *, ward: bool, say: Callable[[str], None]) -> web.Application:
    """The page of everyone whom `controls` watches."""
    view, app = _LiveView(Broadcast(controls, say), ward), web.Application()
    app.router.add_get("/", view.page)
    app.router.add_get("/socket", view.socket)
    app.router.add_get("/event", view.event)
    app.cleanup_ctx.append(view.running)
    app.on_shutdown.append(view.end)
    return app


class _LiveView:
    def __init__(self, broadcast: Broadcast, ward: bool) -> None:
        self._broadcast, self._ward = broadcast, ward

    async def running(self, app: web.Application) -> AsyncIterator[None]:
        task = asyncio.create_task(self._broadcast.run())
        yield
        task.cancel()

    async def end(self, app: web.Application) -> None:
        if not self._broadcast.ended:
            self._broadcast.end()
            deadline = time.monotonic() + _FAREWELL_S
            while self._broadcast.watchers and time.monotonic() < deadline:
                await asyncio.sleep(_PAUSE_S)

    async def page(self, request: web.Request) -> web.Response:
        return page(
            "live.html",
            ward=self._ward,
            metrics=LIVE_METRICS,
            labels=LABELS,
            zones=ZONES,
            edges=ZONE_EDGES,
            longest_label=LONGEST_LABEL,
        )

    async def event(self, request: web.Request) -> web.Response:
        """The ECG around a line of the log."""
        t = number(request.query, "t")
        feed = self._broadcast.feeds.get(int(number(request.query, "id")))
        past = feed.session.past_at(t) if feed else None
        if past is None:
            raise InputError("The signal of that time is no longer kept here.")
        start, end = max(t - BEFORE_S, past.start), min(t + AFTER_S, past.end)
        piece = signal(past, start, end, during(past.labels, start, end))
        return web.json_response({"start": start, **piece}, dumps=encode)

    async def socket(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(
            timeout=_FAREWELL_S,
            receive_timeout=_SILENT_S,
            max_msg_size=LARGEST_MESSAGE,
            compress=False,
        )
        await socket.prepare(request)
        watchers, watcher = self._broadcast.watchers, Watcher()
        if len(watchers) >= MOST_PAGES:
            reason = f"{MOST_PAGES} pages are open already. Close one of them."
            await socket.close(code=WSCloseCode.TRY_AGAIN_LATER, message=reason.encode())
            return socket
        asked = asyncio.Event()
        watchers.add(watcher)
        sending = asyncio.create_task(self._send(socket, watcher, asked))
        try:
            await self._listen(socket, watcher, asked)
        except InputError as error:
            await socket.close(code=WSCloseCode.POLICY_VIOLATION, message=str(error).encode())
        except TimeoutError:
            if request.transport:
                request.transport.abort()
        finally:
            watchers.discard(watcher)
            sending.cancel()
        return socket

    async def _send(
        self, socket: web.WebSocketResponse, watcher: Watcher, asked: asyncio.Event
    ) -> None:
        with suppress(ConnectionError):
            while await asked.wait():
                asked.clear()
                await socket.send_str(await self._broadcast.next_message(watcher))

    async def _listen(
        self, socket: web.WebSocketResponse, watcher: Watcher, asked: asyncio.Event
    ) -> None:
        async for received in socket:
            if received.type is not WSMsgType.TEXT:
                return
            if received.data == "next":
                asked.set()
            elif "watch" in (message := decode(received.data)):
                self._broadcast.watch(watcher, *_wanted(message))
            elif said := self._act(message):
                await socket.send_str(encode({"said": said}))
            await asyncio.sleep(_PAUSE_S)

    def _act(self, message: Message) -> str | None:
        feed: PersonFeed | None = self._broadcast.feeds.get(field(message, "id", int))
        action = _ACTIONS.get(field(message, "do", str))
        if action is None:
            raise InputError(f"`do` must be one of {', '.join(_ACTIONS)}.")
        if feed is None:
            return "This person is no longer watched."
        feed.touch()
        self._broadcast.hurry()
        return action(feed.session, message)


def _wanted(message: Message) -> tuple[list[int], int | None]:
    strips = field(message, "watch", list)
    if len(strips) > MOST_STRIPS or any(type(entry) is not int for entry in strips):
        raise InputError(f"`watch` must be a list of at most {MOST_STRIPS} numbers.")
    return strips, None if message.get("open") is None else field(message, "open", int)


def _acknowledge(session: Session, message: Message) -> None:
    """Only what the page had on show: an alert that is still on its way to it keeps sounding."""
    keys = field(message, "seen", list)
    if seen := tuple(entry for entry in session.alerts.standing if alert_key(entry) in keys):
        session.acknowledge(seen)
    elif not keys and session.news == message.get("news"):
        session.acknowledge(())


def _mark(session: Session, message: Message) -> str:
    label = session.mark(printable(field(message, "label", str)))
    return f"Marked: {label}" if label else "No marker was set: this source is not running."


_ACTIONS: dict[str, Callable[[Session, Message], str | None]] = {
    "acknowledge": _acknowledge,
    "silence": lambda session, _: session.silence(),
    "end_silence": lambda session, _: session.end_silence(),
    "mark": _mark,
    **PACED_ACTIONS,
}
