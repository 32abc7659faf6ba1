"""Each shape of ectopic beat, with its count."""

from dataclasses import dataclass

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Label
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.holter.words import when
from ecgmon.monitor.report.drawing import INK, LABEL_COLOURS, PAGE_MM, Drawing, Lettering, Pen
from ecgmon.monitor.report.ecg import paper
from ecgmon.monitor.report.ecg.strips import StripDrawer
from ecgmon.monitor.report.ecg.traces import level_ecg
from ecgmon.monitor.sources.windows import EcgWindow

PER_ROW = 6
_BEFORE_S, _AFTER_S, _RATE = 0.55, 0.65, 250.0
_OFFSETS = np.arange(-_BEFORE_S, _AFTER_S, 1 / _RATE)
_COMPLEX = np.flatnonzero((_OFFSETS > -0.1) & (_OFFSETS < 0.16))
_MOST_SHIFT = 12  # points
_ALIKE = 0.93  # correlation
_RARE = 0.005  # of its class; a shape below this is most often noise
_COMPARED, _EXAMPLES = 5, 3  # for each shape shown, and of each one compared


@dataclass
class BeatShape:
    """The `times` of beats that look alike, and the most typical of a few as (points, leads)."""

    label: Label
    times: Floats
    example_t: float
    example: Floats


def beat_shapes(result: Analysed, label: Label, most: int) -> list[BeatShape]:
    """The `most` commonest. Shapes that the labeller learnt twice, as after a gap, are merged."""
    beats = result.annotations.beats
    these = np.flatnonzero((beats["label"] == label) & beats["trusted"])
    times, numbers = beats["t"][these], beats["shape"][these]
    known, counts = np.unique(numbers[numbers >= 0], return_counts=True)
    groups = [times[numbers == number] for number in known[np.argsort(-counts)][: _COMPARED * most]]
    shapes: list[BeatShape] = []
    for group in groups or ([times] if len(times) else []):
        if (shape := _shape_of(result, label, group)) is None:
            continue
        twin = next((s for s in shapes if _likeness(s.example, shape.example) > _ALIKE), None)
        if twin:
            twin.times = np.append(twin.times, group)
        else:
            shapes.append(shape)
    shapes.sort(key=lambda shape: -len(shape.times))
    return [shape for shape in shapes[:most] if len(shape.times) >= _RARE * len(times)]


def draw_shapes(result: Analysed, shapes: list[BeatShape], drawer: StripDrawer) -> Drawing:
    """One row of up to `PER_ROW` beats, each on its own piece of paper."""
    together = EcgWindow(0.0, _RATE, np.concatenate([shape.example for shape in shapes]))
    lanes = paper.lanes_for(together, drawer.names, drawer.beat_sizes)
    height, width = sum(lane.height for lane in lanes), (_BEFORE_S + _AFTER_S) * paper.MM_PER_S
    drawing = Drawing(PAGE_MM, height + 11, "The shapes of beats")
    for index, shape in enumerate(shapes):
        left, top = index * (PAGE_MM - width) / (PER_ROW - 1), 4.0
        box, letter = (left, top, width, float(height)), shape.label.name
        paper.rule(drawing, box)
        title = f"{letter} × {len(shape.times):,}"
        drawing.write(Lettering(left, 3, title, 3.0, LABEL_COLOURS[letter], bold=True))
        drawing.write(Lettering(left, height + 6.8, when(result.analysis, shape.example_t), 2.2))
        x = left + (_OFFSETS + _BEFORE_S) * paper.MM_PER_S
        for lane, values in zip(lanes, shape.example.T, strict=True):
            drawing.line(x, top + lane.zero - lane.gain * values, Pen(INK, 0.22), box)
            drawing.write(Lettering(left + 0.6, top + 2.6, lane.name[:12], 2.0))
            top += lane.height
    scale = paper.scale_text(lanes, calibrated=drawer.calibrated)
    drawing.write(Lettering(PAGE_MM, height + 10.2, scale, 2.2, anchor="end"))
    return drawing


def _shape_of(result: Analysed, label: Label, times: Floats) -> BeatShape | None:
    picked = times[np.unique((np.arange(_EXAMPLES) + 1) * len(times) // (_EXAMPLES + 1))].tolist()
    examples = {t: beat for t in picked if (beat := _beat_at(result, t)) is not None}
    if not examples:
        return None
    t = max(examples, key=lambda t: sum(_likeness(examples[t], b) for b in examples.values()))
    return BeatShape(label, times, t, examples[t])


def _beat_at(result: Analysed, t: float) -> Floats | None:
    ecg = level_ecg(result, t - _BEFORE_S, t + _AFTER_S)
    if ecg is None:
        return None
    return np.column_stack([np.interp(t + _OFFSETS, ecg.times, lead) for lead in ecg.values.T])


def _likeness(first: Floats, second: Floats) -> float:
    """The correlation of two complexes over all leads, at the best of small shifts."""
    shifts = np.arange(-_MOST_SHIFT, _MOST_SHIFT + 1)[:, None]
    a, b = np.nan_to_num(first[_COMPLEX]), np.nan_to_num(second[_COMPLEX + shifts])
    a, b = a - a.mean(axis=0), b - b.mean(axis=1, keepdims=True)
    norms = np.sqrt((a**2).sum() * (b**2).sum(axis=(1, 2)))
    return float(((a * b).sum(axis=(1, 2)) / np.maximum(norms, 1e-30)).max())
