"""The time axis that charts share, with nights, markers and the measures' trends on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.measures import MEASURES
from ecgmon.monitor.analysis.holter.periods import DAY, HOUR, hour_edges, is_night, round_times
from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.analysis.wording import titled
from ecgmon.monitor.report.drawing import BLUE, INK, ORANGE, SOFT
from ecgmon.monitor.session.history import Marker
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import clock, duration

_LEFT, _RIGHT = 0.095, 0.975
_MOST_MARKER_LABELS = 16
_TICK_STEPS_S = (
    *(unit * n for unit in (1, 60) for n in (1, 2, 5, 10, 15, 30)),
    *(HOUR * n for n in (1, 2, 3, 6, 12)),
)


@dataclass(frozen=True)
class TimeAxis:
    """Signal time from `first` to `last`, told by the clock if the `origin` is known."""

    origin: datetime | None
    first: float
    last: float

    @property
    def seconds(self) -> float:
        """The length."""
        return self.last - self.first

    def moment(self, t: float) -> str:
        """A time to the second, with its day if that could be in doubt."""
        return clock(self.origin, t, "%d %b %H:%M:%S" if self.seconds > DAY else "%H:%M:%S")

    def edges(self, step: float) -> Floats:
        """The first moment, the round times of `step`, and the last."""
        times = round_times(self.origin, self.first, self.last, step)
        return np.array(
            [self.first, *(t for t in times if self.first + 1 < t < self.last - 1), self.last]
        )

    def nights(self) -> list[tuple[float, float]]:
        """From dusk to dawn by the clock, if that is known and the axis spans hours."""
        if self.origin is None or self.seconds < 2 * HOUR:
            return []
        origin, hours = self.origin, pairwise(hour_edges(self.origin, self.first, self.last))
        runs = (list(run) for dark, run in groupby(hours, lambda h: is_night(origin, h[0])) if dark)
        return [(run[0][0], run[-1][1]) for run in runs]

    def apply(self, axes: Axes) -> None:
        """Set the limits and labels of a chart's horizontal axis."""
        days = DAY * math.ceil(self.seconds / (12 * DAY))
        step = next((s for s in _TICK_STEPS_S if self.seconds / s <= 12), days)
        pattern = "%H:%M:%S" if step < 60 else "%H:%M" if step < 6 * HOUR else "%a %H:%M"
        ticks = round_times(self.origin, self.first, self.last, step)
        if self.origin is not None:
            labels = [
                clock(self.origin, t + 1e-3, pattern if step < DAY else "%a %d") for t in ticks
            ]
        else:
            labels = [_elapsed(t, step) for t in ticks]
        axes.set_xticks(ticks, labels)
        axes.set_xlim(self.first, self.last)


def _elapsed(t: float, step: float) -> str:
    if step >= HOUR:
        return f"+{t / DAY:g}d" if step >= DAY else f"+{t / HOUR:g}h"
    return f"+{duration(t).removesuffix('00s') if step >= 60 else duration(t)}"


def stacked(canvas: Figure, heights: Sequence[float], time: TimeAxis) -> list[Axes]:
    """Charts one above another, on one time axis."""
    inches = canvas.get_figheight()
    grid = canvas.add_gridspec(len(heights), height_ratios=heights, left=_LEFT, right=_RIGHT)
    grid.update(bottom=0.27 / inches, top=1 - 0.1 / inches, hspace=0.14 * len(heights) / inches)
    charts = [canvas.add_subplot(grid[row]) for row in range(len(heights))]
    for axes in charts:
        time.apply(axes)
        axes.tick_params(labelbottom=axes is charts[-1])
        axes.yaxis.set_label_coords(-0.05, 0.5)
    return charts


def draw_nights(axes: Axes, time: TimeAxis) -> None:
    for dusk, dawn in time.nights():
        axes.axvspan(dusk, dawn, color=INK, alpha=0.07, linewidth=0, zorder=0)


def draw_markers(axes: Axes, markers: Sequence[Marker]) -> None:
    """A triangle for each, and its label if they are few."""
    height, times = axes.get_xaxis_transform(), [marker.t for marker in markers]
    axes.plot(times, [0.95] * len(times), "v", ms=6, mfc="white", mec=INK, transform=height)
    left, right = axes.get_xlim()
    roomy = len(markers) <= _MOST_MARKER_LABELS and axes.bbox.height > 1.2 * axes.figure.dpi
    for (t, label), before in zip(markers, [-math.inf, *times], strict=False) if roomy else ():
        if t - before > (right - left) / 70:
            text = printable(label)[:20]
            axes.text(
                t, 0.9, text, transform=height, rotation=90, ha="center", va="top", color=SOFT
            )


def draw_trend(axes: Axes, segments: Sequence[Span], key: str) -> None:
    """A measure in each segment. Those that are not all sinus rhythm stand out."""
    size = 4.5 if len(segments) < 60 else 2.5 if len(segments) < 600 else 1.3
    for sinus, colour in ((True, BLUE), (False, ORANGE)):
        chosen = [segment for segment in segments if segment.sinus == sinus]
        middles = [(segment.start_s + segment.end_s) / 2 for segment in chosen]
        values = [segment.measures[key] for segment in chosen]
        axes.plot(
            middles,
            values,
            "o",
            color=colour,
            markersize=size,
            markeredgewidth=0,
        )
    title = titled(MEASURES[key])
    axes.set_title(title, loc="left", x=0.005, y=1, pad=-8, fontsize=9.5, fontweight="bold")
    axes.margins(y=0.2)
    axes.locator_params(axis="y", nbins=4)
