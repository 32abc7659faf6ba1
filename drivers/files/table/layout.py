"""Stage 1: where a table's title ends, what its columns are called and where its data begins."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import MAX_CHANNELS
from ecgmon.drivers.files.table.dialect import (
    COMMENT_STARTS,
    NO_SEPARATOR,
    SPACES,
    body_sample,
    find_separator,
    is_comment,
    is_value,
    split_line,
)
from ecgmon.drivers.files.text.numbers import PADDING, is_missing, number_list
from ecgmon.drivers.files.text.title import IDENTITY_KEY
from ecgmon.drivers.files.text.vocabulary import Role, role_of, unit_of

_UNIT_CELL = re.compile(
    r"[(\[]?([\d.]+ )?(\w{0,3}|sec\w*|\w*(seconds|volts?)|counts?|no_units|local|.*mm:ss.*|\S*/\S*"
    r"|%|-|unit\w*)[)\]]?",
    re.IGNORECASE,
)
_EMPATICA = re.compile(r"(?i)\W*\d{10}[.,]?\d*\W+IBI\W*")  # has the start where a name would be
_SETTING = re.compile(r"\w+=\t")  # with its value for each channel
_MAX_TITLE_LINES = 2000


@dataclass(frozen=True)
class TableLayout:
    """The shape of a table. `names` and `units` are as long as `width`, and may hold blanks."""

    separator: str
    width: int
    names: tuple[str, ...]
    units: tuple[str, ...]
    title: tuple[str, ...]  # every line above the data, the header included
    header_lines: frozenset[str]
    first_row: int
    lettered: bool  # rows may begin with a letter


def filled(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not blank."""
    count = len(cells)
    while count and not cells[count - 1].strip(PADDING):
        count -= 1
    return count


def find_layout(lines: Sequence[str], decimal: str | None) -> TableLayout:
    """Work out the layout from a table's first lines."""
    separator = find_separator(lines, decimal)
    body = [split_line(line, separator) for line in body_sample(lines)]
    if max(map(len, body), default=0) > MAX_CHANNELS:
        raise InputError(f"a table may have at most {MAX_CHANNELS} columns.")
    counts = Counter(i for cells in body for i, cell in enumerate(cells) if _holds_data(cell))
    valued = [i for i, count in counts.items() if 2 * count > len(body)]
    start = _first_row(lines, separator, valued)
    widths = Counter(map(filled, body))
    usual = widths.most_common(1)[0][0]
    header, units, start = _find_header(lines, start, separator, usual, valued)
    names = _header_cells(lines[header], separator) if header is not None else []
    if names and len(names) < usual:
        names = _lengthen(names, body, usual, separator, (header or 0) + 1)
    if (not names and separator == ",") or len(valued) == 2:
        _refuse_split_decimals(body)
    unit_cells = _header_cells(lines[units], separator) if units is not None else []
    width = len(names) or max(w for w, count in widths.items() if count > 1 or w == usual)
    return TableLayout(
        separator=separator,
        width=width,
        names=(*names, *[""] * width)[:width],
        units=(*unit_cells, *[""] * width)[:width],
        title=tuple(lines[:start]),
        header_lines=frozenset(lines[i].strip() for i in (header, units) if i is not None),
        first_row=start,
        lettered=any(cells[0][:1].isalpha() for cells in body[:-4] or body[:1]),
    )


def _holds_data(cell: str) -> bool:
    return is_value(cell) or bool(number_list(cell[:200].rstrip("-+., "), "."))


def _first_row(lines: Sequence[str], separator: str, valued: Sequence[int]) -> int:
    """The first line that has values where the body has them, and is followed by more."""

    def is_row(line: str) -> bool:
        if re.fullmatch(r",0(,1(,\d+)*)?", line):  # what pandas calls columns without names
            return False
        if _SETTING.match(line) or _EMPATICA.fullmatch(line):
            return False
        cells = split_line(line, separator)
        present = [cells[i] for i in valued if i < len(cells) and not is_missing(cells[i])]
        if len(present) < len(valued) and line.strip(" !") and separator not in line:
            return False
        return all(map(_holds_data, present)) and (bool(present) or "!" in line)

    written = [i for i, line in enumerate(lines[:_MAX_TITLE_LINES]) if line.strip(" \t,;")]
    for position, index in enumerate(written if valued else ()):
        if is_row(lines[index]):
            following = [is_row(lines[i]) for i in written[position + 1 : position + 5]]
            if 2 * sum(following) >= len(following) - 1:
                return index
    raise InputError(
        "it has no rows of numbers, and is in no other known format. Open an export of ECG samples "
        "or RR intervals."
    )


