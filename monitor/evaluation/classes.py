"""Scores beat labels against annotated ones: the class and run tables of ANSI/AAMI EC57."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import Floats, Ints
from ecgmon.algorithms.tables import Label
from ecgmon.drivers.files.annotations import Annotations
from ecgmon.monitor.evaluation.af import percent, shown
from ecgmon.monitor.evaluation.beats import MATCH_S, Marks, annotated_flutter, match

# The table's rows are annotated classes, and its columns labels. `O` is no beat at all.
ROWS = {"N": "NLRB", "S": "AaJSejn", "V": "VrE", "F": "F", "Q": "/fQ?", "O": ""}
COLUMNS = (*(label.name for label in Label), "O")
RUNS = {"couplets": (2, 2), "short_runs": (3, 5), "long_runs": (6, math.inf)}

_N, _S, _V, _F, _Q, _FALSE = range(len(ROWS))
_MISSED = len(Label)
_ROW_OF = {symbol: row for row, symbols in enumerate(ROWS.values()) for symbol in symbols}
_EARLY = [Label.S, Label.V, Label.E]
_PAST_LAST_MARK_S = 5.0


@dataclass(frozen=True, eq=False)
class ClassScore:
    """Counts, which add up over records.

    `runs` has, for V and S and each length in RUNS: the annotated runs, those of them that were
    found, the labelled runs, and those of them that are true.
    """

    beats: Ints = field(default_factory=lambda: np.zeros((len(ROWS), len(COLUMNS)), np.int64))
    runs: Ints = field(default_factory=lambda: np.zeros((2, len(RUNS), 4), np.int64))

    def __add__(self, other: "ClassScore") -> "ClassScore":
        return ClassScore(self.beats + other.beats, self.runs + other.runs)

    def as_dict(self) -> dict[str, float]:
        """The figures, with shares in per cent and NaN where undefined."""
        # Fusion and unknown beats do not count against V, nor unknown ones against S.
        figures = {
            **self._figures("v", [_V], [Label.V], [_N, _S, _FALSE]),
            **self._figures("s", [_S], [Label.S], [_N, _V, _F, _FALSE]),
            **self._figures("early", [_S, _V], _EARLY, [_N, _FALSE]),
        }
        for kind, counts in zip("vs", self.runs.tolist(), strict=True):
            for name, (annotated, found, labelled, true) in zip(RUNS, counts, strict=True):
                figures[f"{kind}_{name}"] = annotated
                figures[f"{kind}_{name}_se"] = percent(found, annotated)
                figures[f"{kind}_{name}_ppv"] = percent(true, labelled)
        return figures

    def _figures(
        self, name: str, rows: list[int], labels: list[Label], others: list[int]
    ) -> dict[str, float]:
        beats, labelled = int(self.beats[rows].sum()), self.beats[:, labels].sum(axis=1)
        found, false = int(labelled[rows].sum()), int(labelled[others].sum())
        return {
            f"{name}_beats": beats,
            f"{name}_se": percent(found, beats),
            f"{name}_ppv": percent(found, found + false),
            f"{name}_f1": percent(2 * found, beats + found + false),
        }

    def lines(self) -> list[str]:
        """The figures as text. From intervals alone there are early beats, and no V or S."""
        figures = self.as_dict()

        def line(title: str, key: str, count: str) -> str:
            se, ppv = (shown(figures[f"{key}_{share}"], 1, "%") for share in ("se", "ppv"))
            return f"{title}: Se {se}, +P {ppv} ({figures[count]:,} annotated)"

        if self.beats[:, Label.E].any() and not self.beats[:, [Label.S, Label.V]].any():
            return [line("Early beats", "early", "early_beats")]
        lines = []
        for kind, runs in zip("vs", self.runs, strict=True):
            lines.append(line(f"{kind.upper()} beats", kind, f"{kind}_beats"))
            lines += [
                line(f"{kind.upper()} {name.replace('_', ' ')}", f"{kind}_{name}", f"{kind}_{name}")
                for name, counts in zip(RUNS, runs, strict=True)
                if counts.any()
            ]
        return lines

    def table(self) -> list[str]:
        """The beats by annotated class and label, as lines of text."""
        rows = [["Annotated", *COLUMNS[:-1], "Missed"]]
        for name, counts in zip([*list(ROWS)[:-1], "No beat"], self.beats.tolist(), strict=True):
            rows.append([name, *(f"{count:,}" for count in counts)])
        return [f"{name:9}" + "".join(f"{cell:>10}" for cell in cells) for name, *cells in rows]


def annotated_classes(annotations: Annotations) -> tuple[Floats, Ints]:
    """The times of the annotated beats, in order, and the row of ROWS that each belongs to."""
    rows = np.array([_ROW_OF.get(symbol, _FALSE) for symbol in annotations.symbols], np.int64)
    order = np.argsort(annotations.times, kind="stable")
    order = order[rows[order] != _FALSE]
    return annotations.times[order], rows[order]


def score_classes(
    annotations: Annotations, times: Floats, labels: NDArray[np.uint8], *, start: float = 0.0
) -> ClassScore:
    """Score one record's labels from `start` on, leaving out flutter and fibrillation."""
    reference, rows = annotated_classes(annotations)
    found, true = match(reference, times)
    scored, counted = (_scored(annotations, each, start) for each in (reference, times))
    given = np.full(len(reference), _MISSED)
    given[found] = labels[true]
    score = ClassScore()
    np.add.at(score.beats, (rows[scored], given[scored]), 1)
    np.add.at(score.beats[_FALSE], labels[~true & counted], 1)
    for runs, kinds, label in zip(score.runs, ([_V, _F], [_S]), (Label.V, Label.S), strict=True):
        annotated, labelled = np.isin(rows, kinds) & scored, (labels == label) & counted
        runs[:, :2] = _runs_met(reference, annotated, times, labelled)
        runs[:, 2:] = _runs_met(times, labelled, reference, annotated)
    return score


def _scored(annotations: Annotations, times: Floats, start: float) -> Marks:
    kept: Marks = (times >= start) & (times < annotations.times.max(initial=0) + _PAST_LAST_MARK_S)
    for first, last in annotated_flutter(annotations):
        kept &= (times < first) | (times >= last)
    return kept


def _runs(marks: Marks) -> Ints:
    """The first of each run of marks, and the place after its last."""
    return np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)


def _runs_met(times: Floats, marks: Marks, other_times: Floats, other_marks: Marks) -> Ints:
    """For each length: the runs of `marks`, and those that hold such a run of the other's."""
    counts = np.zeros((len(RUNS), 2), np.int64)
    runs = _runs(marks)
    for first, end in runs[runs[:, 1] - runs[:, 0] >= 2].tolist():
        low, high = np.searchsorted(other_times, [times[first] - MATCH_S, times[end - 1] + MATCH_S])
        longest = np.diff(_runs(other_marks[low:high])).max(initial=0)
        for row, (least, most) in zip(counts, RUNS.values(), strict=True):
            if least <= end - first <= most:
                row += (1, longest >= least)
    return counts
