"""The full-screen monitor: its loop, its pace and its keys."""

import os
import sys
import time
from collections.abc import Sequence

from ecgmon.monitor.display.actions import press
from ecgmon.monitor.display.bell import Bell
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.desk import Desk
from ecgmon.monitor.display.pages.page import draw_page
from ecgmon.monitor.display.panels.strip import Strip
from ecgmon.monitor.display.terminal.session import Terminal
from ecgmon.monitor.runtime.controls import Controls

_PAGES_A_SECOND = 4  # enough to flash at 2 Hz
_TICK_S = 1 / 40
_CORE_SHARE = 0.075  # beyond this, strips move in larger steps
_REPAINT_S = 10.0  # mends what another program wrote over the screen


def is_interactive() -> bool:
    """Whether standard output is a terminal that can show the full screen."""
    capable = os.environ.get("TERM", "").lower() not in ("dumb", "unknown")
    return capable and sys.stdout is not None and sys.stdout.isatty()


def watch(boards: Sequence[Board], controls: Controls, *, ward: bool) -> None:
    """Run the screen until `controls.finished`. Call it on the main thread."""
    with Terminal() as terminal:
        screen = _Screen(terminal, Desk(boards, controls, ward=ward))
        try:
            while not controls.finished:
                screen.tick()
        except OSError:  # the terminal has gone, which ends a session as a hang-up does
            controls.quit()
    while not controls.finished:
        time.sleep(_TICK_S)


class _Screen:
    """Redraws the page a few times a second and after a key, and the strips whenever they move."""

    def __init__(self, terminal: Terminal, desk: Desk) -> None:
        self._terminal = terminal
        self._desk = desk
        self._bell = Bell()
        self._canvas = terminal.painter.blank()
        self._strips: list[Strip] = []
        self._page: int | None = None
        self._repaint_at = 0.0
        self._allowance = 0.0  # processor seconds in hand
        self._spent = time.thread_time()

    def tick(self) -> None:
        desk, now = self._desk, time.monotonic()
        spent, self._spent = self._spent, time.thread_time()
        earned = _CORE_SHARE * (now - desk.now) - (self._spent - spent)
        self._allowance = min(max(self._allowance + earned, -0.02), 0.02)
        desk.now, page = now, int(now * _PAGES_A_SECOND)
        if page != self._page:
            self._page = page
            self._draw_page()
        elif self._allowance > 0 and self._move_strips():
            self._terminal.show(self._canvas, bell=False)
        for key in self._terminal.keys(_TICK_S):
            self._page = None
            if key == "redraw":
                self._repaint_at = 0.0
            press(desk, key)

    def _draw_page(self) -> None:
        desk, painter = self._desk, self._terminal.painter
        if desk.now >= self._repaint_at:
            self._repaint_at = desk.now + _REPAINT_S
            painter.forget()
        self._canvas = painter.blank()
        self._strips = draw_page(self._canvas, desk)
        self._move_strips()
        self._terminal.show(self._canvas, bell=self._bell.rings(desk.boards, desk.now))

    def _move_strips(self) -> bool:
        desk, moved = self._desk, False
        for strip in self._strips:
            board = strip.view.board
            live = board.info is not None and board.info.live
            speed = 1.0 if live else desk.controls.speed or 1.0
            strip.view.playhead.advance(board.history.end, desk.now, speed)
            moved |= strip.update()
        return moved
