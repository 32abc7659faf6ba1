"""`ecgmon review`."""

import argparse
import os
import sys
import threading
import time
import webbrowser
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.cli.reading import add_reading_arguments, read_options
from ecgmon.monitor.cli.serving import add_web_arguments, address_lines, open_site_of
from ecgmon.monitor.settings import DETECTORS, PROFILES
from ecgmon.monitor.text import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="an ECG or RR file, a recording, or a folder of recordings (default: your history)",
    )
    add("--no-open", action="store_true", help="only print the address; start no browser")
    add("--profile", choices=PROFILES, help="for alerts")
    add("--config", type=Path, metavar="FILE.toml", help="alarm limits and rules")
    add("--detector", choices=DETECTORS, help="of beats; classic is plain Pan–Tompkins")
    add_web_arguments(parser, "where to serve the page (default: any free port)")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ecgmon.monitor.analysis.request import make_request
    from ecgmon.monitor.runtime.signals import interrupt_on_termination
    from ecgmon.monitor.sources import open_recording
    from ecgmon.monitor.web.review.app import ReviewPages
    from ecgmon.monitor.web.server import WebServer

    choices = {flag: getattr(args, flag) for flag in ("profile", "config", "detector")}
    try:
        request = make_request(measures="hr", reading=read_options(args), **choices)
    except ValueError as error:
        raise UsageError(str(error)) from None
    folder = _folder(args.file)
    if folder is None:
        open_recording(args.file, request.reading).close()  # a bad file fails here, and at once
    with ExitStack() as cleanup, interrupt_on_termination():
        site = open_site_of(args)
        pages = ReviewPages(request, file=None if folder else args.file, folder=folder)
        cleanup.callback(pages.close)
        recording = None if folder else pages.open(args.file)
        cleanup.enter_context(closing(WebServer(site, pages.app, say)))
        with suppress(KeyboardInterrupt):
            say("\n".join(address_lines(site, qr=args.qr)))
            say("Corrections are saved as they are made. Ctrl-C ends the review.")
            if not args.no_open and _has_desktop():
                threading.Thread(target=webbrowser.open, args=[site.url], daemon=True).start()
            if recording:
                recording.opening.result()
            while True:
                time.sleep(60)
    return 0


def _folder(name: str | None) -> Path | None:
    """The folder whose history is to be shown, unless one recording is named."""
    from ecgmon.drivers.folders import recordings_folder
    from ecgmon.monitor.recording.naming import SUFFIX

    if name is None:
        return recordings_folder()
    if not name or not Path(name).is_dir() or Path(f"{name.rstrip('/')}.hea").is_file():
        return None
    if not any(Path(name).glob(f"*{SUFFIX}")):
        raise InputError(f"{name} is a folder with no {SUFFIX} recordings. Name one of its files.")
    return Path(name)


def _has_desktop() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    shown = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER", "WSL_DISTRO_NAME")))
    return shown or sys.platform in ("win32", "darwin")
