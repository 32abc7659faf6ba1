"""Taking over the terminal, and giving it back as it was."""

import signal
import sys
from contextlib import suppress
from typing import Any, Self

from rich.console import Console

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.terminal.keyboard import Keyboard
from ecgmon.monitor.display.terminal.painter import Painter


class FullScreen:
    """The full screen and its keys, as a context manager for the main thread."""

    def __init__(self) -> None:
        self._console = Console(force_terminal=True)
        self.painter = Painter(self._console)
        self._keyboard = Keyboard()
        self._previous_handler: Any = None
        self._waiting = False
        self._suspension_due = False

    def __enter__(self) -> Self:
        if sys.platform != "win32":
            self._previous_handler = signal.signal(signal.SIGTSTP, self._on_ctrl_z)
        try:
            self._take()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._give_back()
        if sys.platform != "win32":
            signal.signal(signal.SIGTSTP, self._previous_handler)

    def show(self, canvas: Canvas, *, bell: bool) -> None:
        self.painter.paint(canvas)
        if bell:
            self._console.bell()

    def keys(self, timeout: float) -> list[str]:
        if self._suspension_due:
            self._suspend()
        self._waiting = True
        try:
            return self._keyboard.read(timeout)
        finally:
            self._waiting = False

    def _take(self) -> None:
        self._keyboard.open()
        self._console.set_alt_screen(True)
        self._console.show_cursor(False)
        self.painter.forget()

    def _give_back(self) -> None:
        with suppress(OSError):  # the terminal may be gone
            self._console.set_alt_screen(False)
            self._console.show_cursor(True)
        self._keyboard.close()

    def _on_ctrl_z(self, *_: object) -> None:
        """At once if possible, since a shell may be about to prompt; never within a frame."""
        if self._waiting:
            self._suspend()
        else:
            self._suspension_due = True

    def _suspend(self) -> None:
        self._suspension_due = self._waiting = False
        if sys.platform != "win32":
            self._give_back()
            signal.signal(signal.SIGTSTP, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTSTP)
            signal.signal(signal.SIGTSTP, self._on_ctrl_z)
            self._take()
