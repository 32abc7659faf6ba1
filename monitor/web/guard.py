"""What every request must show, and what every answer carries."""

import hmac
from urllib.parse import urlsplit

from aiohttp import web

from ecgmon.monitor.web.site import Site

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",  # the address holds the secret
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Server": "ecgmon",
}


def refusal(site: Site, request: web.Request) -> str | None:
    """Why this request is not served, if it is not."""
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not site.answers_to(_host_name(host)):
        return "ecgmon does not answer to this host name. Start it with --web-name NAME."
    given = request.raw_path.partition("?")[0].removeprefix("/").partition("/")[0]
    if not hmac.compare_digest(given.encode(errors="replace"), site.secret.encode()):
        return "Open the whole address that ecgmon printed. It changes with each start."
    acts = request.method not in ("GET", "HEAD") or "Upgrade" in request.headers
    if (acts or origin) and origin not in (f"http://{host}", f"https://{host}"):
        return "Only ecgmon's own pages may do this."
    return None


def _host_name(header: str) -> str:
    try:
        return "" if "@" in header else urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""
