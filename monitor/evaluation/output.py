"""Scores as a table and as JSON."""

from collections.abc import Sequence
from typing import NamedTuple

from ecgmon.monitor.analysis.output.as_json import to_json
from ecgmon.monitor.evaluation.af import shown
from ecgmon.monitor.evaluation.records import Scores
from ecgmon.monitor.text import printable

Scored = Sequence[tuple[str, Scores]]


class _Column(NamedTuple):
    title: str
    part: str
    key: str
    decimals: int


_COLUMNS = (
    _Column("beats", "beats", "beats", 0),
    _Column("missed", "beats", "missed", 0),
    _Column("false", "beats", "false", 0),
    _Column("Se %", "beats", "se", 2),
    _Column("+P %", "beats", "ppv", 2),
    _Column("trusted %", "beats", "trusted_se", 1),
    _Column("AF h", "af", "af_hours", 2),
    _Column("AF Se %", "af", "se", 1),
    _Column("AF Sp %", "af", "sp", 1),
)


def pooled(records: Scored) -> Scores:
    """All records as one."""
    return sum((scores for _, scores in records), Scores())


def as_json(records: Scored) -> str:
    """One object, with `records` and `pooled`."""
    each = [{"record": name} | _figures(scores) for name, scores in records]
    return to_json({"records": each, "pooled": _figures(pooled(records))})


def as_text(records: Scored) -> str:
    """A row for each record, then the pooled figures."""
    total = pooled(records)
    summary = [line for score in total.parts().values() for line in score.lines()]
    columns = [column for column in _COLUMNS if column.part in total.parts()]
    if not columns:
        return "\n".join(summary)
    rows = [["record", *(column.title for column in columns)]]
    rows += [_row(name, scores, columns) for name, scores in [*records, ("pooled", total)]]
    first, *widths = (max(map(len, cells)) for cells in zip(*rows, strict=True))
    table = [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    ]
    if total.beats is None:
        summary.append("Beats were not scored: that takes a waveform and annotated beats.")
    return "\n".join([*table, "", *summary])


def _figures(scores: Scores) -> dict[str, dict[str, float]]:
    return {name: score.as_dict() for name, score in scores.parts().items()}


def _row(name: str, scores: Scores, columns: Sequence[_Column]) -> list[str]:
    figures = _figures(scores)
    return [printable(name)] + [
        shown(figures[part][key], decimals, "") if part in figures else "-"
        for _, part, key, decimals in columns
    ]
