"""Signs of life for those who can notice a crash or a power cut, which the monitor cannot."""

import math
import os
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import urlsplit

from ecgmon.drivers.errors import InputError

_ANSWER_S = 10.0
_RETRY_S = 5.0


class Systemd:
    """Speaks `sd_notify`, and does nothing outside a service that asks for it."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        limit, owner = os.environ.get("WATCHDOG_USEC", ""), os.environ.get("WATCHDOG_PID")
        is_watched = limit.isdecimal() and owner in (None, str(os.getpid()))
        self._every_s = int(limit) / 4e6 if is_watched else math.inf
        self._last = -math.inf

    def pet_the_watchdog(self, now: float) -> None:
        if now - self._last > self._every_s:
            self._last = now
            self.send("WATCHDOG=1")

    def send(self, state: str) -> None:
        if self._address and hasattr(socket, "AF_UNIX"):
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
                link.setblocking(False)
                link.sendto(state.encode(), self._address)


class Heartbeat:
    """Requests a URL every so often, but only while `is_well()`. The URL is never shown."""

    def __init__(
        self, url: str, every_s: float, is_well: Callable[[], bool], tell: Callable[[str], None]
    ) -> None:
        check_heartbeat_url(url)
        self._url, self._every_s, self._is_well, self._tell = url, every_s, is_well, tell
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, name="heartbeat", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self) -> None:
        pause, was_failing = 0.0, False
        while not self._stopping.wait(pause):
            pause = 0.25
            if self._is_well():
                fault = self._request()
                pause = min(_RETRY_S, self._every_s) if fault else self._every_s
                if bool(fault) != was_failing:
                    was_failing = bool(fault)
                    failed = f"The heartbeat failed ({fault}). Retrying; check the network and URL."
                    with suppress(Exception):
                        self._tell(failed if fault else "The heartbeat is received again.")

    def _request(self) -> str | None:
        """What went wrong, in words that hold nothing of the URL."""
        try:
            import requests

            with requests.get(self._url, timeout=_ANSWER_S, stream=True) as response:
                return None if response.ok else f"HTTP status {response.status_code}"
        except Exception as error:
            return type(error).__name__


def check_heartbeat_url(url: str) -> None:
    """Raise InputError unless it is a web address."""
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return
    raise InputError("the heartbeat must be a URL that begins with https:// or http://.")