def _find_header(
    lines: Sequence[str], start: int, separator: str, usual: int, valued: Sequence[int]
) -> tuple[int | None, int | None, int]:
    """The lines of names and of units, and the first row, which may move up past damaged rows."""
    above = [i for i in range(start) if re.search(r"\w", lines[i])][:-5:-1]
    units = None
    for position, index in enumerate(above):
        cells = _header_cells(lines[index], separator)
        if _is_units_row(cells) and units is None:
            units = index
        elif _EMPATICA.fullmatch(lines[index]):
            return index, units, start
        elif any(is_value(cells[i]) for i in valued if i < len(cells)) and len(cells) > 1:
            continue  # a damaged row, or a line of a title
        elif _is_header(cells, usual, separator):
            damaged = [i for i in above[:position] if i != units and _is_damaged_row(lines[i])]
            return index, units, min(damaged, default=start)
    return units, units, start


def _is_damaged_row(line: str) -> bool:
    remark = is_comment(line) or re.match(r"[\w ]+[=:]\s", line)
    return not remark and bool(re.search(r"\b\d|^#", line))


def _header_cells(line: str, separator: str) -> list[str]:
    line = line.lstrip("#%/ ") if line.startswith(COMMENT_STARTS) else line
    if separator == SPACES:  # a unit in brackets belongs to the name before it
        cells = re.findall(r'"[^"]*"|\'[^\']*\'|\S+(?: [(\[][^)\]]*[)\]])?', line)
    else:
        cells = split_line(line, separator)
    return [cell.strip(PADDING) for cell in cells[: filled(cells)]]


def _is_units_row(cells: Sequence[str]) -> bool:
    return (
        any(unit_of(cell) or "mm:ss" in cell for cell in cells)
        and all(len(cell) < 40 and _UNIT_CELL.fullmatch(cell) for cell in cells)
        and not any(role_of(cell) in (Role.ECG, Role.RR) for cell in cells)
    )


def _is_header(cells: Sequence[str], usual: int, separator: str) -> bool:
    """A title is no header: it might name a person, and a column's name is shown and stored."""
    if not cells or len(cells) > MAX_CHANNELS:
        return False
    if cells[0].endswith("="):  # a setting, with its value for each channel
        return False
    known = any(role_of(cell) is not Role.UNKNOWN or unit_of(cell) for cell in cells)
    if separator == NO_SEPARATOR:
        return known and _is_lone_name(cells[0])
    if not known and IDENTITY_KEY.fullmatch(cells[0].rstrip(": ")):
        return False
    if separator == SPACES:
        return known and len(cells) == usual
    return len(cells) >= usual or (known and len(cells) >= min(2, usual - 1))


def _is_lone_name(text: str) -> bool:
    """Above a single column, `PPG` is a name, and `Deep breathing` a title."""
    telling = role_of(text) in (Role.ECG, Role.RR, Role.BEATS, Role.HEART_RATE) or unit_of(text)
    short = len(text) <= 40 and len(text.split()) <= (5 if telling else 1)
    return short and not re.search(r"[:=,;]\s*\d|=$|^\d+ ", text)


def _lengthen(
    names: list[str], body: Sequence[Sequence[str]], usual: int, separator: str, line: int
) -> list[str]:
    """Names for rows that are wider than their header."""
    firsts = [cells[0].strip(PADDING) for cells in body[:2]]
    numbered = all(f.isdecimal() for f in firsts) and float(firsts[-1]) - float(firsts[0]) == 1
    if separator != ",":
        if numbered and len(names) == usual - 1 and role_of(names[0]) is not Role.INDEX:
            return ["", *names]  # R writes no name above its row numbers
        return [*names, *[""] * (usual - len(names))]
    if len(names) == 1:
        return []
    surplus = (cell.strip() for cells in body for cell in cells[len(names) - 1 : filled(cells)])
    if role_of(names[-1]) is Role.RR and all(re.match(r"[1-9]\d\d", cell) for cell in surplus):
        return names  # several intervals to a row
    raise InputError(
        f"line {line} names {len(names)} columns, but the rows have {usual}. If commas are both "
        "the separator and the decimal mark, save the table with semicolons."
    )


def _refuse_split_decimals(body: Sequence[Sequence[str]]) -> None:
    if any("." in cell for cells in body for cell in cells):
        return
    padded = sum(
        any(re.fullmatch(r"0\d\d+|-0", cell.strip(PADDING)) for cell in cells[1:]) for cells in body
    )
    if padded >= 3 and padded < len(body) / 2:
        raise InputError(
            "its numbers seem to be split in two at their decimal commas. "
            "Open the original, or save the table with semicolons or tabs."
        )
