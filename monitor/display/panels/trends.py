"""The past of the rate and the metrics, as lines."""

import numpy as np

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.dots import Floats
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import axes
from ecgmon.monitor.display.state.history import History

_SPANS_S = (60, 120, 300, 600, 900, 1200, 1800, 2700, 3600)


class Trends:
    """The trends up to a moment.

    They cover a round span that they nearly fill, of ten minutes at most; or, if `whole`, the
    shortest that holds all that is remembered.
    """

    def __init__(self, history: History, end: float, *, whole: bool = False) -> None:
        if whole:
            self.seconds = next(s for s in _SPANS_S if s >= min(end, history.trend_seconds))
        else:
            self.seconds = max((s for s in _SPANS_S if s <= min(1.2 * end, 600)), default=60)
        self.span = end - self.seconds, end
        self.markers = history.markers(*self.span)
        self._columns = history.trends(end - 1.1 * self.seconds, end)

    def draw(self, plot: Canvas, key: str, ink: Ink, limits: axes.Range) -> None:
        axes.draw_line(plot, self._columns["t"], self._columns[key], self.span, limits, ink)

    def range(self, key: str, least: float) -> axes.Range | None:
        return axes.extremes_of(self._columns[key], least)

    def by_column(self, plot: Canvas, key: str) -> Floats:
        """The value in the middle of each of a plot's columns."""
        times = np.linspace(*self.span, 2 * plot.width + 1)[1::2]
        values: Floats = np.interp(times, self._columns["t"], self._columns[key])
        return values


def draw_rate_trend(canvas: Canvas, trends: Trends) -> None:
    inside = canvas.box(("Heart rate", Ink.RATE), (" bpm", Ink.DIM))
    axes.label_time(canvas, trends.seconds)
    if extremes := trends.range("hr", 20):
        limits = axes.rounded(extremes, 10)
        plot = axes.draw_levels(inside, limits)
        axes.draw_markers(plot, trends.markers, trends.span)
        trends.draw(plot, "hr", Ink.RATE, limits)
