"""Charts of the rate, the ectopic beats and the findings over time."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Finding, Label
from ecgmon.monitor.analysis.annotations import AnnotatedBeats, usable_intervals
from ecgmon.monitor.report.drawing import (
    BLUE,
    GREEN,
    INK,
    LABEL_COLOURS,
    LINE,
    ORANGE,
    PRIORITY_COLOURS,
    PURPLE,
    RED,
)
from ecgmon.monitor.report.summary import by_kind
from ecgmon.monitor.report.timeline import TimeAxis
from ecgmon.monitor.wording import alert_name, span

BEAT_BY_BEAT_S = 2000.0

_BINS = 480
_PLAIN_BEAT = "#8d969f"
_ECTOPIC = (Label.V, Label.S, Label.E)
_FINDING_LANES = {
    Finding.V_RUN: ("V runs", RED),
    Finding.S_RUN: ("S runs", BLUE),
    Finding.PAUSE: ("pauses", PURPLE),
}
_COUNTING_STEPS_S = (60, 300, 900, 3600, 6 * 3600, 86_400, 7 * 86_400)

Lanes = dict[str, tuple[str, list[tuple[float, float]]]]  # a colour, and starts with lengths


def draw_heart_rate(axes: Axes, found: AnnotatedBeats, time: TimeAxis) -> None:
    """Beat by beat if there is room; else each stretch's mean, and the range of most beats."""
    axes.set_ylabel("heart rate (bpm)")
    beats = found.beats_in(time.first, time.last)
    t, rr = beats["t"], usable_intervals(beats)
    if time.seconds <= BEAT_BY_BEAT_S:
        size = 3.5 if len(beats) < 300 else 1.8
        for label in Label:
            these, odd = beats["label"] == label, label not in (Label.N, Label.Q)
            colour = LABEL_COLOURS[label.name] if odd else _PLAIN_BEAT
            axes.plot(t[these], 60_000 / rr[these], "o", color=colour, ms=size + 0.6 * odd, mew=0)
    else:
        edges = np.linspace(time.first, time.last, _BINS + 1)
        mean, slow, fast = 60_000 / _binned(t, rr, edges)
        middles = (edges[1:] + edges[:-1]) / 2
        axes.fill_between(middles, slow, fast, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(middles, mean, color=BLUE, linewidth=1.0)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, (low + high) / 2 - 15), max(high, (low + high) / 2 + 15))


def has_ectopy(found: AnnotatedBeats) -> bool:
    return bool(np.isin(found.beats["label"], _ECTOPIC).any())


def draw_ectopy(axes: Axes, found: AnnotatedBeats, time: TimeAxis) -> None:
    """How many there were of each class, in steps of time."""
    step = next((s for s in _COUNTING_STEPS_S if time.seconds / s <= 200), time.seconds / 100)
    edges = time.edges(step)
    for label in _ECTOPIC:
        counts = np.histogram(found.beats["t"][found.beats["label"] == label], edges)[0]
        if counts.any():
            axes.stairs(counts, edges, color=LABEL_COLOURS[label.name], lw=1, label=label.name)
    axes.set_ylabel(f"beats in\n{span(step)}")
    axes.locator_params(axis="y", nbins=3, integer=True)
    axes.margins(y=0.35)
    axes.legend(loc="upper right", ncols=3, borderpad=0, borderaxespad=0)


def lanes_of(found: AnnotatedBeats, time: TimeAxis) -> Lanes:
    """The time with usable beats, each kind of finding, and each kind of alert."""
    t, rr = (found.beats[name][found.beats["usable"]] for name in ("t", "rr"))
    finest = time.seconds / 1500
    lanes = {"analysed": (GREEN, _merged(t - rr / 1000, t, finest))}
    for kind, (name, colour) in _FINDING_LANES.items():
        if len(rows := found.findings_of(kind)):
            lanes[name] = colour, _merged(rows["t"], rows["end"], finest)
    for name, episodes in by_kind(e for e in found.episodes if e.name != "pause").items():
        starts, ends = np.array(sorted((e.start_s, e.end_s) for e in episodes)).T
        colour = ORANGE if name == "af" else PRIORITY_COLOURS[episodes[0].priority]
        lanes[alert_name(name)[:16]] = colour, _merged(starts, ends, finest)
    return lanes


def draw_lanes(axes: Axes, lanes: Lanes, time: TimeAxis) -> None:
    axes.barh(0, time.seconds, 0.6, time.first, color=LINE)
    for row, (colour, bars) in enumerate(lanes.values()):
        _draw_bars(axes, bars, row - 0.3, row + 0.3, color=colour, linewidth=0.6 if row else 0)
    axes.set_yticks(range(len(lanes)), list(lanes), color=INK)
    axes.set_ylim(len(lanes) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False, axis="y")
    axes.spines["left"].set_visible(False)


def draw_day_findings(axes: Axes, found: AnnotatedBeats, time: TimeAxis) -> None:
    """AF as a background, and ticks for ventricular runs and pauses."""
    height = axes.get_xaxis_transform()
    af = [e for e in found.episodes_of("af") if e.start_s < time.last and e.end_s > time.first]
    bars = [(episode.start_s, episode.end_s - episode.start_s) for episode in af]
    _draw_bars(axes, bars, 0, 1, color=ORANGE, alpha=0.3, linewidth=0, transform=height)
    for kind, level in ((Finding.V_RUN, 0.04), (Finding.PAUSE, 0.12)):
        t = found.findings_of(kind)["t"]
        t = np.unique(t[(t >= time.first) & (t < time.last)] // 60) * 60
        colour = _FINDING_LANES[kind][1]
        axes.plot(t, np.full(len(t), level), "|", color=colour, ms=5, mew=0.8, transform=height)


def _draw_bars(
    axes: Axes, bars: list[tuple[float, float]], bottom: float, top: float, **style: Any
) -> None:
    """As one path, which is far quicker than a patch for each."""
    if bars:
        left, width = np.array(bars).T[:, :, None]
        x = left + width * [0, 1, 1, 0]
        corners = np.stack(np.broadcast_arrays(x, [bottom, bottom, top, top]), axis=-1)
        axes.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), **style))


def _binned(t: Floats, rr: Floats, edges: Floats) -> Floats:
    """The mean interval between each two edges, and its 95th and 5th percentile."""
    known = np.isfinite(rr)
    found = np.full((3, len(edges) - 1), math.nan)
    for index, part in enumerate(np.split(rr[known], np.searchsorted(t[known], edges[1:-1]))):
        if len(part):
            ordered, tail = np.sort(part), len(part) // 20
            found[:, index] = part.mean(), ordered[-1 - tail], ordered[tail]
    return found


def _merged(starts: Floats, ends: Floats, finest: float) -> list[tuple[float, float]]:
    """The start and length of each stretch, ignoring holes too small to see."""
    ends = np.maximum.accumulate(ends)
    holes = np.flatnonzero(starts[1:] - ends[:-1] > max(finest, 0.01))
    first, last = np.append(starts[:1], starts[holes + 1]), np.append(ends[holes], ends[-1:])
    return list(zip(first.tolist(), (last - first).tolist(), strict=True))
