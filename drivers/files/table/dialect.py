"""Stage 1: how the lines of a table are split into cells."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise

from ecgmon.drivers.files.text.numbers import parse_number
from ecgmon.drivers.files.text.stamps import parse_stamp

NO_SEPARATOR = "\n"
SPACES = " "
COMMENT_STARTS = ("#", "%", "//", "```")

_ERROR_CELLS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?")
_TOTAL = re.compile(r"(?i)\W{0,3}(totale?|sum|summe|gesamt|mean|average|mittelwert|moyenne)\b")
_SAMPLE_LINES = 400
_PAIR = re.compile(r"\s*([-+]?\d{1,18}),(\d{1,18})[,;\s]*")
_MIXED = re.compile(r"\s*([-+]?\d+(?:\.\d+)?),(\d+(?:\.\d+)?)\s*")
_STAMP_AND_NUMBER = re.compile(r".*:\d\d,(\d+)\s*")
_SPACED_CELL = re.compile(r'"[^"]*"|[^ \t]+')


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line. Double quotes protect separators."""
    if separator == SPACES:
        return _SPACED_CELL.findall(line)
    if '"' not in line or separator == NO_SEPARATOR:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell longer than the csv module allows
        return re.findall(rf'(?:^|[{separator}]) *("[^"]*"|[^{separator}]*)', line)


def is_comment(line: str) -> bool:
    """Whether the line is a remark, and not a spreadsheet's error in its first cell."""
    return line.startswith(COMMENT_STARTS) and not line.startswith(_ERROR_CELLS)


def is_total(line: str) -> bool:
    """Whether the line is a row of totals or averages, as people add below a table."""
    return bool(_TOTAL.match(line))


def is_value(cell: str) -> bool:
    """Whether the cell holds a number or a time."""
    return parse_number(cell) is not None or parse_stamp(cell) is not None


def body_sample(lines: Sequence[str]) -> list[str]:
    """The last lines with digits, which lie past any title and header."""
    with_digits = (
        line
        for line in reversed(lines)
        if re.search(r"\d", line) and not line.startswith(COMMENT_STARTS) and not is_total(line)
    )
    sample = [line for line, _ in zip(with_digits, range(_SAMPLE_LINES), strict=False)][::-1]
    numeric = [line for line in sample if not line.lstrip("\"' ")[0].isalpha()]
    return numeric if 4 * len(numeric) >= len(sample) else sample


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator of the table that these lines begin, given the user's decimal mark."""
    sample = body_sample(lines)
    pairs = [found for line in sample if (found := _PAIR.fullmatch(line))]
    if 2 * len(pairs) > len(sample):
        return "," if _are_two_columns(pairs, lines, decimal) else NO_SEPARATOR
    if decimal != "," and _are_mixed_pairs(lines, sample):
        return ","
    if _are_spaced_columns(sample):
        return SPACES
    if decimal != "," and _are_stamped_values(sample):
        return ","
    rows = [line for line in sample if not is_value(line) or line.rstrip().endswith((",", ";"))]
    if not rows or len(rows) < min(3, len(sample) / 2):
        return NO_SEPARATOR
    scores = {separator: _score(rows, separator) for separator in ("\t", ";", "|", ",", SPACES)}
    if decimal == "," or (scores[SPACES] >= scores[","] > 0 and _has_decimal_commas(rows)):
        scores[","] = 0
    return next((separator for separator, score in scores.items() if score >= 0.6), NO_SEPARATOR)


