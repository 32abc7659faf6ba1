"""Charts over time: heart rate with alerts and coverage, AF burden, and the measures' trends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.measures import MEASURES
from ecgmon.monitor.analysis.episodes import Episode
from ecgmon.monitor.analysis.observation import Marker
from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.analysis.series import Series
from ecgmon.monitor.analysis.wording import titled
from ecgmon.monitor.report.charts import BLUE, GREEN, INK, LINE, ORANGE, PRIORITY_COLOURS, SOFT
from ecgmon.monitor.report.rates import af_share
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import alert_name, clock, duration, moment

HOUR, DAY = 3600, 86_400
BEAT_BY_BEAT_S = 1500.0

_BINS = 480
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
        if self.origin is None:
            return duration(t)
        return clock(self.origin, t, "%d %b %H:%M:%S" if self.seconds > DAY else "%H:%M:%S")

    def round_times(self, step: float) -> Floats:
        """The times at which the clock shows a multiple of `step`."""
        began = moment(self.origin, 0.0)
        since_midnight = HOUR * began.hour + 60 * began.minute + began.second if began else 0
        first = math.ceil((self.first + since_midnight) / step) * step - since_midnight
        return np.arange(first, self.last + 1e-6, step, dtype=np.float64)

    def edges(self, step: float) -> Floats:
        """The `round_times`, between the first and the last moment."""
        inner = [t for t in self.round_times(step) if self.first + 1 < t < self.last - 1]
        return np.array([self.first, *inner, self.last])

    def apply(self, axes: Axes) -> None:
        """Set the limits and labels of a chart's horizontal axis."""
        days = DAY * math.ceil(self.seconds / (12 * DAY))
        step = next((s for s in _TICK_STEPS_S if self.seconds / s <= 12), days)
        pattern = "%H:%M:%S" if step < 60 else "%H:%M" if step < 6 * HOUR else "%d %b %H:%M"
        ticks = self.round_times(step).tolist()
        if self.origin is not None:
            labels = [clock(self.origin, t, pattern if step < DAY else "%d %b") for t in ticks]
        else:
            labels = [duration(t) if step < HOUR else f"{t / HOUR:g} h" for t in ticks]
        axes.set_xticks(ticks, labels)
        axes.set_xlim(self.first, self.last)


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


def draw_heart_rate(axes: Axes, beats: Series, corrected: Series, time: TimeAxis) -> None:
    """Beat by beat if there is room; else each stretch's mean, and the range of most beats."""
    axes.set_ylabel("heart rate (bpm)")
    if time.seconds <= BEAT_BY_BEAT_S:
        axes.plot(corrected.t, 60_000 / corrected.rr, color=BLUE, linewidth=0.9)
        replaced = ~np.isin(beats.t + 1j * beats.rr, corrected.t + 1j * corrected.rr)
        axes.plot(beats.t[replaced], 60_000 / beats.rr[replaced], "o", color=ORANGE, markersize=2)
        return
    edges = np.linspace(time.first, time.last, _BINS + 1)
    rates = np.full((_BINS, 3), np.nan)
    for row, rr in zip(
        rates, np.split(beats.rr, np.searchsorted(beats.t, edges[1:-1])), strict=True
    ):
        rr = rr[np.isfinite(rr)]
        if len(rr):
            row[:] = 60_000 / np.array([rr.mean(), *np.percentile(rr, [95, 5])])
    middles = (edges[1:] + edges[:-1]) / 2
    axes.fill_between(middles, rates[:, 1], rates[:, 2], color=BLUE, alpha=0.2, linewidth=0)
    axes.plot(middles, rates[:, 0], color=BLUE, linewidth=1.1)


def draw_markers(axes: Axes, markers: Sequence[Marker]) -> None:
    """A line at each marker, labelled if they are few."""
    height = axes.get_xaxis_transform()
    axes.vlines(
        [m.t for m in markers], 0, 1, transform=height, color=SOFT, linewidth=0.6, linestyle="--"
    )
    for t, label in markers if len(markers) <= _MOST_MARKER_LABELS else ():
        text = f"{printable(label)[:24]} "
        axes.text(t, 1, text, transform=height, rotation=90, ha="right", va="top", color=SOFT)


def draw_lanes(axes: Axes, episodes: Sequence[Episode], beats: Series, time: TimeAxis) -> None:
    """A lane for the time with usable beats, and one for each kind of alert."""
    priorities = {episode.name: episode.priority for episode in episodes}
    axes.barh(0, time.seconds, 0.6, time.first, color=LINE)
    axes.broken_barh(_covered(beats, time.seconds / 2000), (-0.3, 0.6), color=GREEN, linewidth=0)
    for lane, (name, priority) in enumerate(priorities.items(), start=1):
        bars = [(e.start_s, e.seconds) for e in episodes if e.name == name]
        axes.broken_barh(bars, (lane - 0.3, 0.6), color=PRIORITY_COLOURS[priority], linewidth=0.8)
    names = ["usable beats", *(alert_name(name)[:16] for name in priorities)]
    axes.set_yticks(range(len(names)), names, color=INK)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False, axis="y")
    axes.spines["left"].set_visible(False)


def draw_af_burden(axes: Axes, episodes: Sequence[Episode], beats: Series, time: TimeAxis) -> None:
    """The share of the time with usable beats that was in AF, by the hour or by the day."""
    step, unit = (HOUR, "hour") if time.seconds <= 4 * DAY else (DAY, "day")
    edges = time.edges(step)
    share = af_share(beats, episodes, edges)
    axes.bar(edges[:-1], share, np.diff(edges), align="edge", color=ORANGE, edgecolor="white")
    axes.set(ylabel=f"AF, % of {unit}", ylim=(0, 100))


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
            rasterized=len(chosen) > 600,
        )
    title = titled(MEASURES[key])
    axes.set_title(title, loc="left", x=0.005, y=1, pad=-8, fontsize=8.5, fontweight="bold")
    axes.margins(y=0.2)
    axes.locator_params(axis="y", nbins=4)


def _covered(beats: Series, resolution: float) -> list[tuple[float, float]]:
    """The start and length of each run of intervals, ignoring holes too small to see."""
    known = np.isfinite(beats.rr)
    ends = beats.t[known]
    starts = ends - beats.rr[known] / 1000
    holes = np.flatnonzero(starts[1:] - ends[:-1] > max(resolution, 0.01))
    first, last = np.append(starts[:1], starts[holes + 1]), np.append(ends[holes], ends[-1:])
    return list(zip(first.tolist(), (last - first).tolist(), strict=True))
