"""A stretch of the recording: its ECG, its beats and its measures."""

from dataclasses import replace

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.measures import MEASURES
from ecgmon.algorithms.tables import Label, Table
from ecgmon.monitor.analysis.annotations import rows_in
from ecgmon.monitor.analysis.holter.words import percent
from ecgmon.monitor.analysis.progress import Progress
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.spans import Measurer
from ecgmon.monitor.analysis.wording import value
from ecgmon.monitor.sources.windows import EcgWindow
from ecgmon.monitor.web.messages import Message, doubles, singles
from ecgmon.monitor.web.review.opened import Revision
from ecgmon.monitor.wording import DASH, LABELS, NOT_SINUS, span

LONGEST_STRIP_S = 1800.0
_MOST_POINTS = 12_000  # of each lead
_MOST_SPANS = 200
_MOST_SHAPES = {True: 6, False: 24}  # of normal beats, and of others
_EXAMPLES = 4
_AROUND_S = (0.25, 0.45)
_LETTERS = np.array([label.name for label in Label], "S1")
_MEASURED = ("hr", "sdnn", "rmssd", "pnn50", "sd1", "sd2", "lf_hf", "sampen", "dfa_alpha1")


def strip(revision: Revision, start: float, end: float) -> Message:
    """The ECG, with the beats and the events that lie in it."""
    window = revision.result.window(max(start, 0.0), end) if end > 0 else None
    events = revision.events.of_kind("events")
    events = events[(events["t"] <= end) & (events["end"] >= start)][:_MOST_SPANS]
    return {
        "runs": [_run(window)] if window and len(window.values) else [],
        "beats": beats(revision, start, end),
        "events": revision.events.describe(events),
    }


def beats(revision: Revision, start: float, end: float) -> Message:
    """`alike` is how many beats of the recording have each one's shape."""
    rows = rows_in(revision.found.beats, start, end)
    numbers, counts = revision.shapes
    alike = np.append(counts, 0)[np.searchsorted(numbers, rows["shape"])] * (rows["shape"] >= 0)
    return {
        "t": doubles(rows["t"]),
        "rr": singles(np.where(rows["usable"], rows["rr"], np.nan)),
        "labels": np.where(rows["trusted"], _LETTERS[rows["label"]], b"?").tobytes().decode(),
        "shape": doubles(rows["shape"]),
        "alike": doubles(alike),
    }


def _run(window: EcgWindow) -> list[object]:
    """A long stretch becomes its extremes in turn, so that no peak is lost."""
    values, period = window.values, 1 / window.fs
    if (group := 2 * len(values) // _MOST_POINTS) > 3:
        starts = np.arange(0, len(values), group)
        extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        values, period = np.stack(extremes, axis=1).reshape(-1, values.shape[1]), period * group / 2
    return [window.start, period, values.shape[1], singles(values.T)]


def shapes(revision: Revision) -> list[Message]:
    """The commonest shapes with a few of their beats, those that are not normal first."""
    rows = revision.found.beats
    numbers, counts = revision.shapes
    shaped = rows["shape"] >= 0
    cells = np.searchsorted(numbers, rows["shape"][shaped]) * len(Label) + rows["label"][shaped]
    classes = np.bincount(cells, minlength=len(numbers) * len(Label)).reshape(-1, len(Label))
    usual, listed = classes.argmax(axis=1), []
    for is_normal in (False, True):
        among = np.flatnonzero((usual == Label.N) == is_normal)
        for i in among[np.argsort(-counts[among], kind="stable")][: _MOST_SHAPES[is_normal]]:
            examples = _examples(revision.beats_of(int(numbers[i])))
            listed.append(
                {
                    "t": float(examples["t"][len(examples) // 2]),
                    "label": Label(usual[i]).name,
                    "count": int(counts[i]),
                    "waves": [singles(_wave(revision, t)) for t in examples["t"].tolist()],
                }
            )
    return listed


def _examples(rows: Table) -> Table:
    picks = np.unique(((np.arange(_EXAMPLES) + 0.5) * len(rows) / _EXAMPLES).astype(np.int64))
    return rows.take(picks)


def _wave(revision: Revision, t: float) -> Floats:
    window = revision.result.window(t - _AROUND_S[0], t + _AROUND_S[1])
    return np.empty(0) if window is None else window.values[:, 0]


def measures(
    revision: Revision, request: Request, start: float, end: float, progress: Progress
) -> Message:
    """As `ecgmon analyze` takes them: a long stretch gives the medians of its segments."""
    found = revision.found
    part = Measurer(found, replace(request, keys=_MEASURED), progress).measure(start, end)
    classes = np.bincount(rows_in(found.beats, start, end)["label"], minlength=len(Label))
    facts = [["Length", span(end - start)], ["Analysed", percent(part.coverage_pct)]]
    facts += [
        [f"{letter} beats", f"{count:,}"] for letter in LABELS if (count := classes[Label[letter]])
    ]
    for key, number in part.measures.items():
        text = value(number)
        facts.append([MEASURES[key].name, text if text == DASH else f"{text} {MEASURES[key].unit}"])
    notes = [f"{percent(part.corrected_pct)} corrected or left out."] if part.n_intervals else []
    if part.withheld:
        notes.append(f"No HRV: {part.withheld}.")
    elif not part.sinus:
        notes.append(f"{NOT_SINUS.capitalize()}.")
    if part.segments:
        notes.append(f"Medians of {len(part.segments):,} segments.")
    notes += [f"{MEASURES[key].name}: {flag}." for key, flag in part.flags.items()]
    return {"facts": facts, "notes": notes}
