"""Plots of intervals and trends."""

import math
from collections.abc import Sequence

import numpy as np

from ecgmon.monitor.display import wording
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.dots import Floats, draw_points, draw_spans, envelope
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels.strip import frozen_note
from ecgmon.monitor.display.state.history import History
from ecgmon.monitor.display.view import View

Range = tuple[float, float]

_AXIS = 5
_TREND_SPANS_S = (60, 120, 300, 600, 1200, 1800, 3600)


class Trends:
    """The trends up to a moment, over a round span that they nearly fill."""

    def __init__(self, history: History, end: float, longest: float = 600) -> None:
        longest = min(longest, history.trend_seconds)
        self.seconds = max((s for s in _TREND_SPANS_S if s <= min(1.2 * end, longest)), default=60)
        self.end = end
        self._columns = history.trends(end - 1.1 * self.seconds, end)

    def draw(self, plot: Canvas, key: str, ink: Ink, limits: Range) -> None:
        _draw_line(
            plot, self._columns["t"], self._columns[key], self.end, self.seconds, limits, ink
        )

    def range(self, key: str, least: float) -> Range | None:
        """The extremes of a trend, at least `least` apart so that a steady one looks steady."""
        return _extremes(self._columns[key], least)


def _extremes(values: Floats, least: float) -> Range | None:
    present = values[np.isfinite(values)]
    if not len(present):
        return None
    low, high = float(present.min()), float(present.max())
    low = max(low - max(least - (high - low), 0.0) / 2, min(low, 0.0))
    return low, max(high, low + least)


def _rounded(limits: Range, step: float) -> Range:
    return math.floor(limits[0] / step) * step, math.ceil(limits[1] / step) * step


def _to_dots(values: Floats, limits: Range, dots: int) -> Floats:
    return (values - limits[0]) * ((dots - 1) / (limits[1] - limits[0]))


def _draw_line(
    plot: Canvas, times: Floats, values: Floats, end: float, seconds: float, limits: Range, ink: Ink
) -> None:
    if plot.width and plot.height:
        column_s = seconds / (2 * plot.width)
        edges = (math.ceil(end / column_s) + np.arange(-2 * plot.width, 1)) * column_s
        low, high = envelope(times, _to_dots(values, limits, 4 * plot.height), edges)
        draw_spans(plot, low, high, ink)


def _draw_axes(inside: Canvas, limits: Range, levels: Sequence[float] = ()) -> Canvas:
    """Label and rule the given levels, by default the ends and the middle. Returns the plot."""
    axis, plot = inside.columns(_AXIS, None)
    middle = [sum(limits) / 2] if plot.height > 4 else []
    for level in levels or [*limits, *middle]:
        dot = round(float(_to_dots(np.array(level), limits, 4 * plot.height)))
        y = plot.height - 1 - dot // 4
        axis.part(0, 0, _AXIS - 1).right(y, (f"{level:g}", Ink.DIM))
        x = np.arange(0.0, 2 * plot.width, 4)
        draw_points(plot, x, np.full(len(x), float(dot)), Ink.FRAME)
    return plot


def _label_time(frame: Canvas, seconds: float) -> None:
    border = frame.part(1 + _AXIS, frame.height - 1, frame.width - 2 - _AXIS)
    parts = 1 if border.width < 40 else 5 if seconds == 300 and border.width > 70 else 2
    for part in range(parts):
        label = f" −{wording.span(seconds * (1 - part / parts))} "
        border.write(border.width * part // parts, 0, ("┴", Ink.FRAME), (label, Ink.DIM))
    border.right(0, ("┴", Ink.FRAME))


def draw_trend(
    canvas: Canvas, trends: Trends, key: str, title: str, ink: Ink, levels: Sequence[float] = ()
) -> None:
    """The heart rate, or with `levels` to rule, α1."""
    inside = canvas.box((title, ink))
    _label_time(canvas, trends.seconds)
    if extremes := trends.range(key, 0.2 if levels else 20):
        low, high = min(extremes[0], *levels, math.inf), max(extremes[1], *levels, -math.inf)
        limits = _rounded((low - 0.05, high), 0.25) if levels else _rounded(extremes, 10)
        plot = _draw_axes(inside, limits, [limits[1], *levels] if levels else ())
        trends.draw(plot, key, ink, limits)


def draw_tachogram(canvas: Canvas, view: View) -> None:
    """Each interval as measured, against time. Those that were corrected are marked."""
    inside = canvas.box(
        ("Tachogram", Ink.BLUE), (" RR, ms", Ink.DIM), note=("● corrected", Ink.ORANGE)
    )
    if view.frozen and not view.board.has_waveform:
        canvas.part(1, 0, canvas.width - 2).right(0, frozen_note(view))
    seconds = 60 if inside.width < 70 or view.history.seconds < 120 else 120
    _label_time(canvas, seconds)
    times, rr, trusted = view.history.beats(view.end - seconds - 4, view.end).T
    rr = np.where(np.convolve(trusted, [1, 1])[: len(rr)] == 2, rr, np.nan) if len(rr) else rr
    if (extremes := _extremes(rr, 60)) is None or not inside.height:
        return
    limits = _rounded(extremes, 20 if extremes[1] - extremes[0] < 120 else 100)
    plot = _draw_axes(inside, limits)
    _draw_line(plot, times, rr, view.end, seconds, limits, Ink.BLUE)

    def column(t: float) -> int:
        return min(plot.width + math.floor((t - view.end) / seconds * plot.width), plot.width - 1)

    intervals = view.history.intervals(view.end - seconds, view.end)
    for t in intervals[intervals[:, 2] > 0, 0].tolist():
        canvas.write(1 + _AXIS + column(t), canvas.height - 2, ("●", Ink.ORANGE))
    for t, label in view.history.markers(view.end - seconds, view.end):
        plot.write(column(t), 0, ("┊" + label[:24], Ink.ORANGE))


def draw_poincare(canvas: Canvas, view: View) -> None:
    """Each interval of the metrics' window against the one before it, the latest brightest."""
    rr = view.history.intervals(-math.inf, view.end)[-view.board.settings.window :, 1]
    extremes = _extremes(rr, 60)
    limits = _rounded(extremes, 20) if extremes else None
    foot = (f"{limits[0]:.0f}–{limits[1]:.0f} ms", Ink.DIM) if limits else None
    inside = canvas.box(("Poincaré", Ink.BLUE), note=("RR against the last", Ink.DIM), foot=foot)
    side = min(2 * inside.width, 4 * inside.height)
    if limits is None or not side:
        return
    plot = inside.part((inside.width - side // 2) // 2, (inside.height - side // 4) // 2)
    plot = plot.part(0, 0, side // 2, math.ceil(side / 4))
    diagonal = np.arange(0.0, side, 2)
    dots = _to_dots(rr, limits, side)
    draw_points(plot, diagonal, diagonal, Ink.FRAME)
    draw_points(plot, dots[:-1], dots[1:], Ink.BLUE)
    recent = dots[-4:]
    draw_points(plot, recent[:-1], recent[1:], Ink.BRIGHT)
