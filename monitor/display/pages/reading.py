"""Pages of text: the help, the whole log, and the wait for a source."""

import textwrap

from ecgmon.monitor import wording
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.desk import Desk
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels.log import log_lines
from ecgmon.monitor.display.state.annunciator import SILENCE_S
from ecgmon.monitor.settings import Alarm

_KEYS = (
    ("q", "quit, and print a summary"),
    ("a", "acknowledge alerts"),
    ("s", f"silence the bell for {wording.span(SILENCE_S)}, or end the silence"),
    ("m  n", "set a marker or stage; n asks for its label"),
    ("f", "freeze the plots, or resume; monitoring goes on"),
    ("← → PgUp PgDn", "scroll back and forth; End returns to live"),
    ("g  z", "change the strip's gain; its sweep speed"),
    ("Space  + −", "pause a replay; change its speed"),
    ("l", "the whole log"),
    ("v", "treadmill: the full view, and back"),
    ("↑ ↓ Enter Esc", "ward: select a person, open their view, go back"),
)


def draw_overlay(canvas: Canvas, desk: Desk) -> None:
    """The help or the log, scrolled to `desk.overlay_top`."""
    board = desk.board
    if desk.overlay == "help":
        title, lines = "Help", _help_lines(board)
    else:
        title, lines = f"Log of {board.name}", log_lines(board, canvas.width - 4)
    hidden = max(len(lines) - canvas.height + 2, 0)
    desk.overlay_top = min(desk.overlay_top, hidden)
    rate = f"HR {wording.number(board.vitals.hr)} bpm", Ink.RATE
    more = ("↓ more", Ink.BRIGHT) if desk.overlay_top < hidden else None
    inside = canvas.box((title, Ink.BRIGHT), note=None if desk.listing else rate, foot=more)
    for y, line in enumerate(lines[desk.overlay_top :][: inside.height]):
        inside.write(1, y, *line)


def _help_lines(board: Board) -> list[list[Span]]:
    lines: list[list[Span]] = [
        [(f"{keys:17}", Ink.BRIGHT), (text, Ink.TEXT)] for keys, text in _KEYS
    ]
    lines += [
        [],
        [("▾ a trusted beat  ? an untrusted one  ╱╱ no signal  numbers: RR in ms", Ink.DIM)],
    ]
    if board.recording:
        lines.append([("Recording to ", Ink.DIM), (board.recording, Ink.TEXT)])
    lines += [[], [(f"Alarms of {board.name}", Ink.BRIGHT)]]
    for name, rule in board.settings.alarms.items():
        lines.append([(f"{wording.alert_name(name):16} ", Ink.TEXT), (_rule(rule), Ink.DIM)])
    return lines


def _rule(rule: Alarm) -> str:
    if not rule.enabled:
        return "off"
    sides = (("below", rule.below), ("above", rule.above))
    limit = "".join(
        f"{rule.metric} {side} {value:g} " for side, value in sides if value is not None
    )
    return f"{rule.priority:8}{limit}{f'for {wording.span(rule.delay)}' if rule.delay else ''}"


def draw_waiting(canvas: Canvas, board: Board) -> None:
    """What is known while the source has not opened."""
    lines = textwrap.wrap(board.news or f"Opening {board.name}", max(canvas.width - 8, 8))
    for y, line in enumerate(lines, start=max((canvas.height - len(lines)) // 2, 0)):
        canvas.centre(y, (line, Ink.TEXT))
