"""Chromium under Playwright, and the browser views to point it at. All of it stays on loopback."""

import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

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
