"""How the lines of a table are split into cells."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise

from ecgmon.drivers.files.text.numbers import parse_number
from ecgmon.drivers.files.text.stamps import parse_stamp

NO_SEPARATOR = "\n"
SPACES = " "
COMMENT_STARTS = ("#", "%", "//", "```")

_SAMPLE_LINES = 400
_PAIR = re.compile(r"\s*([-+]?\d{1,18}),(\d{1,18})\s*")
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


def is_value(cell: str) -> bool:
    """Whether the cell holds a number or a time."""
    return parse_number(cell) is not None or parse_stamp(cell) is not None


def body_sample(lines: Sequence[str]) -> list[str]:
    """The last lines with digits, which lie past any title and header."""
    with_digits = (
        line
        for line in reversed(lines)
        if re.search(r"\d", line) and not line.startswith(COMMENT_STARTS)
    )
    sample = [line for line, _ in zip(with_digits, range(_SAMPLE_LINES), strict=False)][::-1]
    numeric = [line for line in sample if not line.lstrip("\"' ")[0].isalpha()]
    return numeric if 4 * len(numeric) >= len(sample) else sample


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator of the table that these lines begin, given the user's decimal mark."""
    if stated := re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0], re.IGNORECASE):
        return stated[1]
    sample = body_sample(lines)
    pairs = [found for line in sample if (found := _PAIR.fullmatch(line))]
    if 2 * len(pairs) > len(sample):
        return "," if _are_two_columns(pairs, lines, decimal) else NO_SEPARATOR
    rows = [line for line in sample if not is_value(line)]
    if _are_spaced_columns(sample):
        return SPACES
    if len(rows) < min(3, len(sample) / 2):
        return NO_SEPARATOR
    scores = {separator: _score(rows, separator) for separator in ("\t", ";", "|", ",", SPACES)}
    if decimal == "," or (scores[SPACES] >= scores[","] > 0 and _has_decimal_commas(rows)):
        scores[","] = 0
    explicit = [s for s in ("\t", ";", "|", ",", SPACES) if scores[s] >= 0.6]
    return explicit[0] if explicit else NO_SEPARATOR


def _score(rows: Sequence[str], separator: str) -> float:
    """The share of rows that the separator cuts into cells, one of them a value."""
    split = (split_line(row, separator) for row in rows)
    return sum(len(cells) > 1 and any(map(is_value, cells)) for cells in split) / len(rows)


def _has_decimal_commas(rows: Sequence[str]) -> bool:
    """Whether rows are like `0,008 -0,145`: numbers with spaces between them."""
    spaced = (split_line(row, SPACES) for row in rows)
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
    if len(pairs) >= 100 and min(right) >= 10:
        # A tenth of all decimals begin with 0, unless the values barely vary.
        return max(left) > 2 or min(left) < 0 or _rises(right)
    first = next(i for i, line in enumerate(lines) if _PAIR.fullmatch(line))
    above = [line for line in lines[:first] if line.strip()][-1:]
    if above and re.fullmatch(r"[^,]+,(?! ?[(\[]?(m?s|[µμum]?V)[)\]]?\s*$)[^,]+", above[0]):
        return True
    steps = {b - a for a, b in pairwise(left)}
    if len(pairs) > 3 and (_rises(right) or steps == {1} or min(steps) > 2):
        return True
    return all(50_000 < a * b < 70_000 for a, b in zip(left, right, strict=True))  # bpm and ms


def _rises(values: Sequence[int]) -> bool:
    return sum(b > a for a, b in pairwise(values)) > 0.95 * (len(values) - 1)
