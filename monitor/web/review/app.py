"""The routes of `ecgmon review`."""

import asyncio
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from aiohttp import web

from ecgmon.algorithms.measures import MEASURES
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.history.entries import read_history
from ecgmon.monitor.recording.naming import SUFFIX
from ecgmon.monitor.review import store
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.web.messages import Message, decode, encode, finite, number
from ecgmon.monitor.web.pages import page
from ecgmon.monitor.web.review import overview, strips
from ecgmon.monitor.web.review.editing import correction_from
from ecgmon.monitor.web.review.history import history_values
from ecgmon.monitor.web.review.opened import OpenRecording, Revision
from ecgmon.monitor.wording import LABELS

_MOST_OPEN = 3
_LISTED = 25  # events on each side of the one in view
_PROGRESS_EVERY_S = 0.3
_REPORTS = {"pdf": "application/pdf", "html": "text/html"}


class ReviewPages:
    """Of one `file`, or of the recordings in a `folder`. No page can name any other file."""

    def __init__(self, request: Request, *, file: str | None = None, folder: Path | None = None):
        self._request, self._file, self._folder = request, file, folder
        self._open: dict[str, OpenRecording] = {}
        self.app = web.Application()
        self.app.router.add_get("/", self._home)
        under = "/{key:[0-9a-f]{16}}/"
        self.app.router.add_get(under, self._page)
        self.app.router.add_get(under + "report.{kind:pdf|html}", self._report)
        for read in (self.state, self.strip, self.beats, self.events, self.shapes, self.measures):
            self.app.router.add_get(under + read.__name__, read)
        for write in (self.correct, self.undo, self.redo):
            self.app.router.add_post(under + write.__name__, write)

    def open(self, name: str) -> OpenRecording:
        """It stays open until a few others have been used since."""
        recording = self._open.pop(name, None) or OpenRecording(name, self._request)
        self._open[name] = recording
        while len(self._open) > _MOST_OPEN:
            self._open.pop(next(iter(self._open))).close()
        return recording

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    async def state(self, request: web.Request) -> web.Response:
        recording = self._named(request)
        opening = asyncio.wrap_future(recording.opening)
        await asyncio.wait([opening], timeout=_PROGRESS_EVERY_S)
        if not opening.done():
            return _json({"progress": finite(recording.share)})
        if opening.exception():
            self._open.pop(recording.name, recording).close()  # the next request tries anew
            await opening
        return _json(await recording.run(overview.state))

    async def strip(self, request: web.Request) -> web.Response:
        start, end = _range(request, strips.LONGEST_STRIP_S)
        return await self._answer(request, lambda revision: strips.strip(revision, start, end))

    async def beats(self, request: web.Request) -> web.Response:
        start, end = _range(request, 4 * strips.LONGEST_STRIP_S)
        return await self._answer(request, lambda revision: strips.beats(revision, start, end))

    async def shapes(self, request: web.Request) -> web.Response:
        return await self._answer(request, strips.shapes)

    async def events(self, request: web.Request) -> web.Response:
        """Those around number `index` of their kind, or around the first from time `t` on."""

        def around(revision: Revision) -> Message:
            rows = revision.events.of_kind(request.query.get("kind", "events"))
            if "index" in request.query:
                index = int(min(max(number(request.query, "index"), 0), len(rows)))
            else:
                index = int(np.searchsorted(rows["t"], number(request.query, "t")))
            first = max(index - _LISTED, 0)
            listed = revision.events.describe(rows[first : index + _LISTED])
            return {"total": len(rows), "index": index, "first": first, "events": listed}

        return await self._answer(request, around)

    async def measures(self, request: web.Request) -> web.Response:
        recording, (start, end) = self._named(request), _range(request)
        revision = await recording.run(lambda revision: revision)
        work = strips.measures, revision, self._request, start, end, recording.progress
        return _json(await asyncio.to_thread(*work))

    async def correct(self, request: web.Request) -> web.Response:
        message = decode(await request.read())

        def edit(revision: Revision) -> Message:
            correction = correction_from(message, revision)
            store.append(revision.place, correction)
            return {"said": str(correction), "t": correction.t, "end": correction.end}

        return await self._change(request, edit)

    async def undo(self, request: web.Request) -> web.Response:
        return await self._change(request, lambda now: _stepped("undone", store.undo(now.place)))

    async def redo(self, request: web.Request) -> web.Response:
        return await self._change(request, lambda now: _stepped("redone", store.redo(now.place)))

    async def _home(self, request: web.Request) -> web.Response:
        if self._folder is None:
            raise web.HTTPFound(f"{request.path}{_key(self._file or '')}/")
        problems: list[str] = []
        entries = await asyncio.to_thread(read_history, self._folder, problems.append)
        return page(
            "history.html", **history_values(entries, self._folder), problems=problems, key=_key
        )

    async def _page(self, request: web.Request) -> web.Response:
        name = Path(self._named(request).name).name
        return page("review.html", "../", name=name, labels=LABELS, history=self._file is None)

    async def _report(self, request: web.Request) -> web.Response:
        recording, kind = self._named(request), request.match_info["kind"]
        result = await recording.run(lambda revision: revision.result)
        full = replace(self._request, keys=tuple(MEASURES), report=True)
        result = await asyncio.to_thread(result.revised, None, full, recording.progress)
        body = await recording.run(lambda _: _report_bytes(result, kind))
        stem = re.sub(r"[^-\w.]+", "_", Path(recording.name).stem, flags=re.ASCII)
        headers = {"Content-Disposition": f'attachment; filename="{stem}.{kind}"'}
        return web.Response(body=body, content_type=_REPORTS[kind], headers=headers)

    async def _answer(
        self, request: web.Request, work: Callable[[Revision], object]
    ) -> web.Response:
        return _json(await self._named(request).run(work))

    async def _change(
        self, request: web.Request, edit: Callable[[Revision], Message]
    ) -> web.Response:
        recording = self._named(request)
        outcome = await recording.change(edit)
        return _json(outcome | {"state": await recording.run(overview.state)})

    def _named(self, request: web.Request) -> OpenRecording:
        key = request.match_info["key"]
        name = next((name for name in self._open if _key(name) == key), None)
        if name is None:
            listed = self._folder.glob(f"*{SUFFIX}") if self._folder else [self._file]
            name = next((str(path) for path in listed if _key(str(path)) == key), None)
        if name is None:
            raise web.HTTPNotFound(text="That recording is no longer there.")
        return self.open(name)


def _key(name: str | Path) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:16]


def _json(value: object) -> web.Response:
    return web.json_response(value, dumps=encode)


def _range(request: web.Request, longest: float = 1e9) -> tuple[float, float]:
    start, end = number(request.query, "start"), number(request.query, "end")
    if not (0 < end - start <= longest and abs(start) < 1e10):
        raise InputError(f"`end` must be after `start`, by {longest:g} s at most.")
    return start, end


def _stepped(word: str, correction: Correction | None) -> Message:
    if correction is None:
        raise InputError(f"There is nothing to be {word}.")
    return {"said": f"{word}: {correction}", "t": correction.t, "end": correction.end}


def _report_bytes(result: Analysed, kind: str) -> bytes:
    from ecgmon.monitor.report.writing import write_report  # slow to load, and rarely wanted

    with tempfile.TemporaryDirectory(prefix="ecgmon-") as folder:
        path = Path(folder, f"report.{kind}")
        write_report(result, path)
        return path.read_bytes()
