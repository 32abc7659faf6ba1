"""The log of alerts and news."""

from ecgmon.monitor.display import wording
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.theme import PRIORITY_INK, Ink
from ecgmon.monitor.display.state.annunciator import RANK


def log_lines(board: Board, count: int | None = None) -> list[list[Span]]:
    """The latest entries, newest first."""
    lines = []
    for t, text, priority, times in board.log()[::-1][:count]:
        ink = PRIORITY_INK[priority] if priority else Ink.TEXT
        marks = f"{'!' * RANK[priority]} " if priority else ""
        repeats = f" ({times} in a row)" if times > 1 else ""
        when = f"{wording.clock(board.start, t)}  ", Ink.DIM
        lines.append([when, (marks + text, ink), (repeats, Ink.DIM)])
    return lines


def draw_log(canvas: Canvas, board: Board) -> None:
    """In a frame if there is room for one."""
    inside = canvas.box(("Log", Ink.TEXT)) if canvas.height > 3 else canvas.part(1, 0)
    for y, line in enumerate(log_lines(board, inside.height)):
        inside.write(1, y, *line)
