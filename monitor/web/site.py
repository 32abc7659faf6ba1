"""Where the pages are served: the socket, the secret, and the address that opens them."""

import errno
import ipaddress
import os
import re
import secrets
import socket
import ssl
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import ifaddr

from ecgmon.drivers.errors import InputError

LOOPBACK = "127.0.0.1"
SECRET_VARIABLE = "ECGMON_WEB_SECRET"
_SECRET = re.compile(r"[-\w]{20,128}", re.ASCII)


@dataclass(frozen=True)
class Site:
    """A listening socket. `names` are the host names that it answers to, beside any IP address."""

    listener: socket.socket
    host: str
    names: frozenset[str]
    tls: ssl.SSLContext | None
    secret: str = field(repr=False)

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        scheme, port = "https" if self.tls else "http", self.listener.getsockname()[1]
        return f"{scheme}://{host}:{port}/{self.secret}/"

    @property
    def is_local(self) -> bool:
        """Whether only this machine can reach it."""
        return ipaddress.ip_address(self.listener.getsockname()[0]).is_loopback

    def answers_to(self, host: str) -> bool:
        """A foreign name is how another site's page would reach this one, by rebinding its DNS."""
        try:
            return ipaddress.ip_address(host).is_loopback or not self.is_local
        except ValueError:
            return host.lower().removesuffix(".") in self.names


def open_site(
    host: str | None = None,
    port: int = 0,
    *,
    name: str | None = None,
    certificate: Path | None = None,
    key: Path | None = None,
) -> Site:
    """Listen on loopback, unless a `host` is given. Raises InputError if that cannot be done."""
    host, secret = host or LOOPBACK, _secret()
    tls = _tls(certificate, key) if certificate else None
    listener = _listen(host, port)
    bound = ipaddress.ip_address(listener.getsockname()[0])
    machine = socket.gethostname()
    names = ["localhost", host, name or host]
    names += [] if bound.is_loopback else [machine, f"{machine.partition('.')[0]}.local"]
    shown = name or (likeliest_address(_own_addresses()) if bound.is_unspecified else host)
    return Site(listener, shown, frozenset(map(str.lower, names)), tls, secret)


def likeliest_address(addresses: Iterable[str]) -> str:
    """The one that a phone nearby would reach. Containers' bridges tend to lie in 172.16/12."""
    usable = [a for a in addresses if not a.startswith(("127.", "169.254."))]
    return min(
        usable, key=lambda a: (not a.startswith("192.168."), a[:4] == "172."), default=LOOPBACK
    )


def _own_addresses() -> list[str]:
    found = (ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips)
    return [address for address in found if isinstance(address, str)]


def _secret() -> str:
    secret = os.environ.get(SECRET_VARIABLE) or secrets.token_hex(16)
    if not _SECRET.fullmatch(secret):
        raise InputError(
            f"{SECRET_VARIABLE} needs 20 to 128 letters, digits, - or _. "
            "Make one with `openssl rand -hex 16`, or unset it."
        )
    return secret


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    both = host == "::" and socket.has_dualstack_ipv6()
    try:
        return socket.create_server((host, port), family=family, dualstack_ipv6=both)
    except (OSError, UnicodeError, TypeError) as error:
        reason = {
            errno.EADDRINUSE: "that port is in use. Choose another, or 0 for any",
            errno.EACCES: "that port is reserved. Choose one above 1023",
        }.get(
            getattr(error, "errno", 0),
            "it is no address of this machine. Use 0.0.0.0 for all of them",
        )
        raise InputError(f"cannot serve on {host}:{port}: {reason}.") from None


def _tls(certificate: Path, key: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, password=lambda: "")
    except OSError as error:
        files = f"{certificate} and {key}" if key else str(certificate)
        cause = "" if isinstance(error, ssl.SSLError) else f"{error.strerror}. "
        raise InputError(
            f"cannot use {files} for TLS. {cause}"
            "--web-cert and --web-key take a PEM certificate and its key, without a passphrase."
        ) from None
    return context
