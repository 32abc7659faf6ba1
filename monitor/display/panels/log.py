"""The log of alerts, findings and news."""

import textwrap

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.theme import PRIORITY_INK, Ink
from ecgmon.monitor.session.annunciator import RANK
from ecgmon.monitor.session.log import LogEntry
from ecgmon.monitor.session.model import Session

_WHEN = 8  # cells of a time of day


def entry_lines(session: Session, entry: LogEntry, width: int) -> list[list[Span]]:
    """An entry after its time, wrapped to `width`."""
    priority = entry.priority
    ink = PRIORITY_INK[priority] if priority else Ink.PINK if entry.is_finding else Ink.TEXT
    marks = f"{'!' * RANK[priority]} " if priority else ""
    text = marks + entry.text + (f" ({entry.times} in a row)" if entry.times > 1 else "")
    when = f"{wording.clock(session.start, entry.t):>{_WHEN}}  "
    room = max(width - len(when), 8)
    pieces = textwrap.wrap(text, room) if len(text) > room else [text]
    return [
        [(" " * len(when) if number else when, Ink.DIM), (piece, ink)]
        for number, piece in enumerate(pieces)
    ]


def draw_log(canvas: Canvas, session: Session) -> None:
    """The newest first, in a frame if there is room for one."""
    inside = canvas.box(("Log", Ink.TEXT)) if canvas.height > 3 else canvas.part(1, 0)
    entries = session.log(inside.height)[::-1] if inside.height else []
    lines = [line for entry in entries for line in entry_lines(session, entry, inside.width - 2)]
    for y, line in enumerate(lines[: inside.height]):
        inside.write(1, y, *line)
