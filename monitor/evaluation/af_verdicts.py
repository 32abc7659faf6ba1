"""Scores whole-record verdicts against labels like those of the 2017 PhysioNet/CinC Challenge."""

import csv
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ecgmon.algorithms.rhythm.detector import Verdict
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.evaluation.af import percent, shown

_LABELS = {"A": "AF", "N": "normal", "O": "other rhythm", "~": "noisy"}


@dataclass(frozen=True)
class VerdictScore:
    """How many records had each pair of label and verdict. Unreadable AF counts as missed."""

    counts: Counter[tuple[str, Verdict]] = field(default_factory=Counter)

    def __add__(self, other: "VerdictScore") -> "VerdictScore":
        return VerdictScore(self.counts + other.counts)

    def as_dict(self) -> dict[str, float]:
        """The figures for AF: `f1` as a fraction, shares in per cent, NaN where undefined."""
        records = self.counts.total()
        labelled = sum(n for (label, _), n in self.counts.items() if label == "A")
        called, found = self._given("af"), self.counts["A", "af"]
        return {
            "records": records,
            "af_records": labelled,
            "se": percent(found, labelled),
            "sp": percent(records - labelled - (called - found), records - labelled),
            "ppv": percent(found, called),
            "f1": percent(2 * found, labelled + called) / 100,
            "unreadable": self._given("unreadable"),
        }

    def lines(self) -> list[str]:
        """The figures as text, then the verdicts for each label."""
        figures = self.as_dict()
        se, sp, ppv = (shown(figures[key], 1, "%") for key in ("se", "sp", "ppv"))
        return [f"AF by record: F1 {shown(figures['f1'], 3, '')}, Se {se}, Sp {sp}, +P {ppv}"] + [
            f"Labelled {name}: {self.counts[label, 'af']} af, "
            f"{self.counts[label, 'not_af']} not_af, {self.counts[label, 'unreadable']} unreadable"
            for label, name in _LABELS.items()
        ]

    def _given(self, verdict: Verdict) -> int:
        return sum(n for (_, given), n in self.counts.items() if given == verdict)


def score_verdict(label: str, verdict: Verdict) -> VerdictScore:
    """The score of one record."""
    return VerdictScore(Counter([(label, verdict)]))


def read_labels(folder: Path) -> dict[str, str]:
    """Each record's label from the folder's latest `REFERENCE*.csv`; empty if it has none."""
    path = max(folder.glob("REFERENCE*.csv"), key=lambda path: path.stem, default=None)
    if path is None:
        return {}
    try:
        rows = list(csv.reader(path.read_text("utf-8-sig", errors="replace").splitlines()))
    except (OSError, csv.Error) as error:
        raise InputError(f"Cannot read the labels in {path}: {error}") from error
    labels = {}
    for number, row in enumerate(rows, 1):
        if len(row) == 2 and row[1].strip() in _LABELS:
            labels[row[0].strip().rpartition("/")[2]] = row[1].strip()
        elif row:
            raise InputError(
                f"Line {number} of {path} is no label. Write a record's name, a comma, "
                f"and one of {' '.join(_LABELS)}."
            )
    return labels
