"""One side of a comparison: a row of measures for each recording."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.measures import MEASURES
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.output.as_csv import SETTINGS_COLUMNS, read_rows, stated_columns
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.analysis.wording import some
from ecgmon.monitor.config.table import suggest

_COUNTS = ("n_intervals", "corrected_pct")
_MOST_GROUPS = 20


@dataclass(frozen=True)
class Member:
    """One recording. `values` has its measures, `n_intervals` and `corrected_pct`.

    `methods` is its paragraph, which a table does not hold.
    """

    file: str
    values: Mapping[str, float]
    sinus: bool
    settings: Mapping[str, str]
    methods: str = ""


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
    members = [_analysed(analysis, analysis.whole) for analysis in filter(None, analyses)]
    if failed := len(analyses) - len(members):
        return Group(name, members, [f"{name}: {failed} of {len(analyses)} files were unreadable."])
    return Group(name, members)


def table_group(name: str, path: Path) -> Group:
    """The group in an `analyze` CSV."""
    rows, labels = read_rows(path), dict[str, str | None]()
    for row in rows:
        is_other = labels.setdefault(row["file"], row.get("label")) != row.get("label")
        if is_other and row.get("part") != "window":
            raise InputError(
                f"{path} holds several stretches of {row['file']}. Name it alone to compare them, "
                "or keep the rows of one label in each table."
            )
    return _group(name, [_listed(path, row) for row in rows])


def split_table(path: Path, column: str, chosen: Sequence[str] | None) -> list[Group]:
    """A group for each value of a column, or for those that are `chosen`."""
    rows = read_rows(path)
    if rows and column not in rows[0]:
        others = [name for name in rows[0] if name and name not in MEASURES]
        raise InputError(f"{path} has no column {column!r}. {suggest(column, others)}")
    members = ((row[column].removeprefix("'").strip(), _listed(path, row)) for row in rows)
    return _split(f"{column} in {path}", members, chosen)


def split_analyses(
    folder: Path, analyses: Sequence[Analysis | None], chosen: Sequence[str] | None
) -> list[Group]:
    """A group for each label of the recordings' parts, or for those that are `chosen`."""
    read = [analysis for analysis in analyses if analysis]
    members = ((part.label or "", _analysed(a, part)) for a in read for part in a.stretches)
    first, *rest = _split(f"label in {folder}", members, chosen)
    notes = [f"{a.file}: {note}" for a in read for note in a.notes_on_parts]
    return [replace(first, notes=notes + first.notes), *rest]


def side_names(paths: Sequence[Path]) -> list[str]:
    """The shortest ends of the paths that differ."""
    for index, path in enumerate(paths):
        if any(path.resolve() == earlier.resolve() for earlier in paths[:index]):
            raise InputError(f"two sides are {path}. Name two different folders or tables.")
    full = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    names, depth = [path.name if path.is_dir() else path.stem for path in full], 0
    while len(set(names)) < len(names):
        depth += 1
        names = ["/".join(path.parts[-depth:]) for path in full]
    return names


def _split(
    what: str, members: Iterable[tuple[str, Member]], chosen: Sequence[str] | None
) -> list[Group]:
    by_name: dict[str, list[Member]] = {}
    for name, member in members:
        if name:
            by_name.setdefault(name, []).append(member)
    if missing := [name for name in chosen or () if name not in by_name]:
        raise InputError(f"no {what} is {missing[0]!r}. There is {some(list(by_name)) or 'none'}.")
    names = chosen or list(by_name)
    if len(names) < 2:
        raise InputError(
            f"the {what} does not vary. Name a second side, or another column with --by."
        )
    if len(names) > _MOST_GROUPS:
        raise InputError(f"the {what} has over {_MOST_GROUPS} values. Pick some with --names.")
    return [_group(name, by_name[name]) for name in names]


def _group(name: str, rows: Sequence[Member]) -> Group:
    """A recording counts once, however many rows it has."""
    by_file: dict[str, list[Member]] = {}
    for row in rows:
        by_file.setdefault(row.file, []).append(row)
    members = [_median(own) for own in by_file.values()]
    repeats = len(members) < len(rows)
    return Group(
        name, members, [f"{name}: a recording's rows count once, as their median."] * repeats
    )


def _median(rows: Sequence[Member]) -> Member:
    values = {}
    for key in rows[0].values:
        known = [row.values[key] for row in rows if math.isfinite(row.values[key])]
        values[key] = float(np.median(known)) if known else math.nan
    return replace(rows[0], values=values, sinus=all(row.sinus for row in rows))


def _analysed(analysis: Analysis, span: Span) -> Member:
    values = span.measures | {key: getattr(span, key) for key in _COUNTS}
    return Member(
        analysis.file, values, span.sinus, stated_columns(analysis), analysis.methods.text
    )


def _listed(path: Path, row: Mapping[str, str]) -> Member:
    if "measure" in row and "value" in row:
        raise InputError(f"{path} has a row for each measure. Write it without --long.")
    values = {key: _number(path, row, key) for key in (*MEASURES, *_COUNTS) if key in row}
    settings = {name: row.get(name, "") for name in SETTINGS_COLUMNS}
    return Member(row["file"], values, row.get("sinus", "").lower() != "false", settings)


def _number(path: Path, row: Mapping[str, str], key: str) -> float:
    cell = row[key].strip()
    try:
        return math.nan if cell.upper() in ("", "NA") else float(cell.replace(",", "."))
    except ValueError:
        raise InputError(
            f"{path}: {key} of {row['file']} is {cell[:40]!r}. Give a number, or leave it empty."
        ) from None
