"""Full disclosure: all of one lead, a minute to a line."""

from collections.abc import Iterator

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Label
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.holter.words import when
from ecgmon.monitor.report.drawing import INK, LABEL_COLOURS, PAGE_MM, Drawing, Lettering, Pen
from ecgmon.monitor.report.ecg.traces import level_ecg, reach, thinned

_LINE_S, _LINES = 60.0, 10  # of one picture; three fill a page
_LEFT_MM, _PITCH_MM = 19.0, 7.6
_MM_PER_S = (PAGE_MM - _LEFT_MM) / _LINE_S
_POINTS = 1700


def disclosure_pictures(result: Analysed, lead: int) -> Iterator[Drawing]:
    """Ten minutes each. Those without any signal are left out."""
    found, seconds = result.annotations, _LINE_S * _LINES
    occupied = np.unique((found.beats["t"] - found.start_s) // seconds)
    length = found.end_s - found.start_s
    # A gap can be of any length, so in a very long recording only times with beats are read.
    numbers = np.arange(length / seconds) if length < 32 * 86_400 else occupied
    for first in (found.start_s + seconds * numbers).tolist():
        if ecg := level_ecg(result, first, min(first + seconds, found.end_s)):
            starts = np.arange(first, min(first + seconds, found.end_s), _LINE_S).tolist()
            lines = [ecg.between(start, start + _LINE_S) for start in starts]
            size = np.median([np.ptp(reach(line.values[:, lead])) for line in lines]) or 1.0
            drawing = Drawing(PAGE_MM, _PITCH_MM * len(lines), "Ten minutes of ECG")
            for row, (start, line) in enumerate(zip(starts, lines, strict=True)):
                times, values = thinned(line.times, line.values[:, lead], _POINTS)
                middle = np.mean(reach(values))
                y = (0.5 - 0.75 * (values - middle) / size).clip(-0.2, 1.2) + row
                drawing.line(_x(times, start), y * _PITCH_MM, Pen(INK, 0.12))
                _annotate(drawing, result, start, row * _PITCH_MM)
            yield drawing


def _x(times: Floats, start: float) -> Floats:
    return _LEFT_MM + (times - start) * _MM_PER_S


def _annotate(drawing: Drawing, result: Analysed, start: float, top: float) -> None:
    drawing.write(Lettering(0, top + 0.65 * _PITCH_MM, when(result.analysis, start), 2.2))
    beats = result.annotations.beats_in(start, start + _LINE_S)
    for label in (Label.S, Label.V):
        x, y = _x(beats["t"][beats["label"] == label], start), top + 0.4
        drawing.segments(x, y, x, y, Pen(LABEL_COLOURS[label.name], 0.7))
