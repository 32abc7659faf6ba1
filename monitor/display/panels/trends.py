"""The past of the rate and the metrics, as lines."""

import numpy as np

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.dots import Floats
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import axes
from ecgmon.monitor.session.history import Past, during

_SPANS_S = (60, 120, 300, 600, 900, 1200, 1800, 2700, 3600)


class Trends:
    """The trends up to a moment.

    They cover a round span that they nearly fill, of ten minutes at most; or, given the
    `longest` that is remembered, the shortest that holds it all.
    """

    def __init__(self, past: Past, end: float, *, longest: int = 0) -> None:
        if longest:
            self.seconds = next(s for s in _SPANS_S if s >= min(end, longest))
        else:
            self.seconds = max((s for s in _SPANS_S if s <= min(1.2 * end, 600)), default=60)
        self.span = end - self.seconds, end
        self.markers = past.markers_between(*self.span)
        self._rows = during(past.trends, end - 1.1 * self.seconds, end)

    def draw(self, plot: Canvas, key: str, ink: Ink, limits: axes.Range) -> None:
        axes.draw_line(plot, self._rows["t"], self._values(key), self.span, limits, ink)

    def range(self, key: str, least: float) -> axes.Range | None:
        return axes.extremes_of(self._values(key), least)

    def by_column(self, plot: Canvas, key: str) -> Floats:
        """The value in the middle of each of a plot's columns."""
        times = np.linspace(*self.span, 2 * plot.width + 1)[1::2]
        values: Floats = np.interp(times, self._rows["t"], self._values(key))
        return values

    def _values(self, key: str) -> Floats:
        return self._rows[key].astype(np.float64)


def draw_rate_trend(canvas: Canvas, trends: Trends) -> None:
    inside = canvas.box(("Heart rate", Ink.RATE), (" bpm", Ink.DIM))
    axes.label_time(canvas, trends.seconds)
    if extremes := trends.range("hr", 20):
        limits = axes.rounded(extremes, 10)
        plot = axes.draw_levels(inside, limits)
        axes.draw_markers(plot, trends.markers, trends.span)
        trends.draw(plot, "hr", Ink.RATE, limits)
