"""Paced breathing: the pacer, the heart rate's swing beside it, and the search."""

import textwrap

import numpy as np

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.digits import draw_number
from ecgmon.monitor.display.drawing.dots import draw_spans
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import axes, numbers
from ecgmon.monitor.display.state import ScreenState
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.session.paced import IN_SHARE, SHOWN_S, PacedReading, fullness

_RATE_CELLS, _LONGEST_BAR = 10, 24


class PacerPanel:
    """A bar that widens with each breath in. It moves between pages, as a strip does."""

    def __init__(self, canvas: Canvas, state: ScreenState) -> None:
        self.view = state.view
        self._state, self._pacer = state, state.selected.pacer
        note = f"{self._pacer.rate:.1f} breaths/min", Ink.BRIGHT
        inside = canvas.box(("Pacer", Ink.BLUE), note=note)
        self._words, self._bar = inside.rows(1, None)
        self._drawn: tuple[int, bool] | None = None

    def update(self) -> bool:
        """Returns whether it has moved."""
        phase, cells = self._pacer.phase(self._state.now), self._bar.width
        half, inward = 1 + round(fullness(phase) * (cells - 3)), phase < IN_SHARE
        if self._drawn == (half, inward):
            return False
        self._drawn, ink = (half, inward), Ink.BLUE if inward else Ink.TEAL
        self._words.fill()
        self._words.centre(0, ("← Breathe in →" if inward else "→ Breathe out ←", Ink.BRIGHT))
        self._bar.fill()
        lit = np.where(np.abs(np.arange(2 * cells) - cells + 0.5) < half, 0.0, np.nan)
        draw_spans(self._bar, lit, lit + 4 * self._bar.height, ink)
        return True


def draw_paced(canvas: Canvas, state: ScreenState) -> PacerPanel:
    session = state.selected
    reading = session.pacer.reading(session.why_no_rate)
    status = textwrap.wrap(reading.status, max(canvas.width - 4, 1))
    search_rows = len(status) + len(reading.lines) + 2 if canvas.height >= 12 else 0
    spare = canvas.height - search_rows
    pacer, middle, search = canvas.rows(min(max(spare // 3, 4), 9), None, search_rows)
    figure, plot = middle.columns(max(canvas.width // 4, 28), None)
    _draw_swing(figure, reading)
    _draw_rates(plot, reading, session)
    _draw_search(search, reading, status)
    return PacerPanel(pacer, state)


def _draw_swing(canvas: Canvas, reading: PacedReading) -> None:
    inside = canvas.box(("Swing", Ink.VIOLET), note=("bpm", Ink.DIM))
    figure, caption = inside.rows(None, 1)
    known = np.isfinite(reading.swing)
    caption.centre(0, (reading.remark, Ink.DIM if known else Ink.ORANGE))
    text, ink = wording.number(reading.swing, 1), Ink.VIOLET if known else Ink.DIM
    draw_number(numbers.with_margin(figure), text, ink, sized_for="00.0")


def _draw_rates(canvas: Canvas, reading: PacedReading, session: Session) -> None:
    rate = f"{wording.number(session.latest.hr)} bpm", numbers.rate_ink(session)
    inside = canvas.box(("Heart rate", Ink.RATE), (" beat by beat", Ink.DIM), note=rate)
    axes.label_time(canvas, SHOWN_S)
    if extremes := axes.extremes_of(reading.rates, 10):
        limits, span = axes.rounded(extremes, 2), (session.now - SHOWN_S, session.now)
        plot = axes.draw_levels(inside, limits)
        axes.draw_line(plot, reading.times, reading.rates, span, limits, Ink.RATE)


def _draw_search(canvas: Canvas, reading: PacedReading, status: list[str]) -> None:
    inside = canvas.box(("Search for the largest swing", Ink.BRIGHT)).part(1, 0)
    for y, text in enumerate(status):
        inside.write(0, y, (text, Ink.TEXT))
    for y, line in enumerate(reading.lines, start=len(status)):
        ink = Ink.BRIGHT if line.current else Ink.DIM
        bar = "━" * round(line.share * _LONGEST_BAR)
        name = f"{'▸' if line.current else ' '} {line.rate}".ljust(_RATE_CELLS + 1)
        inside.write(0, y, (name, ink), (f"{line.text:>8} ", ink), (bar, Ink.VIOLET))
