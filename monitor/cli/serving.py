"""The flags of the browser views, and the server of the commands that monitor."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ecgmon.monitor.cli.options import UsageError

if TYPE_CHECKING:
    from ecgmon.monitor.display.state import WebAddress
    from ecgmon.monitor.session.controls import Controls
    from ecgmon.monitor.web.server import WebServer
    from ecgmon.monitor.web.site import Site

_ADDRESS = re.compile(r"(?:(?:\[(?P<v6>[\da-fA-F:.]+)\]|(?P<host>[-\w.]+)):)?(?P<port>\d{1,5})")
_NEED_WEB = ("web_cert", "web_key", "web_name", "qr")


def add_web_arguments(
    parser: argparse.ArgumentParser, purpose: str = "also serve the browser view"
) -> None:
    add = parser.add_argument_group("browser").add_argument
    add(
        "--web",
        type=_address,
        metavar="[HOST:]PORT",
        help=f"{purpose}; to this machine alone, unless a HOST such as 0.0.0.0 is given",
    )
    add("--qr", action="store_true", help="print the address as a QR code too")
    add("--web-cert", type=Path, metavar="FILE", help="serve with TLS, with this PEM certificate")
    add("--web-key", type=Path, metavar="FILE", help="its key, if that is a file of its own")
    add("--web-name", type=_name, metavar="NAME", help="the host name that browsers will use")


def open_site_of(args: argparse.Namespace) -> "Site":
    """Listen where the flags say, or else on any free port of this machine alone."""
    from ecgmon.monitor.web.site import open_site

    if args.web_key and not args.web_cert:
        raise UsageError("--web-key needs --web-cert.")
    host, port = args.web or (None, 0)
    return open_site(host, port, name=args.web_name, certificate=args.web_cert, key=args.web_key)


def address_lines(site: "Site", *, qr: bool) -> list[str]:
    """The address, what to know about it, and perhaps its QR code."""
    from ecgmon.monitor.web.qr import qr_lines

    return _words(site, qr=qr) + (qr_lines(site.url) if qr else [])


def _words(site: "Site", *, qr: bool) -> list[str]:
    lines = [f"Open {site.url}"]
    if not site.is_local and not site.tls:
        lines.append("Without TLS, others on this network can read it all. See --web-cert.")
    if site.is_local and qr:
        lines.append("Only this machine can open it. For a phone, use --web 0.0.0.0:PORT.")
    return lines


class LiveWeb:
    """Does nothing without `--web`. Call `bind`, `serve` and `close`, in that order."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._site: Site | None = None
        self._server: WebServer | None = None
        for name in () if args.web else _NEED_WEB:
            if getattr(args, name):
                raise UsageError(f"--{name.replace('_', '-')} needs --web [HOST:]PORT.")

    @property
    def address(self) -> "WebAddress | None":
        """For the full screen, which covers what was printed."""
        if self._site is None:
            return None
        from ecgmon.monitor.display.state import WebAddress
        from ecgmon.monitor.web.qr import qr_lines

        return WebAddress(_words(self._site, qr=True), qr_lines(self._site.url))

    def bind(self) -> None:
        """Raises InputError if the port cannot be had."""
        if self._args.web:
            import ecgmon.monitor.web.live.app  # noqa: F401  before there are alarms to hold up

            self._site = open_site_of(self._args)

    def serve(self, controls: "Controls", *, ward: bool, say: Callable[[str], None]) -> None:
        if self._site:
            from ecgmon.monitor.web.live.app import live_app
            from ecgmon.monitor.web.server import WebServer

            self._server = WebServer(self._site, live_app(controls, ward=ward, say=say), say)
            say("\n".join(address_lines(self._site, qr=self._args.qr)))

    def close(self) -> None:
        """Tell the pages that monitoring has ended. Safe to repeat."""
        if self._server:
            self._server.close()
        elif self._site:
            self._site.listener.close()


def _address(text: str) -> tuple[str | None, int]:
    match = _ADDRESS.fullmatch(text)
    if not match or int(match["port"]) > 65535:
        raise argparse.ArgumentTypeError(
            f"expected a port up to 65535, as in 8000, 0.0.0.0:8000 or [::]:8000, not {text!r}"
        )
    return match["v6"] or match["host"], int(match["port"])


def _name(text: str) -> str:
    if not re.fullmatch(r"[-\w.]{1,253}", text, re.ASCII):
        raise argparse.ArgumentTypeError(f"expected a host name alone, not {text!r}")
    return text
