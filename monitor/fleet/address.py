"""Where the broker is and how to log in to it, and what a person may be called."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from ecgmon.drivers.errors import InputError

_SCHEMES = ("nats://", "tls://")
NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")  # one token of a subject, with no wildcard in it


def is_fleet(text: str) -> bool:
    """Whether this names a broker, and not a device or a file."""
    return text.lower().startswith(_SCHEMES)


@dataclass(frozen=True)
class BrokerAddress:
    """`urls` are one or more, with commas between. Only `servers` may be shown."""

    urls: str = field(repr=False)
    credentials: Path | None = None
    authority: Path | None = None
    certificate: Path | None = None
    key: Path | None = None

    @property
    def servers(self) -> list[str]:
        """The URLs without user or password. Raises InputError."""
        servers = []
        for url in self.urls.split(","):
            try:
                parts = urlsplit(url.strip())
                host, port = parts.hostname, parts.port or 4222
            except ValueError:
                host = None
            if not host or not is_fleet(url.strip()):
                raise InputError("give the broker as nats://HOST:PORT, or tls://HOST:PORT for TLS.")
            servers.append(f"{parts.scheme}://{f'[{host}]' if ':' in host else host}:{port}")
        return servers

    @property
    def wants_tls(self) -> bool:
        return bool(self.authority or self.certificate) or self.urls.lower().startswith("tls:")

    def login(self) -> dict[str, Any]:
        """The client's options. The environment keeps a secret out of the list of processes."""
        parts = urlsplit(self.urls.split(",")[0])
        user, password = (text and unquote(text) for text in (parts.username, parts.password))
        user, password = (
            user or os.environ.get("NATS_USER"),
            password or os.environ.get("NATS_PASSWORD"),
        )
        options: dict[str, Any] = (
            {"user": user, "password": password}
            if password
            else {"token": user or os.environ.get("NATS_TOKEN")}
        )
        for path in filter(None, (self.credentials, self.authority, self.certificate, self.key)):
            if not path.is_file():
                raise InputError(f"there is no file {path}. Check the path.")
        if self.credentials:
            options["user_credentials"] = str(self.credentials)
        if self.wants_tls:
            options["tls"] = self._tls()
        return options

    def _tls(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.authority)
            if self.certificate:
                context.load_cert_chain(self.certificate, self.key)
        except ssl.SSLError:
            raise InputError("the TLS files must be PEM certificates and their key.") from None
        return context
