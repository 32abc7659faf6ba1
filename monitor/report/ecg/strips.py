"""An exhibit as a picture: its ECG on paper, or its intervals where there is none."""

import math
from functools import cached_property

import numpy as np

from ecgmon.algorithms.tables import Label, Table
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.holter.words import when
from ecgmon.monitor.report.drawing import (
    BLUE,
    INK,
    LABEL_COLOURS,
    LINE,
    PAGE_MM,
    Drawing,
    Lettering,
    Pen,
)
from ecgmon.monitor.report.ecg import paper
from ecgmon.monitor.report.ecg.exhibits import Exhibit
from ecgmon.monitor.report.ecg.paper import LABELS_MM, LEFT_MM, ROW_S
from ecgmon.monitor.report.ecg.traces import level_ecg, reach, thinned
from ecgmon.monitor.sources.windows import EcgWindow

_AROUND_S, _CONTEXT_MM, _FOOT_MM = 60.0, 8.0, 3.4
_TALLEST_MM = 200.0  # a picture must fit on a page
_INTERVALS_S, _INTERVALS_MM = 120.0, 24.0
_SHADE, _POINTER = Pen(fill="#e3eef3"), Pen(BLUE, 0.6, rounded=False)


class StripDrawer:
    """Draws the exhibits of one result."""

    def __init__(self, result: Analysed) -> None:
        self._result, self._found = result, result.annotations
        info = result.session.info
        assert info is not None
        self.names, self.calibrated = info.lead_names, info.unit == "mV"

    @cached_property
    def beat_sizes(self) -> list[float] | None:
        """Of each lead, if the unit is unknown: one scale for all strips keeps noise small."""
        if self.calibrated:
            return None
        times = self._found.beats["t"][self._found.beats["usable"]]
        times = times if len(times) else np.array([self._found.start_s])
        spread = np.quantile(times, np.linspace(0.1, 0.9, 7))
        windows = filter(None, (level_ecg(self._result, t - 2, t + 2) for t in spread))
        sizes = [[np.ptp(reach(lead)) for lead in window.values.T] for window in windows]
        return np.median(sizes, axis=0).tolist() if sizes else [1.0] * len(self.names)

    def draw(self, exhibit: Exhibit, *, compact: bool = False) -> Drawing | None:
        """A `compact` strip has one lead, and lacks the minute around it."""
        first, rows = exhibit.shown(self._found)
        last = first + rows * ROW_S
        around = self._clamped((first + last) / 2, _AROUND_S) if not compact else (first, last)
        wide = level_ecg(self._result, min(around[0], first), max(around[1], last))
        if wide is None or not np.isfinite(wide.between(first, last).values).any():
            return self._intervals(exhibit)
        best = _best_lead(self._found.beats_in(first, last), wide)
        leads = [best] if compact else list(range(wide.values.shape[1]))
        ecg = wide.between(first, last)
        drawing = self.rows(ecg._replace(values=ecg.values[:, leads]), leads, first, rows, exhibit)
        if not compact:
            self._draw_context(drawing, wide, best, (first, last))
        return drawing

    def rows(
        self, ecg: EcgWindow, leads: list[int], first: float, rows: int, *exhibits: Exhibit
    ) -> Drawing:
        """Consecutive rows of paper, with the time and the scale below."""
        sizes = self.beat_sizes and [self.beat_sizes[lead] for lead in leads]
        lanes = paper.lanes_for(ecg, [self.names[lead] for lead in leads], sizes)
        pitch = LABELS_MM + sum(lane.height for lane in lanes)
        rows = max(min(rows, int(_TALLEST_MM // pitch)), 1)
        drawing = Drawing(PAGE_MM, rows * pitch + _FOOT_MM, f"{rows * ROW_S:g} seconds of ECG")
        for row in range(rows):
            start, top = first + row * ROW_S, row * pitch + LABELS_MM
            paper.draw_row(drawing, top, start, ecg, lanes, self.calibrated)
            paper.label_beats(drawing, top - 1, start, self._found.beats_in(start, start + ROW_S))
            for exhibit in exhibits:
                _point_out(drawing, exhibit, start, top, pitch - LABELS_MM)
        foot = drawing.height - 0.8
        drawing.write(Lettering(LEFT_MM, foot, when(self._result.analysis, first), 2.2))
        scale = paper.scale_text(lanes, calibrated=self.calibrated)
        drawing.write(Lettering(PAGE_MM, foot, scale, 2.2, anchor="end"))
        return drawing

    def _clamped(self, middle: float, seconds: float) -> tuple[float, float]:
        first = max(min(middle - seconds / 2, self._found.end_s - seconds), self._found.start_s)
        return first, first + seconds

    def _draw_context(
        self, drawing: Drawing, wide: EcgWindow, lead: int, shown: tuple[float, float]
    ) -> None:
        """A minute of one lead, in which the part above is shaded."""
        top, per_s = drawing.height, (PAGE_MM - LEFT_MM) / _AROUND_S
        drawing.height += _CONTEXT_MM
        left, right = (LEFT_MM + (t - wide.start) * per_s for t in shown)
        drawing.rectangle((left, top, right - left, _CONTEXT_MM), _SHADE)
        low, high = reach(wide.values[:, lead])
        least = 0.5 if self.beat_sizes is None else self.beat_sizes[lead] or 1.0
        times, values = thinned(wide.times, wide.values[:, lead], 1600)
        y = _CONTEXT_MM / 2 - (values - (low + high) / 2) * (_CONTEXT_MM - 1) / max(
            high - low, least
        )
        x = LEFT_MM + (times - wide.start) * per_s
        drawing.line(x, top + y.clip(0, _CONTEXT_MM), Pen(INK, 0.12))
        drawing.write(Lettering(0, top + 4.8, "1 min", 2.2))

    def _intervals(self, exhibit: Exhibit) -> Drawing | None:
        first, last = self._clamped(exhibit.t, _INTERVALS_S)
        beats = self._found.beats_in(first, last)
        if not beats["usable"].any():
            return None
        drawing = Drawing(PAGE_MM, _INTERVALS_MM + _FOOT_MM + 2, "The intervals of two minutes")
        per_s = (PAGE_MM - LEFT_MM - 1) / _INTERVALS_S
        rr = np.where(beats["usable"], beats["rr"], np.nan)
        step = next(
            s
            for s in (100, 200, 500, 1000, 5000, math.inf)
            if np.nanmax(rr) - np.nanmin(rr) < 4 * s
        )
        step = min(step, float(np.nanmax(rr)))
        low, high = step * (np.nanmin(rr) // step), step * (np.nanmax(rr) // step + 1)
        per_ms, foot = _INTERVALS_MM / (high - low), 2 + _INTERVALS_MM
        left, right = (
            LEFT_MM + (min(max(t, first), last) - first) * per_s for t in (exhibit.t, exhibit.end)
        )
        drawing.rectangle((left - 1, 2, right - left + 2, _INTERVALS_MM), _SHADE)
        for ms in np.arange(low, high + 1, step).tolist():
            y = foot - (ms - low) * per_ms
            drawing.segments(LEFT_MM, y, PAGE_MM, y, Pen(LINE, 0.15))
            drawing.write(Lettering(LEFT_MM - 1, y + 0.8, f"{ms:.0f}", 2.2, anchor="end"))
        x, heights = LEFT_MM + (beats["t"] - first) * per_s, foot - (rr - low) * per_ms
        drawing.line(x, heights, Pen(LINE, 0.2))
        for label in Label:
            these = (beats["label"] == label) & beats["usable"]
            pen = Pen(INK, 0.7) if label is Label.N else Pen(LABEL_COLOURS[label.name], 1.2)
            drawing.segments(x[these], heights[these], x[these], heights[these], pen)
        base = drawing.height - 0.6
        drawing.write(Lettering(LEFT_MM, base, when(self._result.analysis, first), 2.2))
        drawing.write(Lettering(PAGE_MM, base, "intervals in ms, over 2 min", 2.2, anchor="end"))
        return drawing


def _best_lead(beats: Table, ecg: EcgWindow) -> int:
    """The lead that shows most of the beats best, among those that have samples."""
    leads = ecg.values.shape[1]
    votes = np.bincount(beats["lead"].clip(0), minlength=leads)[:leads] + 1
    return int(np.argmax(votes * np.isfinite(ecg.values).any(axis=0)))


def _point_out(drawing: Drawing, exhibit: Exhibit, first: float, top: float, height: float) -> None:
    """A bar along the foot of the paper for as long as it lasted, and ticks at its moment."""
    start, end = (float(paper.x_of(t, first)) for t in (exhibit.t, exhibit.end))
    if end > max(start, LEFT_MM) and start < PAGE_MM:
        y = top + height - 0.35
        drawing.segments(
            max(start, LEFT_MM), y, min(end, PAGE_MM), y, Pen(BLUE, 0.7, rounded=False)
        )
    if exhibit.pointer and LEFT_MM <= start <= PAGE_MM:
        ends = top + np.array([0, height - 4])  # a whole line would hide the beat at it
        drawing.segments(start, ends, start, np.add(ends, (1.5, 4)), _POINTER)
        x = start + 1 if start < PAGE_MM - 15 else start - 10
        drawing.write(Lettering(x, top + height - 1.5, exhibit.pointer, 2.5, BLUE, bold=True))
