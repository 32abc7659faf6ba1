import shutil
from contextlib import ExitStack, closing

import pytest

from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.monitor.analysis.request import make_request
from ecgmon.monitor.web.live.app import live_app
from ecgmon.monitor.web.review.app import ReviewPages
from ecgmon.monitor.web.server import WebServer
from ecgmon.monitor.web.site import open_site
from scripts.rigs.browser import DESK, chromium, find_chromium
from scripts.rigs.screen import OffScreen
from tests.conftest import skip_without

PATIENCE_MS = 90_000


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def faults():
    """What a server or a page reported. There must be nothing."""
    reported = []
    yield reported
    assert reported == []


@pytest.fixture
def live(faults, cleanup):
    """Serve these people. Gives the server, with its `controls`."""

    def serve(*people, ward=False, **site):
        controls = OffScreen(*people, speed=None)
        app = live_app(controls, ward=ward, say=faults.append)
        server = cleanup.enter_context(closing(WebServer(open_site(**site), app, faults.append)))
        server.controls = controls
        return server

    return serve


@pytest.fixture
def review(faults, cleanup):
    """Serve a file or a folder. Gives the address."""

    def serve(path):
        named = {"folder": path} if path.is_dir() else {"file": str(path)}
        pages = cleanup.enter_context(closing(ReviewPages(make_request(measures="hr"), **named)))
        server = WebServer(open_site(), pages.app, faults.append)
        return cleanup.enter_context(closing(server)).site.url

    return serve


@pytest.fixture
def record(tmp_path):
    for part in DEMOS["ectopy"].path.parent.glob("ectopy.*"):
        shutil.copy(part, tmp_path)
    return tmp_path / "ectopy.hea"


@pytest.fixture(scope="module")  # no longer: while it is open, this thread cannot run asyncio
def browser():
    skip_without("chromium", find_chromium())
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, faults, cleanup):
    """Open a page. A fault in its script, or a breach of its policy, fails the test."""

    def note(message):
        if message.type == "error" and "Content Security Policy" in message.text:
            faults.append(message.text)

    def open_page(url, script="", **options):
        page = cleanup.enter_context(closing(browser.new_page(**{"viewport": DESK} | options)))
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("console", note)
        page.add_init_script(script)
        page.goto(url)
        return page

    return open_page
