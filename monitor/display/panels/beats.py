"""How many beats of each kind there have been, and which patterns they made."""

import math

from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.theme import LABEL_INK, Ink
from ecgmon.monitor.session.metrics import RATES
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.session.phrases import brief_findings, share


def counts(session: Session, *, always: bool = True) -> list[list[Span]]:
    """The beats that are not normal, then the findings. `always` lists a count of none too."""
    totals = session.totals
    expected = ("VS" if session.has_waveform else "E") if always else ""
    classes: list[list[Span]] = [
        [
            (f"{letter} ", LABEL_INK[letter]),
            (f"{totals.beats[letter]:,}", Ink.BRIGHT if totals.beats[letter] else Ink.DIM),
            (f" ({share(totals, letter)})" if totals.beats[letter] else "", Ink.DIM),
        ]
        for letter in "VSEPQ"
        if letter in expected or (totals.beats[letter] and letter != "Q")
    ]
    return classes + [[(text, Ink.TEXT)] for text in brief_findings(totals)]


def rates(session: Session) -> list[list[Span]]:
    """The live metrics that are rates, where they are known."""
    row = session.metrics
    return [
        [(f"{metric.name} ", Ink.DIM), (metric.text(row), Ink.BRIGHT), (metric.unit, Ink.DIM)]
        for metric in RATES
        if not math.isnan(metric.value(row))
    ]


def draw_beats_row(row: Canvas, session: Session) -> None:
    """The counts on the left, as far as they fit, and the rates on the right."""
    spans = [span for rate in rates(session) for span in (*rate, ("  ", Ink.TEXT))]
    room = row.right(0, *spans) if row.width >= 76 else row.width
    row.part(2, 0, room - 4).flow(counts(session))


def draw_beats_box(canvas: Canvas, session: Session) -> None:
    inside = canvas.box(("Beats", Ink.PINK), note=(f"{session.totals.all_beats:,}", Ink.DIM))
    now, so_far = inside.part(1, 0, inside.width - 2).rows(1, None)
    now.flow(rates(session))
    so_far.flow(counts(session))
