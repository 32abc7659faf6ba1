"""The templates and the static files."""

from functools import cache
from pathlib import Path

import jinja2
from aiohttp import web

from ecgmon.monitor.wording import DISCLAIMER

_HERE = Path(__file__).parent
# Not the system's table, which on Windows can call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page(template: str, root: str = "", /, **values: object) -> web.Response:
    """A template filled in. `root` leads from the page's address back to the site's."""
    text = _TEMPLATES.get_template(template).render(root=root, disclaimer=DISCLAIMER, **values)
    body = text.encode(errors="replace")  # a file's name need not be Unicode
    return web.Response(body=body, content_type="text/html", charset="utf-8")


async def asset(request: web.Request) -> web.Response:
    """A static file. The name is only ever looked up, and never becomes a path."""
    path = _assets().get(request.match_info["name"])
    if path is None:
        raise web.HTTPNotFound
    return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8")


@cache
def _assets() -> dict[str, Path]:
    folder = _HERE / "static"
    return {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.suffix in _TYPES}
