"""Chromium under Playwright, and the browser views to point it at. All of it stays on loopback."""

import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from scripts.rigs.watching import until

DESK, PHONE = {"width": 1366, "height": 850}, {"width": 390, "height": 844}
_FLAGS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
    "--enable-precise-memory-info",
]


def find_chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


class Follower:
    """The live page's side of its socket, without a browser."""

    def __init__(self, socket):
        self.socket, self.people, self.detail, self.told = socket, {}, None, []

    @classmethod
    async def join(cls, http, url):
        return cls(await http.ws_connect(f"{url}socket", origin=f"http://{urlsplit(url).netloc}"))

    async def send(self, **message):
        await self.socket.send_json(message)

    async def next(self):
        await self.socket.send_str("next")
        while "said" in (update := await self.socket.receive_json()):
            self.told.append(update["said"])
        self.people |= {person["id"]: person for person in update["people"]}
        if update["roster"] is not None:
            self.people = {number: self.people[number] for number in update["roster"]}
        self.detail = update["detail"] or self.detail
        return update

    async def until(self, condition):
        await self.next()
        while not condition(self.people):
            await self.next()
        return self.people


class Command:
    """An ecgmon command that serves a page, in a process of its own."""

    def __init__(self, *words, **options):
        self._folder = tempfile.TemporaryDirectory()
        self._errors = Path(self._folder.name, "errors")
        with self._errors.open("wb") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "ecgmon.monitor", *map(str, words)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                **options,
            )

    @property
    def said(self):
        return self._errors.read_text(errors="replace")

    @property
    def url(self):
        def printed():
            found = re.search(r"Open (http\S+/)\n", self.said)
            assert found or self.process.poll() is None, self.said
            return found

        return until(printed, 280)[1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._folder.cleanup()
