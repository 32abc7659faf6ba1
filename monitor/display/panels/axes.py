"""What the plots share: ranges, lines against time, and their labels."""

import math
from collections.abc import Sequence

import numpy as np

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.dots import Floats, draw_guide, draw_spans, envelope
from ecgmon.monitor.display.drawing.theme import Ink

Range = tuple[float, float]

AXIS = 5  # columns for the labels of a vertical scale


def extremes_of(values: Floats, least: float) -> Range | None:
    """The extremes, at least `least` apart so that steady values look steady."""
    present = values[np.isfinite(values)]
    if not len(present):
        return None
    low, high = float(present.min()), float(present.max())
    low = max(low - max(least - (high - low), 0.0) / 2, min(low, 0.0))
    return low, max(high, low + least)


def rounded(limits: Range, step: float) -> Range:
    return math.floor(limits[0] / step) * step, math.ceil(limits[1] / step) * step


def to_dots(values: Floats, limits: Range, dots: int) -> Floats:
    return (values - limits[0]) * ((dots - 1) / (limits[1] - limits[0]))


def column_of(plot: Canvas, t: float, span: Range) -> int:
    """Where time `t` lies in a plot of this span."""
    return min(math.floor((t - span[0]) / (span[1] - span[0]) * plot.width), plot.width - 1)


def draw_line(
    plot: Canvas, times: Floats, values: Floats, span: Range, limits: Range, ink: Ink
) -> None:
    """Columns are fixed in signal time, so the line keeps its shape as it moves."""
    if plot.width and plot.height:
        column_s = (span[1] - span[0]) / (2 * plot.width)
        edges = (math.ceil(span[1] / column_s) + np.arange(-2.0 * plot.width, 1)) * column_s
        low, high = envelope(times, to_dots(values, limits, 4 * plot.height), edges)
        if plot.height == 1:  # four levels leave no room for thickness
            low = high = (low + high) / 2
        draw_spans(plot, low, high, ink)


def draw_levels(inside: Canvas, limits: Range, levels: Sequence[float] = ()) -> Canvas:
    """Label and rule the given levels, by default the ends and the middle. Returns the plot."""
    axis, plot = inside.columns(AXIS, None)
    middle = [sum(limits) / 2] if plot.height > 4 else []
    x = np.arange(0.0, 2 * plot.width, 4)
    for level in levels or [*limits, *middle]:
        dot = round(float(to_dots(np.array(level), limits, 4 * plot.height)))
        axis.part(0, 0, AXIS - 1).right(plot.height - 1 - dot // 4, (f"{level:4g}", Ink.DIM))
        draw_guide(plot, x, np.full(len(x), float(dot)))
    return plot


def label_time(frame: Canvas, seconds: float) -> None:
    """Write how long ago each part of a plot was, on the lower edge of its frame."""
    border = frame.part(1 + AXIS, frame.height - 1, frame.width - 2 - AXIS)
    unit = 60 if seconds > 60 else 10
    parts = next(n for n in (6, 5, 4, 3, 2, 1) if n == 1 or _divides(n, seconds / unit, border))
    for part in range(parts):
        label = f" −{wording.span(seconds * (parts - part) / parts)} "
        border.write(border.width * part // parts, 0, ("┴", Ink.FRAME), (label, Ink.DIM))
    border.right(0, ("┴", Ink.FRAME))


def _divides(parts: int, units: float, border: Canvas) -> bool:
    return units % parts == 0 and border.width >= 14 * parts


def draw_markers(plot: Canvas, markers: Sequence[tuple[float, str]], span: Range) -> None:
    for t, label in markers:
        plot.write(column_of(plot, t, span), 0, ("┊" + label[:24], Ink.ORANGE))
