"""The numbers on a line of text, and which of them are the signal."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ecgmon.drivers.live.options import MOST_LEADS, channel_indices, ecg_channels

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)"
# An optional label, as the Arduino plotter takes them (`ecg:512`), and an optional unit.
_FIELD = re.compile(
    rf"(?:>?([a-z_][\w ]*?) *[:=] *)?({_NUMBER})(?: ?(?:[mu]?v|m?s)\b)?(?:[\s,;|]+|$)", re.I | re.A
)
_DECIMAL_COMMAS = re.compile(r"[-+]?\d+(,\d+)?( *[;\t] *[-+]?\d+(,\d+)?)+")
_LIKELY_NAME = re.compile(r"ecg|ekg|^rr|^ibi", re.I)


class Row(NamedTuple):
    labels: tuple[str, ...]  # empty strings where there are none
    values: tuple[float, ...]
    line: str


def parse_row(line: str) -> Row | None:
    """The line's numbers, or None if it holds anything else."""
    if "," in line and _DECIMAL_COMMAS.fullmatch(line):
        line = line.replace(",", ".")
    labels, values = [], []
    at = 0
    while at < len(line):
        if not (field := _FIELD.match(line, at)):
            return None
        value = float(field[2])
        labels.append(field[1] or "")
        values.append(value if abs(value) < 1e15 else math.nan)
        at = field.end()
    return Row(tuple(labels), tuple(values), line) if values else None


def shows_decimal_comma(row: Row) -> bool:
    """`0,5` may be two columns, but `0,05` and `-0,5` are one number."""
    return bool(re.fullmatch(r"-0,\d+|-?\d+,0\d+", row.line))


def column_names(labels: Sequence[str], heading: str) -> tuple[str, ...]:
    """Names from the labels, else from a heading line that fits, else made up."""
    titles = [title.strip() for title in re.split(r"[,;\t]", heading)]
    if len(titles) != len(labels):
        titles = heading.split()
    if len(titles) != len(labels) or len(labels) == 1:
        titles = [f"column {index}" for index in range(len(labels))]
    return tuple(label or title for label, title in zip(labels, titles, strict=True))


def choose_columns(
    wanted: str | int | None, names: Sequence[str], rows: Sequence[Sequence[float]]
) -> list[int]:
    """Those that the user named, else those named like ECG leads, else the likeliest one."""
    if wanted is not None and str(wanted).lower() != "all":
        return channel_indices(wanted, names)
    columns = list(zip(*rows, strict=True))

    def merit(index: int) -> tuple[bool, bool, bool]:
        column = columns[index]
        rises = sum(b > a for a, b in pairwise(column))
        falls = sum(b < a for a, b in pairwise(column))
        is_clock = rises > 0 and falls <= rises // 16  # a counter may wrap once
        is_flag = set(column) <= {0, 1} or len(set(column)) == 1
        return bool(_LIKELY_NAME.search(names[index])), not is_clock, not is_flag

    if wanted is not None:
        return [index for index in range(len(names)) if all(merit(index)[1:])][:MOST_LEADS] or [0]
    leads = ecg_channels(names) if len(names) > 1 else []
    return leads if len(leads) > 1 else [max(range(len(names)), key=merit)]
