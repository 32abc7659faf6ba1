"""The full-screen monitor: its loop, its pace and its keys."""

import os
import sys
import time

from ecgmon.monitor.display.actions import press
from ecgmon.monitor.display.bell import Bell
from ecgmon.monitor.display.pages.page import Moving, draw_page
from ecgmon.monitor.display.state import ScreenState, WebAddress
from ecgmon.monitor.display.terminal.fullscreen import FullScreen
from ecgmon.monitor.session.controls import Controls

_PAGES_A_SECOND = 4  # enough to flash at 2 Hz
_TICK_S = 1 / 40
_CORE_SHARE = 0.075  # beyond this, strips move in larger steps
_REPAINT_S = 10.0  # mends what another program wrote over the screen


def is_interactive() -> bool:
    """Whether standard output is a terminal that can show the full screen."""
    capable = os.environ.get("TERM", "").lower() not in ("dumb", "unknown")
    return capable and sys.stdout is not None and sys.stdout.isatty()


def watch(controls: Controls, *, ward: bool, web: WebAddress | None = None) -> None:
    """Run the screen until `controls.finished`. Call it on the main thread."""
    with FullScreen() as terminal:
        screen = _Screen(terminal, ScreenState(controls, ward=ward, web=web))
        try:
            while not controls.finished:
                screen.tick()
        except OSError:  # the terminal has gone, which ends a session as a hang-up does
            controls.quit("the terminal was closed")
    while not controls.finished:
        time.sleep(_TICK_S)


class _Screen:
    """Redraws the page a few times a second and after a key, and the strips whenever they move."""

    def __init__(self, terminal: FullScreen, state: ScreenState) -> None:
        self._terminal = terminal
        self._desk = state
        self._bell = Bell()
        self._canvas = terminal.painter.blank()
        self._strips: Moving = []
        self._page: int | None = None
        self._repaint_at = 0.0
        self._allowance = 0.0  # processor seconds in hand
        self._spent = time.thread_time()

    def tick(self) -> None:
        state, now = self._desk, time.monotonic()
        spent, self._spent = self._spent, time.thread_time()
        earned = _CORE_SHARE * (now - state.now) - (self._spent - spent)
        self._allowance = min(max(self._allowance + earned, -0.02), 0.02)
        state.now, page = now, int(now * _PAGES_A_SECOND)
        if page != self._page:
            self._page = page
            self._draw_page()
        elif self._allowance > 0 and self._move_strips():
            self._terminal.show(self._canvas, bell=False)
        for key in self._terminal.keys(_TICK_S):
            self._page = None
            if key == "redraw":
                self._repaint_at = 0.0
            press(state, key)

    def _draw_page(self) -> None:
        state, painter = self._desk, self._terminal.painter
        if state.now >= self._repaint_at:
            self._repaint_at = state.now + _REPAINT_S
            painter.forget()
        self._canvas = painter.blank()
        self._strips = draw_page(self._canvas, state)
        self._move_strips()
        self._terminal.show(self._canvas, bell=self._bell.rings(state.order, state.now))

    def _move_strips(self) -> bool:
        state, moved = self._desk, False
        for strip in self._strips:
            session = strip.view.session
            live = session.info is not None and session.info.live
            speed = 1.0 if live else state.controls.speed or 1.0
            strip.view.playhead.advance(session.now, state.now, speed)
            moved |= strip.update()
        return moved