def _are_mixed_pairs(lines: Sequence[str], sample: Sequence[str]) -> bool:
    """`1.004,2187` and `512,100.004` hold a time and a value, unless all are one grouped number."""
    if 2 * sum("." in line and bool(_MIXED.fullmatch(line)) for line in sample) <= len(sample):
        return False
    first = next(i for i, line in enumerate(lines) if _MIXED.fullmatch(line))
    rows = [*lines[first : first + _SAMPLE_LINES], *sample]
    if _names_two_columns(lines, first) or sum(
        parse_number(row) is None for row in rows
    ) > 0.05 * len(rows):
        return True
    pairs = [found for row in sample if (found := _MIXED.fullmatch(row))]
    left, right = ([float(pair[i]) for pair in pairs] for i in (1, 2))
    counts = all(b - a == 1 for a, b in pairwise(left))
    many_digits = all("." not in pair[2] for pair in pairs) and sum(right) > 100 * len(right)
    padded = any(re.match(r"0\d", pair[2]) for pair in pairs)
    return (
        not padded
        and len(pairs) > 3
        and (counts or _rises(right) or (many_digits and _rises(left)))
    )


def _names_two_columns(lines: Sequence[str], first_row: int) -> bool:
    """Whether the line above is like `time,ecg`, and not like `RR, ms`."""
    above = [line for line in lines[:first_row] if line.strip()][-1:]
    two = r"[^,]+,(?! ?[(\[]?(m?s|[µμum]?V)[)\]]?\s*$)[^,]+"
    return bool(above and re.fullmatch(two, above[0]))


def _are_stamped_values(sample: Sequence[str]) -> bool:
    """`09:26:53,944` is a time and a value, unless some are like `09:26:53,044`."""
    ends = [
        found[1]
        for line in sample
        if is_value(line) and (found := _STAMP_AND_NUMBER.fullmatch(line))
    ]
    return 2 * len(ends) > len(sample) and not any(re.match(r"0\d", end) for end in ends)


def _score(rows: Sequence[str], separator: str) -> float:
    """The share of rows that the separator cuts into cells, one of them a value."""
    split = (split_line(row, separator) for row in rows)
    return sum(len(cells) > 1 and any(map(is_value, cells)) for cells in split) / len(rows)


def _has_decimal_commas(rows: Sequence[str]) -> bool:
    """Whether rows are like `0,008 -0,145`: numbers with spaces between them."""
    spaced = (split_line(row, SPACES) for row in rows if " " in row and ", " not in row)
    return 2 * sum(all(map(is_value, cells)) for cells in spaced) > len(rows)


def _are_spaced_columns(sample: Sequence[str]) -> bool:
    """`12 512` is an index and a value, unless it is like `1 039` among values such as 987."""
    firsts = [int(line.split()[0]) for line in sample if re.fullmatch(r" *\d{1,3} \d{3} *", line)]
    return 2 * len(firsts) > len(sample) and (len(firsts) == 1 or max(firsts) > 4)


def _are_two_columns(
    pairs: Sequence[re.Match[str]], lines: Sequence[str], decimal: str | None
) -> bool:
    """Whether lines such as `12,345` hold two integers, not one number with a decimal comma."""
    if decimal:
        return decimal == "."
    if any(pair[1] == "-0" or (pair[2][0] == "0" and len(pair[2]) > 1) for pair in pairs):
        return False
    left, right = ([int(pair[i]) for pair in pairs] for i in (1, 2))
    if len(pairs) >= 60 and max(right) >= 100 and left == sorted(left) and left[-1] > left[0] + 9:
        return True
    if len(pairs) >= 100 and min(right) >= 10:
        # A tenth of all decimals begin with 0, unless the values barely vary.
        return max(left) > 2 or min(left) < 0 or _rises(right)
    first = next(i for i, line in enumerate(lines) if _PAIR.fullmatch(line))
    if _names_two_columns(lines, first):
        return True
    steps = {b - a for a, b in pairwise(left)}
    if len(pairs) > 3 and (_rises(right) or steps == {1} or min(steps) > 2):
        return True
    return all(50_000 < a * b < 70_000 for a, b in zip(left, right, strict=True))  # bpm and ms


def _rises(values: Sequence[float]) -> bool:
    return sum(b > a for a, b in pairwise(values)) > 0.95 * (len(values) - 1)
