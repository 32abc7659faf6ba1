"""The sections that show the ECG."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ecgmon.algorithms.tables import Label
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.holter.rows import marker_rows
from ecgmon.monitor.report.document import Card, Prose, Section, TextTable, section
from ecgmon.monitor.report.ecg.disclosure import disclosure_pictures
from ecgmon.monitor.report.ecg.exhibits import Exhibit, exhibits, marker_exhibit
from ecgmon.monitor.report.ecg.paper import ROW_S
from ecgmon.monitor.report.ecg.shapes import PER_ROW, beat_shapes, draw_shapes
from ecgmon.monitor.report.ecg.strips import StripDrawer
from ecgmon.monitor.report.ecg.traces import MOST_LEADS, level_ecg
from ecgmon.monitor.wording import LABELS, count

_SHOWN_WHOLE_S = 65.0
_LONG_MARKERS, _FULL_MARKERS = 6, 16  # with more than these, each gets less room
_MOST_MARKERS = 500
_ROOM_MM, _TITLE_MM = 1900.0, 7.0  # about nine pages of strips
_MOST_SHAPES = {Label.V: 7, Label.S: 2, Label.P: 2, Label.N: 1}
_KEY = (
    "Letters give each beat's class (N normal, S supraventricular, V ventricular, P paced, "
    "Q unknown), and small numbers the intervals in ms. The baseline's wander is removed."
)


def is_shown_whole(result: Analysed) -> bool:
    return result.ecg is not None and result.analysis.holter.duration_s <= _SHOWN_WHOLE_S


def ecg_sections(result: Analysed) -> Iterator[Section]:
    """The markers, the evidence for each finding, and the shapes of the ectopic beats."""
    drawer, whole = StripDrawer(result), is_shown_whole(result)
    yield (markers := _markers(result, drawer, drawn=not whole))
    if whole:
        yield section("The ECG", *_whole(result, drawer), lead=f"The whole recording. {_KEY}")
    else:
        yield _evidence(result, drawer, _ROOM_MM - _height(markers.parts))
    if result.ecg is not None:
        yield _shapes(result, drawer)


def disclosure_section(result: Analysed) -> Section:
    names = StripDrawer(result).names
    if result.ecg is None:
        return section("Full disclosure", Prose("small", "This recording has no ECG to show."))
    votes = np.bincount(result.annotations.beats["lead"].clip(0), minlength=1)
    lead = int(np.argmax(votes[:MOST_LEADS]))
    about = (
        f"All of lead {names[lead]}, a minute to a line, scaled to fit. Red dots mark ventricular "
        "beats, and blue ones supraventricular."
    )
    cards = (Card("", picture) for picture in disclosure_pictures(result, lead))
    return section("Full disclosure", *cards, lead=about, new_page=True)


def _card(drawer: StripDrawer, exhibit: Exhibit, *, compact: bool = False) -> Card | None:
    picture = drawer.draw(exhibit, compact=compact)
    return Card(exhibit.title, picture) if picture else None


def _height(parts: Iterable[object]) -> float:
    return sum(part.picture.height + _TITLE_MM for part in parts if isinstance(part, Card))


def _markers(result: Analysed, drawer: StripDrawer, *, drawn: bool) -> Section:
    analysis, markers = result.analysis, result.analysis.holter.markers
    if not markers:
        return section("Markers")
    rows, compact = 1 + (len(markers) <= _LONG_MARKERS), len(markers) > _FULL_MARKERS
    cards = [
        _card(drawer, marker_exhibit(analysis, marker, rows), compact=compact)
        for marker in (markers[:_MOST_MARKERS] if drawn else ())
    ]
    notes = []
    if missing := sum(card is None for card in cards):
        notes.append(f"There was no signal to draw at {count(missing, 'marker')}.")
    if len(markers) > _MOST_MARKERS:
        notes.append(f"The first {_MOST_MARKERS} are drawn; --start chooses others.")
    table = TextTable(marker_rows(analysis), "<<><")
    return section("Markers", table, *(Prose("small", note) for note in notes), *cards)


def _evidence(result: Analysed, drawer: StripDrawer, room: float) -> Section:
    """Every kind of finding, and further examples for as long as there is `room` in mm."""
    chosen = exhibits(result.analysis, result.annotations)
    cards = [None if exhibit.optional else _card(drawer, exhibit) for exhibit in chosen]
    for index, exhibit in enumerate(chosen):
        if exhibit.optional and _height(cards) < room:
            cards[index] = _card(drawer, exhibit)
    if result.ecg is None:
        lead = "With no ECG, these are the intervals around each finding. Early beats are orange."
        return section("Evidence", *cards, lead=lead)
    lead = (
        f"The longest or fastest of each finding. {_KEY} A blue bar spans the finding, and the "
        "line below a strip is the minute around it."
    )
    return section("ECG strips", *cards, lead=lead)


def _whole(result: Analysed, drawer: StripDrawer) -> Iterator[Card]:
    found, analysis = result.annotations, result.analysis
    marks = [marker_exhibit(analysis, marker, 1) for marker in analysis.holter.markers]
    for row in range(math.ceil((found.end_s - found.start_s - 0.1) / ROW_S)):
        first = found.start_s + row * ROW_S
        if ecg := level_ecg(result, first, min(first + ROW_S, found.end_s)):
            yield Card("", drawer.rows(ecg, list(range(ecg.values.shape[1])), first, 1, *marks))


def _shapes(result: Analysed, drawer: StripDrawer) -> Section:
    counts = result.analysis.holter.beats
    if not any(counts[label] for label in "VSP"):
        return section("Shapes")
    shapes, rest = [], []
    for label, most in _MOST_SHAPES.items():
        shown = beat_shapes(result, label, most)
        shapes += shown
        others = counts[label.name] - sum(len(shape.times) for shape in shown)
        if others and label is not Label.N:
            rest.append(count(others, f"{LABELS[label.name]} beat"))
    cards = [
        Card("", draw_shapes(result, shapes[first : first + PER_ROW], drawer))
        for first in range(0, len(shapes), PER_ROW)
    ]
    note = (
        Prose("small", f"Not drawn, for they had rarer shapes: {', '.join(rest)}.")
        if rest
        else None
    )
    lead = (
        "One beat of each shape, in the middle of its paper, with how many looked like it. The "
        "commonest normal beat is there to compare with. Posture and electrodes change shapes too."
    )
    return section("Shapes of the beats", *cards, note, lead=lead)
