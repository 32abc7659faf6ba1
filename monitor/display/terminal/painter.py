"""Sending a terminal only the cells that changed."""

import locale
import os
from collections.abc import Iterator

import numpy as np
from rich.console import Console
from rich.control import Control
from rich.segment import Segment, Segments

from ecgmon.monitor.display.drawing.ascii import to_ascii
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.theme import styles


def needs_ascii(console: Console) -> bool:
    """Whether braille is beyond the terminal's encoding or, as far as can be told, its font."""
    if os.environ.get("ECGMON_ASCII") or console.legacy_windows:
        return True
    # Python writes UTF-8 even in the C locale, so on POSIX the locale is asked as well.
    encodings = [console.encoding, *([locale.getencoding()] if os.name == "posix" else [])]
    old_terminal = os.environ.get("TERM", "").startswith(("linux", "vt"))
    return old_terminal or not all(name.lower().startswith("utf") for name in encodings)


class Painter:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._styles = styles(None if console.no_color else console.color_system)
        self._ascii_only = needs_ascii(console)
        self._shown: Canvas | None = None

    def size(self) -> tuple[int, int]:
        """Columns and rows, from the terminal itself: COLUMNS and LINES go stale on a resize."""
        try:
            width, height = os.get_terminal_size(self._console.file.fileno())
        except OSError:
            width = height = 0
        # The old Windows console scrolls when its last column is written to.
        return (width or 80) - self._console.legacy_windows, height or 24

    def blank(self) -> Canvas:
        return Canvas.blank(*self.size(), ascii_only=self._ascii_only)

    def forget(self) -> None:
        """Send everything next time, because something else may have written to the terminal."""
        self._shown = None

    def paint(self, canvas: Canvas) -> None:
        segments = list(self._changes(canvas))
        self._shown = Canvas(canvas.cells.copy(), canvas.inks.copy())
        if segments:
            self._console.print(Segments(segments), end="", crop=False)

    def _changes(self, canvas: Canvas) -> Iterator[Segment]:
        shown = self._shown
        if shown is None or shown.cells.shape != canvas.cells.shape:
            changed = np.ones(canvas.cells.shape, dtype=np.bool_)
        else:
            changed = (canvas.cells != shown.cells) | (canvas.inks != shown.inks)
        firsts = changed.argmax(axis=1).tolist()
        stops = (canvas.width - changed[:, ::-1].argmax(axis=1)).tolist()
        for y in np.flatnonzero(changed.any(axis=1)).tolist():
            yield from self._row(canvas, y, firsts[y], stops[y])

    def _row(self, canvas: Canvas, y: int, first: int, stop: int) -> Iterator[Segment]:
        characters, inks = canvas.characters(y), canvas.inks[y]
        if first and not characters[first]:
            first -= 1  # start at the first cell of a wide character
        yield Control.move_to(first, y).segment
        breaks = (
            first + 1 + (inks[first + 1 : stop] != inks[first : stop - 1]).nonzero()[0]
        ).tolist()
        for start, end in zip([first, *breaks], [*breaks, stop], strict=True):
            text = "".join(characters[start:end])
            yield Segment(to_ascii(text) if self._ascii_only else text, self._styles[inks[start]])
