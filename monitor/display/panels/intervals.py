"""Plots of the intervals themselves: the tachogram and the Poincaré plot."""

import math

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.tables import Label, Table
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.dots import Floats, draw_guide, draw_points
from ecgmon.monitor.display.drawing.theme import LABEL_INK, Ink
from ecgmon.monitor.display.panels import axes
from ecgmon.monitor.display.panels.ecg import draw_frozen_note
from ecgmon.monitor.display.view import View
from ecgmon.monitor.session.history import during

_LEAST_RANGE_MS = 60
_ECTOPIC = (Label.E, Label.S, Label.V)  # the last is drawn on top


def draw_tachogram(canvas: Canvas, view: View) -> None:
    """Each interval as measured, against time. Ectopic beats and corrections are marked."""
    past = view.past
    inside = canvas.box(
        ("Tachogram", Ink.BLUE), (" RR, ms", Ink.DIM), note=("● corrected", Ink.ORANGE)
    )
    if not view.session.has_waveform:
        draw_frozen_note(canvas, view)
    seconds = 60 if inside.width < 80 or view.session.retention.ecg_s < 120 else 120
    span = view.end - seconds, view.end
    axes.label_time(canvas, seconds)
    beats = during(past.labels, span[0] - 4, view.end)
    rr = _measured(beats)
    if (extremes := axes.extremes_of(rr, _LEAST_RANGE_MS)) is None or not inside.height:
        return
    limits = axes.rounded(extremes, 20 if extremes[1] - extremes[0] < 200 else 100)
    plot = axes.draw_levels(inside, limits)
    axes.draw_line(plot, beats["t"], rr, span, limits, Ink.BLUE)
    intervals = during(past.intervals, *span)
    marks = [(intervals["t"][intervals["corrected"]], ("●", Ink.ORANGE))]
    marks += [(beats["t"][beats["label"] == k], (k.name, LABEL_INK[k.name])) for k in _ECTOPIC]
    for times, sign in marks:
        for t in times.tolist():
            plot.write(axes.column_of(plot, t, span), plot.height - 1, sign)
    axes.draw_markers(plot, past.markers_between(*span), span)


def draw_poincare(canvas: Canvas, view: View) -> None:
    """Each interval of the window against the one before it, the latest brightest.

    An ectopic beat is its letter, where the intervals before and after it meet. The points on
    either side of it have its ink.
    """
    past = view.past
    beats = during(past.labels, -math.inf, view.end)[-view.session.settings.window - 1 :]
    rr, ectopic = _measured(beats), np.isin(beats["label"], _ECTOPIC)
    beside = ectopic | np.append(False, ectopic[:-1])  # the intervals that such a beat bounds
    normal = during(past.intervals, beats["t"][0] if len(beats) else math.inf, view.end)["rr"]
    extremes = axes.extremes_of(np.append(normal, rr[beside[: len(rr)]]), _LEAST_RANGE_MS)
    limits = axes.rounded(extremes, 20) if extremes else None
    foot = (f"{limits[0]:.0f}–{limits[1]:.0f} ms", Ink.DIM) if limits else None
    inside = canvas.box(("Poincaré", Ink.BLUE), note=("RR against the last", Ink.DIM), foot=foot)
    side = min(2 * inside.width, 4 * inside.height)
    if limits is None or not side:
        return
    plot = inside.part((inside.width - side // 2) // 2, (inside.height - side // 4) // 2)
    plot = plot.part(0, 0, side // 2, math.ceil(side / 4))
    diagonal = np.arange(0.0, side, 2)
    draw_guide(plot, diagonal, diagonal)
    measured, dots = axes.to_dots(rr, limits, side), axes.to_dots(normal, limits, side)
    for kind in _ECTOPIC:
        _draw_neighbours(plot, measured, beats["label"] == kind, LABEL_INK[kind.name])
    draw_points(plot, dots[:-1], dots[1:], Ink.BLUE)
    draw_points(plot, dots[-4:][:-1], dots[-4:][1:], Ink.BRIGHT)
    for kind in _ECTOPIC:
        _draw_letters(plot, measured, beats["label"] == kind, kind.name)


def _measured(beats: Table) -> Floats:
    return np.where(beats["usable"], beats["rr"], np.nan)


def _draw_neighbours(plot: Canvas, dots: Floats, chosen: NDArray[np.bool_], ink: Ink) -> None:
    if chosen.any():
        near = chosen[1:] | np.append(False, chosen[:-2])
        draw_points(plot, np.where(near, dots[:-1], np.nan), dots[1:], ink)


def _draw_letters(plot: Canvas, dots: Floats, chosen: NDArray[np.bool_], letter: str) -> None:
    placed = chosen[:-1] & np.isfinite(dots[:-1] + dots[1:])
    x, y = (np.rint(side[placed]).astype(np.intp) for side in (dots[:-1], dots[1:]))
    cells = plot.height - 1 - y // 4, x // 2
    plot.cells[cells], plot.inks[cells] = ord(letter), LABEL_INK[letter]
