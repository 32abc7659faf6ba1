"""Plots of the intervals themselves: the tachogram and the Poincaré plot."""

import math

import numpy as np

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.dots import draw_guide, draw_points
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import axes
from ecgmon.monitor.display.panels.strip import draw_frozen_note
from ecgmon.monitor.display.view import View

_LEAST_RANGE_MS = 60


def draw_tachogram(canvas: Canvas, view: View) -> None:
    """Each interval as measured, against time. Those that were corrected are marked."""
    inside = canvas.box(
        ("Tachogram", Ink.BLUE), (" RR, ms", Ink.DIM), note=("● corrected", Ink.ORANGE)
    )
    if not view.board.has_waveform:
        draw_frozen_note(canvas, view)
    seconds = 60 if inside.width < 80 or view.history.seconds < 120 else 120
    span = view.end - seconds, view.end
    axes.label_time(canvas, seconds)
    times, rr, trusted = view.history.beats(span[0] - 4, view.end).T
    rr = np.where(np.convolve(trusted, [1, 1])[: len(rr)] == 2, rr, np.nan) if len(rr) else rr
    if (extremes := axes.extremes_of(rr, _LEAST_RANGE_MS)) is None or not inside.height:
        return
    limits = axes.rounded(extremes, 20 if extremes[1] - extremes[0] < 200 else 100)
    plot = axes.draw_levels(inside, limits)
    axes.draw_line(plot, times, rr, span, limits, Ink.BLUE)
    intervals = view.history.intervals(*span)
    for t in intervals[intervals[:, 2] > 0, 0].tolist():
        plot.write(axes.column_of(plot, t, span), plot.height - 1, ("●", Ink.ORANGE))
    axes.draw_markers(plot, view.history.markers(*span), span)


def draw_poincare(canvas: Canvas, view: View) -> None:
    """Each interval of the metrics' window against the one before it, the latest brightest."""
    rr = view.history.intervals(-math.inf, view.end)[-view.board.settings.window :, 1]
    extremes = axes.extremes_of(rr, _LEAST_RANGE_MS)
    limits = axes.rounded(extremes, 20) if extremes else None
    foot = (f"{limits[0]:.0f}–{limits[1]:.0f} ms", Ink.DIM) if limits else None
    inside = canvas.box(("Poincaré", Ink.BLUE), note=("RR against the last", Ink.DIM), foot=foot)
    side = min(2 * inside.width, 4 * inside.height)
    if limits is None or not side:
        return
    plot = inside.part((inside.width - side // 2) // 2, (inside.height - side // 4) // 2)
    plot = plot.part(0, 0, side // 2, math.ceil(side / 4))
    diagonal = np.arange(0.0, side, 2)
    dots = axes.to_dots(rr, limits, side)
    draw_guide(plot, diagonal, diagonal)
    draw_points(plot, dots[:-1], dots[1:], Ink.BLUE)
    recent = dots[-4:]
    draw_points(plot, recent[:-1], recent[1:], Ink.BRIGHT)
