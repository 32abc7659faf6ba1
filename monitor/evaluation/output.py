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
    _Column("V", "classes", "v_beats", 0),
    _Column("V Se %", "classes", "v_se", 1),
    _Column("V +P %", "classes", "v_ppv", 1),
    _Column("S", "classes", "s_beats", 0),
    _Column("S Se %", "classes", "s_se", 1),
    _Column("S +P %", "classes", "s_ppv", 1),
    _Column("AF h", "af", "af_hours", 2),
    _Column("AF Se %", "af", "se", 1),
    _Column("AF Sp %", "af", "sp", 1),
)
# Intervals alone cannot tell V from S.
_EARLY_COLUMNS = (
    _Column("early", "classes", "early_beats", 0),
    _Column("early Se %", "classes", "early_se", 1),
    _Column("early +P %", "classes", "early_ppv", 1),
)


def pooled(records: Scored) -> Scores:
    """All records as one."""
    return sum((scores for _, scores in records), Scores())


def as_json(records: Scored) -> str:
    """One object, with `records` and `pooled`."""
    each = [{"record": name} | _figures(scores) for name, scores in records]
    return to_json({"records": each, "pooled": _figures(pooled(records))})


def as_text(records: Scored) -> str:
    """A row for each record, then the pooled figures, with a blank line between the parts."""
    total = pooled(records)
    columns = _columns(total)
    parts = [_table([*records, ("pooled", total)], columns)] if columns else []
    parts += [score.lines() for score in total.parts().values()]
    if total.classes is not None:
        parts.append(total.classes.table())
    if columns and total.beats is None:
        parts.append(["Beats were not scored: that takes a waveform and annotated beats."])
    return "\n\n".join("\n".join(lines) for lines in parts)


def _columns(total: Scores) -> list[_Column]:
    columns = list(_COLUMNS)
    if total.arrest is None:  # no record had a waveform
        columns = [*(column for column in columns if column.part != "classes"), *_EARLY_COLUMNS]
    return [column for column in columns if column.part in total.parts()]


def _table(records: Scored, columns: Sequence[_Column]) -> list[str]:
    rows = [["record", *(column.title for column in columns)]]
    rows += [_row(name, scores, columns) for name, scores in records]
    first, *widths = (max(map(len, cells)) for cells in zip(*rows, strict=True))
    return ["  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows]


def _figures(scores: Scores) -> dict[str, dict[str, float]]:
    return {name: score.as_dict() for name, score in scores.parts().items()}


def _row(name: str, scores: Scores, columns: Sequence[_Column]) -> list[str]:
    figures = _figures(scores)
    return [printable(name)] + [
        shown(figures[part][key], decimals, "") if part in figures else "-"
        for _, part, key, decimals in columns
    ]
