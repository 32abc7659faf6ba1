"""The columns of a table, after looking at what its labels and constants say."""

from collections.abc import Sequence
from dataclasses import replace

from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.table.choice import NoBeatsError
from ecgmon.drivers.files.table.columns import Column, describe_columns, sample_rows
from ecgmon.drivers.files.table.layout import Layout
from ecgmon.drivers.files.table.title import Hints, read_title
from ecgmon.drivers.files.text.numbers import PADDING
from ecgmon.drivers.files.text.vocabulary import Role, role_of


def survey_columns(
    lines: Sequence[str], layout: Layout, hints: Hints, options: ReadOptions
) -> tuple[list[Column], tuple[Column, str] | None]:
    """The columns. In a log of mixed events, those of the rows that hold the recording."""
    rows = sample_rows(lines, layout)
    columns = describe_columns(rows, layout, hints, options.decimal)
    selector = _select_rows(columns)
    if selector is None:
        if hints.format == "OpenHRV":
            raise NoBeatsError("no InterBeatInterval rows")
        _read_constants(columns, hints)
        return _untitled(columns), None
    labels, label = selector
    rows = [
        row for row in rows if row[labels.index :] and row[labels.index].strip(PADDING) == label
    ]
    columns = describe_columns(rows, layout, hints, options.decimal)
    free = [c for c in columns if c.role is Role.UNKNOWN and len(c.values) and not c.counts]
    if value := next((c for c in free if not c.rises), free[0] if free else None):
        columns[value.index] = replace(value, name=label, role=labels.role)
    return columns, selector


def _select_rows(columns: Sequence[Column]) -> tuple[Column, str] | None:
    """In a log with one event to a row, the column of labels and the label of the intervals."""
    if any(column.role in (Role.ECG, Role.RR) and len(column.values) for column in columns):
        return None
    for column in columns:
        labels = dict.fromkeys(cell.strip(" \"'") for cell in column.cells)
        if not len(column.values) and len(labels) <= 32:
            for role in (Role.ECG, Role.RR):
                for label in labels:
                    if len(label) > 1 and role_of(label) is role:
                        return replace(column, role=role), label
    return None


def _read_constants(columns: Sequence[Column], hints: Hints) -> None:
    """A column that repeats the rate or the unit on every row says what a title would."""
    constants = [c for c in columns if len(set(c.cells)) == 1 and not c.order]
    read_title([f"{column.name}: {column.cells[0]}" for column in constants], hints)


def _untitled(columns: list[Column]) -> list[Column]:
    """The line above a lone column may be a title such as `ECG Ada Quill`: keep only its sense."""
    [first, *others] = columns
    if others or " " not in first.name or first.name.lower().startswith(("column ", "lead ")):
        return columns
    return [replace(first, name={Role.ECG: "ECG", Role.RR: "RR"}.get(first.role, "column 1"))]
