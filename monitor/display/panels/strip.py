"""The scrolling ECG, with its scales, beat marks, markers and gaps."""

import math
from dataclasses import dataclass

import numpy as np

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.dots import Floats, draw_spans
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels.axes import AXIS
from ecgmon.monitor.display.trace import Scale, columns
from ecgmon.monitor.display.view import View

_FITTED_S = 8  # the scale suits at least this much signal, however little is in view
_LEAST_SPAN = {"mV": 0.6, "counts": 4.0}


@dataclass
class Strip:
    """The one part of a page that is redrawn as often as it moves. A `bare` one is only a trace."""

    canvas: Canvas
    view: View
    bare: bool = False
    _drawn_to: float | None = None

    def update(self) -> bool:
        """Redraw if it has moved, and say whether it had."""
        view, end = self.view, self.view.strip_end
        if end == self._drawn_to:
            return False
        self._drawn_to = end
        self.canvas.fill(Ink.ECG)
        if self.bare or self.canvas.height < 5:
            _draw_trace(self.canvas, view, end)
        else:
            _draw_framed(self.canvas, view, end)
        return True


def draw_frozen_note(frame: Canvas, view: View) -> None:
    """Say that a plot is not live, and how old it is."""
    if view.frozen:
        when = wording.clock(view.board.start, view.end)
        ago = wording.duration(view.board.history.end - view.end)
        note = f" FROZEN {when}, {ago} ago · f resumes ", Ink.CHIP
        frame.part(1, 0, frame.width - 2).right(0, note)


def _draw_framed(canvas: Canvas, view: View, end: float) -> None:
    info = view.board.info
    lead = (
        f" {info.channel[:16]}" if info and info.channel and info.channel.upper() != "ECG" else ""
    )
    gain = f"auto gain{'' if view.gain == 1 else f' ×{view.gain:g}'}", Ink.DIM
    inside = canvas.box(("ECG", Ink.RATE), (lead, Ink.TEXT), note=gain)
    draw_frozen_note(canvas, view)
    axis, paper = inside.columns(AXIS, None)
    marks, plot = paper.rows(1, None)
    scale = _draw_trace(plot, view, end, ruled=True)
    if scale is None:
        return
    _label_levels(axis.part(0, 1), scale)
    canvas.write(1, 1, (f"{_unit(view):>{AXIS - 1}}", Ink.DIM))
    _label_seconds(canvas.part(1 + AXIS, canvas.height - 1, plot.width), view.sweep)
    _mark_beats(marks, view, end)
    for t, label in view.history.markers(end - plot.width / view.sweep, end):
        x = _column(plot, view, end, t)
        line = plot.part(x, 0, 1)
        free = line.inks != Ink.ECG
        free |= line.cells == ord(" ")
        line.cells[free], line.inks[free] = ord("┊"), Ink.ORANGE
        plot.part(x + 1, 0, 24).write(0, 0, (label, Ink.ORANGE))


def _unit(view: View) -> str:
    return view.board.info.unit if view.board.info else "mV"


def _column(plot: Canvas, view: View, end: float, t: float) -> int:
    return plot.width + math.floor((t - end) * view.sweep)


def _draw_trace(plot: Canvas, view: View, end: float, *, ruled: bool = False) -> Scale | None:
    if not (plot.width and plot.height):
        return None
    rate, shown = 2 * view.sweep, 2 * plot.width
    low, high = columns(view.history, end, max(shown, _FITTED_S * rate), rate)
    trusted = view.history.beats(end - 4, end)[:, 2]
    view.auto_scale.observe(low, high, rate, beats=trusted.sum() >= 2)
    scale = view.auto_scale.scale(plot.height, view.gain, _LEAST_SPAN[_unit(view)])
    if ruled and not plot.ascii_only:
        across = slice((plot.height - 1 - scale.zero) % scale.rows, None, scale.rows)
        crossings = across, slice((plot.width - 1) % (view.sweep // 2), None, view.sweep // 2)
        plot.cells[crossings], plot.inks[crossings] = ord("·"), Ink.GRID
    oldest = max(view.history.end - view.history.seconds, 0.0)
    _shade_gaps(plot, low[-shown:], _column(plot, view, end, oldest))
    draw_spans(plot, scale.dots(low[-shown:]), scale.dots(high[-shown:]), Ink.ECG)
    return scale


def _shade_gaps(plot: Canvas, values: Floats, first: int) -> None:
    missing = np.isnan(values[::2] + values[1::2])
    missing[: max(first + 1, 0)] = False
    if not missing.any():
        return
    plot.cells[:, missing], plot.inks[:, missing] = ord("╱"), Ink.GRID
    bounds = np.flatnonzero(np.diff(missing, prepend=False, append=False)).tolist()
    for start, stop in zip(bounds[::2], bounds[1::2], strict=True):
        if stop - start > 12:
            plot.part(start, 0, stop - start).centre(plot.height // 2, (" no signal ", Ink.DIM))


def _label_levels(axis: Canvas, scale: Scale) -> None:
    labels = axis.part(0, 0, AXIS - 1 + (scale.step < 0.1))
    for row in range(scale.zero % scale.rows, axis.height, scale.rows):
        level = (row - scale.zero) // scale.rows * scale.step
        labels.right(axis.height - 1 - row, (_brief(level), Ink.DIM))


def _brief(level: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(level) >= size:
            return f"{level / size:.3g}{suffix}"
    return f"{level:.3g}"


def _label_seconds(border: Canvas, sweep: int) -> None:
    every = max(16 // sweep, 1)
    border.write(border.width - 1, 0, ("┴", Ink.FRAME))
    for seconds in range(every, (border.width - 1) // sweep + 1, every):
        border.write(
            border.width - 1 - seconds * sweep, 0, ("┴", Ink.FRAME), (f" −{seconds} s ", Ink.DIM)
        )


def _mark_beats(row: Canvas, view: View, end: float) -> None:
    """A mark over each beat, and between two trusted ones their interval in ms."""
    row.fill(Ink.DIM)
    before, before_trusted = 0, False
    for t, rr, trusted in view.history.beats(end - row.width / view.sweep - 4, end).tolist():
        x = _column(row, view, end, t)
        row.write(x, 0, ("▾", Ink.RATE) if trusted else ("?", Ink.ORANGE))
        if trusted and before_trusted and x - before > 6 and math.isfinite(rr):
            label = f"{rr:.0f}"
            row.write((before + x - len(label) + 2) // 2, 0, (label, Ink.DIM))
        before, before_trusted = x, trusted
