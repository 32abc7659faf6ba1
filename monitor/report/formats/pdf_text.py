"""Paragraphs and tables of a PDF."""

import html
from collections.abc import Sequence
from functools import cache
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph, Table

from ecgmon.monitor.report.document import Emphasis, TextTable
from ecgmon.monitor.report.drawing import AMBER, BLUE, INK, LINE, PRIORITY_COLOURS, RED, SOFT
from ecgmon.monitor.report.fonts import font_runs, text_width

# Size in points, colour, and the space before and after.
_STYLES = {
    "title": (17, INK, 0, 3),
    "subtitle": (8.5, SOFT, 0, 6),
    "heading": (11.5, INK, 11, 3),
    "card": (8.5, INK, 0, 1),
    "summary": (9.3, INK, 0, 1.5),
    "lead": (8, SOFT, 0, 4),
    "caution": (8.5, INK, 6, 7),
    "small": (7.5, SOFT, 2, 1),
    "doubt": (6.8, AMBER, 2, 0),
    "parameters": (6.3, SOFT, 2, 0),
    "caption": (7, INK, 1, 0),
    "limits": (7, SOFT, 1, 0),
    "figure": (13, INK, 1, 1),
    "alarming": (13, RED, 1, 1),
    "cell": (7.8, INK, 0, 0),
    "dense": (7, INK, 0, 0),
}
_PADDING, _APART = 2.5, 10.0
_LONGEST_CELL = 600  # characters; a row must fit on a page


def marked_up(text: str, *, bold: bool = False, colour: str | None = None) -> str:
    """Any text in ReportLab's markup, in which it stays text."""
    runs = font_runs(text, bold=bold)
    if runs[0][0] == "Helvetica" and len(runs) == 1 and not colour:
        return html.escape(runs[0][1], quote=False)
    tint = f' color="{colour}"' if colour else ""
    return "".join(
        f'<font name="{f}"{tint}>{html.escape(run, quote=False)}</font>' for f, run in runs
    )


def paragraph(style: str, markup: str, side: str = "<") -> Paragraph:
    return Paragraph(markup, _style(style, side))


def table(source: TextTable, width: float) -> Table:
    """As wide as `width`. Only a cell that must wrap or change font becomes a slow paragraph."""
    style = "dense" if source.dense else "cell"
    size = _STYLES[style][0]
    rows = [[Emphasis(c) if isinstance(c, str) else c for c in source.rows[0]], *source.rows[1:]]
    needs = [[_width(cell, size) for cell in row] for row in rows]
    # Text that follows figures would otherwise touch them.
    apart = [n for n in range(1, len(source.sides)) if source.sides[n - 1 : n + 1] == "><"]
    needs = [[need + _APART * (n in apart) for n, need in enumerate(row)] for row in needs]
    widths = _shared([max(column) for column in zip(*needs, strict=True)], width)
    cells = [
        [
            _cell(cell, style, side, fits=need <= room + 0.01)
            for cell, side, need, room in zip(row, source.sides, wants, widths, strict=True)
        ]
        for row, wants in zip(rows, needs, strict=True)
    ]
    everywhere, margin = ((0, 0), (-1, -1)), 0.7 if source.dense else 1.3
    commands: list[Any] = [
        ("FONT", *everywhere, "Helvetica", size, 1.22 * size),
        ("TEXTCOLOR", *everywhere, HexColor(INK)),
        ("VALIGN", *everywhere, "TOP"),
        ("LINEBELOW", *everywhere, 0.4, HexColor(LINE)),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, SOFT),
        *((f"{edge}PADDING", *everywhere, _PADDING) for edge in ("LEFT", "RIGHT")),
        *((f"{edge}PADDING", *everywhere, margin) for edge in ("TOP", "BOTTOM")),
        *(("LEFTPADDING", (n, 0), (n, -1), _PADDING + _APART) for n in apart),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, s in enumerate(source.sides) if s == ">"),
    ]
    return Table(cells, widths, style=commands, repeatRows=1, spaceAfter=4)


@cache
def _style(name: str, side: str) -> ParagraphStyle:
    size, colour, before, after = _STYLES[name]
    style = ParagraphStyle(name, fontSize=size, leading=1.22 * size, textColor=HexColor(colour))
    style.spaceBefore, style.spaceAfter, style.alignment = before, after, 2 if side == ">" else 0
    if name == "caution":
        style.backColor, style.borderPadding = HexColor("#fdf1da"), 3
        style.leftIndent = style.rightIndent = 3
    return style


def _width(cell: str | Emphasis, size: float) -> float:
    text = cell if isinstance(cell, str) else cell.text
    return text_width(text, size, bold=not isinstance(cell, str)) + 2 * _PADDING + 0.5


def _shared(needs: Sequence[float], width: float) -> list[float]:
    """Spare room is shared evenly. Where it is short, the widest columns give way."""
    if sum(needs) <= width:
        return [need + (width - sum(needs)) / len(needs) for need in needs]
    left, most = width, width
    for taken, need in enumerate(sorted(needs)):
        most = left / (len(needs) - taken)
        if need > most:
            break
        left -= need
    return [min(need, most) for need in needs]


def _cell(cell: str | Emphasis, style: str, side: str, *, fits: bool) -> str | Paragraph:
    if isinstance(cell, Emphasis):
        colour = BLUE if cell.article else PRIORITY_COLOURS.get(cell.priority or "")
        markup = marked_up(cell.text[:_LONGEST_CELL], bold=True, colour=colour)
        link = f'<a href="#r{cell.article}">{markup}</a>'
        return paragraph(style, markup if cell.article is None else link, side)
    (font, text), *more = font_runs(cell)
    if fits and font == "Helvetica" and not more:
        return text
    return paragraph(style, marked_up(cell[:_LONGEST_CELL]), side)
