"""The log of alerts and news."""

import textwrap

from ecgmon.monitor import wording
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.theme import PRIORITY_INK, Ink
from ecgmon.monitor.display.state.annunciator import RANK


def log_lines(board: Board, width: int, count: int | None = None) -> list[list[Span]]:
    """The latest `count` entries, newest first, wrapped to `width`."""
    lines: list[list[Span]] = []
    for t, text, priority, times in board.log()[::-1][:count]:
        ink = PRIORITY_INK[priority] if priority else Ink.TEXT
        marks = f"{'!' * RANK[priority]} " if priority else ""
        text = marks + text + (f" ({times} in a row)" if times > 1 else "")
        when = f"{wording.clock(board.start, t)}  "
        room = max(width - len(when), 8)
        for piece in textwrap.wrap(text, room) if len(text) > room else [text]:
            lines.append([(when, Ink.DIM), (piece, ink)])
            when = " " * len(when)
    return lines


def draw_log(canvas: Canvas, board: Board) -> None:
    """In a frame if there is room for one."""
    inside = canvas.box(("Log", Ink.TEXT)) if canvas.height > 3 else canvas.part(1, 0)
    for y, line in enumerate(log_lines(board, inside.width - 2, inside.height)):
        inside.write(1, y, *line)
