"""What is written on the ECG: each beat's label, the intervals, markers and an opened event."""

import math
from typing import NamedTuple

from ecgmon.algorithms.tables import Label
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.theme import LABEL_INK, Ink
from ecgmon.monitor.session.history import Past, during
from ecgmon.monitor.session.log import LogEntry

_EARLIER_S = 6.0  # an interval that starts this far out of view can still be labelled
_LETTERS = [label.name for label in Label]
_UNUSUAL = frozenset("SVE")
_TINTED_S = 0.12  # on each side of an ectopic beat


class BeatMark(NamedTuple):
    """`rr` is NaN unless it lies between trusted beats."""

    t: float
    sign: str
    rr: float


class Sweep:
    """The stretch of time that a strip of `cells` shows, and its beats."""

    def __init__(self, past: Past, end: float, cells: int, cells_per_s: int) -> None:
        self.past, self.end, self.cells, self.cells_per_s = past, end, cells, cells_per_s
        self.start = end - cells / cells_per_s
        labelled = during(past.labels, self.start - _EARLIER_S, end)
        waiting = during(past.unlabelled(), self.start - _EARLIER_S, end)
        signs = [_LETTERS[code] for code in labelled["label"].tolist()] + ["▾"] * len(waiting)
        rows = [
            row
            for table in (labelled, waiting)
            for row in table[["t", "rr", "trusted", "usable"]].tolist()
        ]
        self.beats = [
            BeatMark(t, sign if trusted or sign in _UNUSUAL else "?", rr if usable else math.nan)
            for sign, (t, rr, trusted, usable) in zip(signs, rows, strict=True)
        ]
        self.has_beats = sum(t > end - 4 and trusted for t, _, trusted, _ in rows) >= 2

    def column(self, t: float) -> int:
        return self.cells + math.floor((t - self.end) * self.cells_per_s)


def draw_beats(row: Canvas, sweep: Sweep, *, only_unusual: bool = False) -> None:
    """A sign over each beat, and between two trusted ones their interval in ms."""
    if not only_unusual:
        row.fill(Ink.DIM)
    for t, sign, rr in sweep.beats:
        x = sweep.column(t)
        if sign in _UNUSUAL or not only_unusual:
            row.write(x, 0, (sign, LABEL_INK.get(sign, Ink.ORANGE if sign == "?" else Ink.RATE)))
        if math.isfinite(rr) and not only_unusual:
            before, text = max(sweep.column(t - rr / 1000), -1), f"{rr:.0f}"
            if x - before > 6:
                row.write((before + x - len(text) + 2) // 2, 0, (text, Ink.DIM))


def tint_beats(plot: Canvas, sweep: Sweep) -> None:
    """Give the trace of each ectopic beat the ink of its label."""
    for t, sign, _ in sweep.beats:
        if sign in _UNUSUAL:
            left, right = (max(sweep.column(t + side), 0) for side in (-_TINTED_S, _TINTED_S))
            inks = plot.inks[:, left : right + (right > 0)]
            inks[inks == Ink.ECG] = LABEL_INK[sign]


def draw_moments(paper: Canvas, sweep: Sweep, opened: LogEntry | None) -> None:
    """A line at each marker, and at the event that was opened from the log."""
    moments = {t: label[:24] for t, label in sweep.past.markers_between(sweep.start, sweep.end)}
    if opened and sweep.start <= opened.t <= sweep.end:
        moments[opened.t] = opened.text
    for t, text in moments.items():
        x = min(sweep.column(t), sweep.cells - 1)
        line = paper.part(x, 0, 1)
        free = (line.cells == ord(" ")) | (line.inks == Ink.GRID)
        line.cells[free], line.inks[free] = ord("┊"), Ink.ORANGE
        paper.write(x + 1, 0, (text, Ink.ORANGE))
