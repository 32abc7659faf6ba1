"""The web server, on a thread of its own."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future

from aiohttp import web
from aiohttp.typedefs import Handler

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.web.connections import Connections
from ecgmon.monitor.web.guard import HEADERS, refusal
from ecgmon.monitor.web.pages import asset
from ecgmon.monitor.web.site import Site

LARGEST_MESSAGE = 8192  # bytes, from a page
_IDLE_S = 15.0
_FAREWELL_S = 1.0

# What a stranger sends must not put tracebacks on the monitor's screen.
_QUIET = logging.Logger("ecgmon.web", logging.CRITICAL + 1)


class WebServer:
    """Serves `pages` under the site's secret until it is closed. Faults go to `say`."""

    def __init__(self, site: Site, pages: web.Application, say: Callable[[str], None]) -> None:
        self.site, self._say = site, say
        self._connections = Connections(site)
        self._stop: Future[None] = Future()
        self._app = web.Application(middlewares=[self._guard], client_max_size=LARGEST_MESSAGE)
        self._app.on_response_prepare.append(_add_headers)
        self._app.router.add_get(f"/{site.secret}", self._add_slash)
        pages.router.add_get("/static/{name:.+}", asset)
        self._app.add_subapp(f"/{site.secret}/", pages)
        self._thread = threading.Thread(target=self._run, name="web", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Safe to repeat. No client can make it wait for long."""
        if not self._stop.done():
            self._stop.set_result(None)
            self._thread.join(3 * _FAREWELL_S)
            self.site.listener.close()

    def _run(self) -> None:
        try:
            asyncio.run(self._serve())
        except Exception as error:
            self._say(f"The browser view failed: {error!r:.200}. Please report it.")

    async def _serve(self) -> None:
        asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
        runner = web.AppRunner(
            self._app,
            access_log=None,
            logger=_QUIET,
            keepalive_timeout=_IDLE_S,
            shutdown_timeout=_FAREWELL_S / 4,
            auto_decompress=False,
        )
        await runner.setup()
        assert runner.server is not None
        accepting = asyncio.create_task(self._connections.accept(runner.server))
        await asyncio.wrap_future(self._stop)
        accepting.cancel()
        await self._app.shutdown()  # while the pages' last messages can still be read
        await runner.cleanup()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if reason := refusal(self.site, request):
            response = web.Response(status=403, text=reason)
            response.force_close()
            return response
        self._connections.trust(request.transport)
        try:
            return await handler(request)
        except (web.HTTPException, ConnectionError):
            raise
        except InputError as error:
            return web.Response(status=400, text=_encodable(str(error)))
        except Exception as error:
            message = f"A fault in the browser view: {error!r:.200}. Please report it."
            self._say(message)
            return web.Response(status=500, text=_encodable(message))

    async def _add_slash(self, request: web.Request) -> web.StreamResponse:
        raise web.HTTPFound(f"/{self.site.secret}/")


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
