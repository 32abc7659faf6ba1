"""One side of a comparison: a row of measures for each recording."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.measures import MEASURES
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.output.as_csv import SETTINGS_COLUMNS, read_rows, stated_columns
from ecgmon.monitor.analysis.results import Analysis

_COUNTS = ("n_intervals", "corrected_pct")


@dataclass(frozen=True)
class Member:
    """One recording. `values` has its measures, `n_intervals` and `corrected_pct`."""

    file: str
    values: Mapping[str, float]
    sinus: bool
    settings: Mapping[str, str]


@dataclass(frozen=True)
class Group:
    """Recordings under one name. `notes` say what was done to make one row of each."""

    name: str
    members: list[Member]
    notes: list[str] = field(default_factory=list)

    def column(self, key: str) -> Floats:
        """Each member's value, or NaN."""
        return np.array([member.values.get(key, math.nan) for member in self.members])

    def has(self, key: str) -> bool:
        """Whether this measure was taken, with or without a result."""
        return any(key in member.values for member in self.members)

    def stated(self, setting: str) -> str:
        """The values of one setting among the members."""
        return " and ".join(sorted({m.settings.get(setting) or "unknown" for m in self.members}))


def analysed_group(name: str, analyses: Sequence[Analysis | None]) -> Group:
    """The group of recordings that were just analysed. None stands for one that failed."""
    members = []
    for analysis in filter(None, analyses):
        whole = analysis.whole
        values = whole.measures | {key: getattr(whole, key) for key in _COUNTS}
        members.append(Member(analysis.file, values, whole.sinus, stated_columns(analysis)))
    if failed := len(analyses) - len(members):
        return Group(name, members, [f"{name}: {failed} of {len(analyses)} files were unreadable."])
    return Group(name, members)


def table_group(name: str, path: Path) -> Group:
    """The group in an `analyze` CSV. A recording counts once, however many rows it has."""
    by_file: dict[str, list[Mapping[str, str]]] = {}
    for row in read_rows(path):
        by_file.setdefault(row["file"], []).append(row)
    members = [_member(path, file, rows) for file, rows in by_file.items()]
    if any(len(rows) > 1 for rows in by_file.values()):
        return Group(name, members, [f"{name}: a recording's rows count once, as their median."])
    return Group(name, members)


def _member(path: Path, file: str, rows: Sequence[Mapping[str, str]]) -> Member:
    if len({row.get("label") for row in rows}) > 1:
        raise InputError(
            f"{path} holds several stretches of {file}. Keep the rows of one label in each table."
        )
    values = {}
    for key in (key for key in (*MEASURES, *_COUNTS) if key in rows[0]):
        known = [x for row in rows if math.isfinite(x := _number(path, row, key))]
        values[key] = float(np.median(known)) if known else math.nan
    sinus = all(row.get("sinus", "").lower() != "false" for row in rows)
    return Member(file, values, sinus, {name: rows[0].get(name, "") for name in SETTINGS_COLUMNS})


def _number(path: Path, row: Mapping[str, str], key: str) -> float:
    cell = row[key].strip()
    try:
        return math.nan if cell.upper() in ("", "NA") else float(cell.replace(",", "."))
    except ValueError:
        raise InputError(
            f"{path}: {key} of {row['file']} is {cell[:40]!r}. Give a number, or leave it empty."
        ) from None
