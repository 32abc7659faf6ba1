"""ECG on the ruled paper that clinicians read it on: 25 mm/s, and 10 mm/mV where that fits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.tables import Label, Table
from ecgmon.monitor.report.drawing import (
    INK,
    LABEL_COLOURS,
    PAGE_MM,
    SOFT,
    Box,
    Drawing,
    Lettering,
    Pen,
)
from ecgmon.monitor.report.ecg.traces import reach, thinned
from ecgmon.monitor.sources.windows import EcgWindow

MM_PER_S, MM_PER_MV = 25.0, 10.0
LEFT_MM = 10.0  # room for the calibration pulse
ROW_S = (PAGE_MM - LEFT_MM) / MM_PER_S
LABELS_MM = 4.0
TRACE = Pen(INK, 0.22)

_LOWEST_MM, _TALLEST_MM = 15, 45  # of one lead
_UNCALIBRATED_MM = 14.0  # the height that beats get where the unit is unknown
_MOST_POINTS = 2700  # in a row: 15 to the millimetre
_RULINGS = ((1, Pen("#f9dede", 0.08, rounded=False)), (5, Pen("#eeaaaa", 0.16, rounded=False)))


class Lane(NamedTuple):
    """One lead's band of the paper. `zero` is the baseline's distance from its top."""

    name: str
    gain: float  # mm for each unit of the samples
    height: int
    zero: float


def lanes_for(
    window: EcgWindow, names: Sequence[str], counts: Sequence[float] | None
) -> list[Lane]:
    """Each lead gets the height that it needs. `counts` is the size of its beats, if not in mV."""
    reaches = [reach(lead) for lead in window.values.T]
    tallest = max(high - low for low, high in reaches)
    shared = next((g for g in (MM_PER_MV, 5.0, 2.5) if tallest * g <= _TALLEST_MM), MM_PER_MV)
    lanes = []
    for lead, (low, high) in enumerate(reaches):
        gain = _UNCALIBRATED_MM / (counts[lead] or 1.0) if counts else shared
        height = min(max(5 * math.ceil(((high - low) * gain + 1) / 5), _LOWEST_MM), _TALLEST_MM)
        lanes.append(Lane(names[lead], gain, height, height / 2 + gain * (high + low) / 2))
    return lanes


def scale_text(lanes: Sequence[Lane], *, calibrated: bool) -> str:
    gain = lanes[0].gain
    height = f"{gain:g} mm/mV{' (reduced)' * (gain < MM_PER_MV)}"
    return f"{MM_PER_S:g} mm/s, {height if calibrated else 'height not calibrated'}"


def x_of(t: float | np.ndarray, first: float) -> float | np.ndarray:
    """Where a time lies in the row that begins at `first`."""
    return LEFT_MM + (t - first) * MM_PER_S


def rule(drawing: Drawing, box: Box) -> None:
    """Millimetre squares, with every fifth line bold."""
    left, top, width, height = box
    for step, pen in _RULINGS:
        x, y = left + np.arange(0, width + 0.01, step), top + np.arange(0, height + 0.01, step)
        drawing.segments(x, top, x, top + height, pen)
        drawing.segments(left, y, left + width, y, pen)


def draw_row(
    drawing: Drawing,
    top: float,
    first: float,
    ecg: EcgWindow,
    lanes: Sequence[Lane],
    calibrated: bool,
) -> None:
    """Paper with `ROW_S` of each lead from `first` on."""
    box = (0.0, top, PAGE_MM, float(sum(lane.height for lane in lanes)))
    rule(drawing, box)
    part = ecg.between(first, first + ROW_S)
    for lane, values in zip(lanes, part.values.T, strict=True):
        times, values = thinned(part.times, values, _MOST_POINTS)
        drawing.line(x_of(times, first), top + lane.zero - lane.gain * values, TRACE, box)
        if calibrated:  # 1 mV for 0.2 s
            foot = top + lane.height - 1
            heights = foot - lane.gain * np.array([0, 0, 1, 1, 0, 0])
            drawing.line([1, 2.5, 2.5, 7.5, 7.5, 9], heights, Pen(SOFT, 0.2))
        drawing.write(Lettering(0.8, top + 2.8, lane.name[:12], 2.4, INK, bold=True))
        top += lane.height


def label_beats(drawing: Drawing, y: float, first: float, beats: Table) -> None:
    """Each beat's class above it, and between two beats their interval in ms."""
    for t, rr, label, usable in beats[["t", "rr", "label", "usable"]].tolist():
        x, letter = float(x_of(t, first)), Label(label).name
        colour, size = LABEL_COLOURS[letter], 2.6 if letter in "NQ" else 3.0
        drawing.write(Lettering(x, y, letter, size, colour, "middle", bold=letter not in "NQ"))
        width = rr / 1000 * MM_PER_S
        if usable and width >= 7 and x - width / 2 > LEFT_MM:
            drawing.write(Lettering(x - width / 2, y, f"{rr:.0f}", 2.0, anchor="middle"))
