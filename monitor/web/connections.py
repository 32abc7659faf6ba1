"""Accepting connections, of which there are never so many that the monitor runs out of files."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress

from ecgmon.monitor.web.site import Site

MOST_CONNECTIONS = 128
_HANDSHAKE_S = 10.0
_RETRY_S = 0.2


class Connections:
    """When full, it drops the oldest that has not shown the secret, so none can lock others out."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._trusted: dict[socket.socket, bool] = {}
        self._starting: set[asyncio.Task[None]] = set()

    async def accept(self, protocol: Callable[[], asyncio.BaseProtocol]) -> None:
        """Run until cancelled."""
        loop, listener = asyncio.get_running_loop(), self._site.listener
        listener.setblocking(False)
        while True:
            try:
                connection, _ = await loop.sock_accept(listener)
            except OSError:  # such as a shortage of files
                await asyncio.sleep(_RETRY_S)
                continue
            if self._make_room():
                self._trusted[connection] = False
                task = loop.create_task(_start(connection, protocol, self._site.tls))
                self._starting.add(task)
                task.add_done_callback(self._starting.discard)
            else:
                connection.close()
            await asyncio.sleep(0)

    def trust(self, transport: asyncio.BaseTransport | None) -> None:
        """Note that this one has shown the secret."""
        own = transport.get_extra_info("socket") if transport else None
        for connection in self._trusted:
            if own and connection.fileno() == own.fileno():
                self._trusted[connection] = True

    def _make_room(self) -> bool:
        self._trusted = {c: trusted for c, trusted in self._trusted.items() if c.fileno() >= 0}
        if len(self._trusted) < MOST_CONNECTIONS:
            return True
        stranger = next((c for c, trusted in self._trusted.items() if not trusted), None)
        if stranger:
            del self._trusted[stranger]
            with suppress(OSError):
                stranger.shutdown(socket.SHUT_RDWR)
        return stranger is not None


async def _start(
    connection: socket.socket,
    protocol: Callable[[], asyncio.BaseProtocol],
    tls: ssl.SSLContext | None,
) -> None:
    try:
        await asyncio.get_running_loop().connect_accepted_socket(
            protocol, connection, ssl=tls, ssl_handshake_timeout=_HANDSHAKE_S if tls else None
        )
    except OSError:
        connection.close()
