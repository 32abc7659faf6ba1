"""The scrolling ECG of one or more leads, with its scales and gaps."""

from dataclasses import dataclass

import numpy as np

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.dots import Floats, draw_spans
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels.axes import AXIS
from ecgmon.monitor.display.panels.marks import Sweep, draw_beats, draw_moments, tint_beats
from ecgmon.monitor.display.trace import Scale, columns
from ecgmon.monitor.display.view import View
from ecgmon.monitor.session.history import Past

_FITTED_S = 8  # the scale suits at least this much signal, however little is in view
_LEAST_SPAN = {"mV": 0.6, "counts": 4.0}
_LEAD_ROWS = 5  # the fewest in which a stacked lead can be read


@dataclass
class EcgPanel:
    """The one part of a page that is redrawn as often as it moves. A `bare` one has no frame."""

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
        draw = _draw_bare if self.bare or self.canvas.height < 5 else _draw_framed
        draw(self.canvas, view, view.past, end)
        return True


def draw_frozen_note(frame: Canvas, view: View) -> None:
    """Say that a plot is not live, and how old it is."""
    if view.frozen:
        when = wording.clock(view.session.start, view.end)
        ago = wording.span(round(view.session.now - view.end))
        note = f" FROZEN {when}, {ago} ago · f resumes ", Ink.CHIP
        frame.part(1, 0, frame.width - 2).right(0, note)


def _draw_bare(canvas: Canvas, view: View, past: Past, end: float) -> None:
    marks, plot = canvas.rows(int(canvas.height > 4), None)
    if plot.width and plot.height:
        sweep = Sweep(past, end, plot.width, view.sweep)
        _draw_trace(plot, view, sweep, _choose_leads(view, sweep, 1)[0])
        draw_beats(marks if marks.height else plot, sweep, only_unusual=not marks.height)


def _draw_framed(canvas: Canvas, view: View, past: Past, end: float) -> None:
    sweep = Sweep(past, end, max(canvas.width - 2 - AXIS, 0), view.sweep)
    leads = _choose_leads(view, sweep, (canvas.height - 3) // _LEAD_ROWS)
    view.cells, view.shown_leads = sweep.cells, leads
    gain = f"auto gain{'' if view.gain == 1 else f' ×{view.gain:g}'}", Ink.DIM
    inside = canvas.box(("ECG", Ink.RATE), (_lead_title(view, leads), Ink.TEXT), note=gain)
    draw_frozen_note(canvas, view)
    if not sweep.cells:
        return
    marks, paper = inside.rows(1, None)
    for lead, band in zip(leads, paper.rows(*[None] * len(leads)), strict=True):
        axis, plot = band.columns(AXIS, None)
        _label_levels(axis, _draw_trace(plot, view, sweep, lead, ruled=True))
        if len(leads) > 1:
            plot.write(0, 0, (f"{view.session.leads[lead][:16]} ", Ink.TEXT))
    marks.write(0, 0, (f"{_unit(view):>{AXIS - 1}}", Ink.DIM))
    draw_beats(marks.part(AXIS, 0), sweep)
    draw_moments(paper.part(AXIS, 0), sweep, view.opened)
    _label_seconds(canvas.part(1 + AXIS, canvas.height - 1, sweep.cells), view.sweep)


def _choose_leads(view: View, sweep: Sweep, room: int) -> list[int]:
    """The one that was asked for; else as many as fit, where one with no signal gives way."""
    ecg = sweep.past.waveform
    count = min(ecg.values.shape[1], len(view.session.leads))
    if view.lead is not None and view.lead < count:
        return [view.lead]
    if count <= (room := max(room, 1)):
        return list(range(max(count, 1)))
    _, values = ecg.between(sweep.end - 3, sweep.end)
    varies = np.fmax.reduce(values, initial=-np.inf) > np.fmin.reduce(values, initial=np.inf)
    return sorted(sorted(range(count), key=lambda lead: not varies[lead])[:room])


def _lead_title(view: View, leads: list[int]) -> str:
    names = view.session.leads
    shown = ", ".join(names[lead][:16] for lead in leads)
    if len(leads) < len(names):
        return f" {shown} · {len(leads)} of {len(names)} leads"
    return "" if shown.upper() == "ECG" else f" {shown}"


def _unit(view: View) -> str:
    return view.session.info.unit if view.session.info else "mV"


def _draw_trace(plot: Canvas, view: View, sweep: Sweep, lead: int, *, ruled: bool = False) -> Scale:
    rate, shown, auto = 2 * view.sweep, 2 * plot.width, view.auto_scales[lead]
    low, high = columns(sweep.past.waveform, lead, sweep.end, max(shown, _FITTED_S * rate), rate)
    auto.observe(low, high, rate, beats=sweep.has_beats)
    scale = auto.scale(plot.height, view.gain, _LEAST_SPAN[_unit(view)])
    if ruled and not plot.ascii_only:
        across = slice((plot.height - 1 - scale.zero) % scale.rows, None, scale.rows)
        crossings = across, slice((plot.width - 1) % (view.sweep // 2), None, view.sweep // 2)
        plot.cells[crossings], plot.inks[crossings] = ord("·"), Ink.GRID
    _shade_gaps(plot, low[-shown:], sweep.column(sweep.past.start))
    draw_spans(plot, scale.dots(low[-shown:]), scale.dots(high[-shown:]), Ink.ECG)
    tint_beats(plot, sweep)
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
