"""Pages of text: the help, the whole log, the browser's address, and the wait for a source."""

import textwrap

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.theme import LABEL_INK, Ink
from ecgmon.monitor.display.panels.log import entry_lines
from ecgmon.monitor.display.state import ScreenState, WebAddress
from ecgmon.monitor.session.annunciator import SILENCE_S
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Alarm

_KEYS = (
    ("q", "quit, and print a summary"),
    ("a", "acknowledge alerts"),
    ("s", f"silence the bell for {wording.span(SILENCE_S)}, or end the silence"),
    ("m  n", "set a marker or stage; n asks for its label"),
    ("f", "freeze the plots, or resume; monitoring goes on"),
    ("← → PgUp PgDn", "scroll back and forth; End returns to live"),
    ("[  ]", "show the previous alert, finding or marker; the next"),
    ("c  g  z", "change the strip's lead; its gain; its sweep speed"),
    ("Space  + −", "pause a replay; change its speed"),
    ("l", "the whole log, where Enter shows the ECG of a line"),
    ("w", "with --web: the address for a browser, and its QR code"),
    ("b", "paced breathing: ↑ ↓ set the rate, Enter searches"),
    ("v", "treadmill: the full view, and back"),
    ("↑ ↓ Enter Esc", "ward: select a person, open their view, go back"),
)


def draw_overlay(canvas: Canvas, state: ScreenState) -> None:
    """The help or the log, scrolled to `state.overlay_top`."""
    session = state.selected
    if state.overlay == "help":
        title, lines = "Help", _help_lines(session)
    else:
        title, lines = (
            f"Log of {session.name}",
            _log_lines(state, canvas.width - 4, canvas.height - 2),
        )
    hidden = max(len(lines) - canvas.height + 2, 0)
    state.overlay_top = min(state.overlay_top, hidden)
    rate = f"HR {wording.number(session.latest.hr)} bpm", Ink.RATE
    more = ("↓ more", Ink.BRIGHT) if state.overlay_top < hidden else None
    inside = canvas.box((title, Ink.BRIGHT), note=None if state.listing else rate, foot=more)
    for y, line in enumerate(lines[state.overlay_top :][: inside.height]):
        inside.write(1, y, *line)


def _log_lines(state: ScreenState, width: int, height: int) -> list[list[Span]]:
    """The newest first. The line that is picked is lit, and is scrolled into view."""
    entries = state.selected.log()[::-1]
    if state.picked not in entries:
        state.picked = entries[0] if entries else None
    lines: list[list[Span]] = []
    for entry in entries:
        new = entry_lines(state.selected, entry, width)
        if entry == state.picked:
            (when, _), text = new[0]
            new[0] = [(f"{when[:-2]}▸", Ink.CHIP), (" ", Ink.TEXT), text]
            state.overlay_top = min(
                max(state.overlay_top, len(lines) + len(new) - height), len(lines)
            )
        lines += new
    return lines


def _help_lines(session: Session) -> list[list[Span]]:
    lines: list[list[Span]] = [
        [(f"{keys:17}", Ink.BRIGHT), (text, Ink.TEXT)] for keys, text in _KEYS
    ]
    lines += [
        [],
        [
            (f"{letter} {name}  ", LABEL_INK.get(letter, Ink.RATE))
            for letter, name in wording.LABELS.items()
        ],
        [("▾ not yet labelled  ? not trusted  ╱╱ no signal  numbers: RR in ms", Ink.DIM)],
    ]
    if session.recording:
        lines.append([("Recording to ", Ink.DIM), (session.recording, Ink.TEXT)])
    lines += [[], [(f"Alarms of {session.name}", Ink.BRIGHT)]]
    for name, rule in session.settings.alarms.items():
        lines.append([(f"{wording.alert_name(name):16} ", Ink.TEXT), (_rule(rule), Ink.DIM)])
    return lines


def _rule(rule: Alarm) -> str:
    if not rule.enabled:
        return "off"
    subject = f"{rule.beats} beats" if rule.beats else rule.metric
    sides = (("below", rule.below), ("above", rule.above))
    limit = "".join(f"{subject} {side} {value:g} " for side, value in sides if value is not None)
    limit += "or wide complexes " if rule.beats else ""
    return f"{rule.priority:8}{limit}{f'for {wording.span(rule.delay)}' if rule.delay else ''}"


def draw_address(canvas: Canvas, web: WebAddress) -> None:
    """The address above its code, and the remarks beside that."""
    (address, *remarks), size = web.words, len(web.code[0])
    lines = textwrap.wrap(address, max(canvas.width - 2, 8), break_on_hyphens=False)
    if canvas.height < len(lines) + len(web.code) or canvas.width < size + 20 or canvas.ascii_only:
        size, remarks = 0, [*remarks, "The QR code needs a larger terminal, with UTF-8."]
    for y, line in enumerate([*lines, *(web.code if size else ())]):
        canvas.write(1, y, (line, Ink.BRIGHT))
    remarks.append("Whoever has this address can watch, and silence alerts.")
    room = max(canvas.width - size - 4, 8)
    beside = [line for remark in remarks for line in ("", *textwrap.wrap(remark, room))]
    for y, line in enumerate(beside, start=len(lines)):
        canvas.write(size + 3 if size else 1, y, (line, Ink.TEXT))


def draw_waiting(canvas: Canvas, session: Session) -> None:
    """What is known while the source has not opened."""
    lines = textwrap.wrap(session.news or f"Opening {session.name}", max(canvas.width - 8, 8))
    for y, line in enumerate(lines, start=max((canvas.height - len(lines)) // 2, 0)):
        canvas.centre(y, (line, Ink.TEXT))
