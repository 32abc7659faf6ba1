"""Numbers as people, spreadsheets and locales write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

WHOLE = ""  # the decimal mark of a column that has none: 1,039 and 1.039 are both 1039
MISSING = frozenset({"", "!", "-", "--", "?", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"})
PADDING = " \t\"'\u00a0"

_UNIT = re.compile(r"(?<=\d)\s?(ms|s|sec|[mµμu]?v|bpm)$", re.IGNORECASE)
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?")
_PLAIN = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}
_BOOKED_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")  # as spreadsheets can show them
_OTHER = {".": ",", ",": "."}
_LONGEST = 64


def _bare(cell: str) -> str:
    """Without quotes, unit or spaces between thousands, in ASCII."""
    text = cell.strip(PADDING)
    if len(text) > _LONGEST:
        return ""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
        text = text.replace("\u066b", ".").strip("\u200e\u200f\u061c")
    text = _UNIT.sub("", text.rstrip(",; "))
    if found := _BOOKED_NEGATIVE.fullmatch(text):
        text = f"-{found[1] or found[2]}"
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def unit_in(cell: str) -> str | None:
    """The unit that is typed after a number."""
    found = _UNIT.search(cell.strip(PADDING))
    return found[1] if found else None


def parse_number(cell: str, mark: str = ".") -> float | None:
    """The cell's finite value, given its column's decimal mark. None if it holds none."""
    try:
        if "_" in cell or (mark != "." and "." in cell):
            raise ValueError(cell)
        value = float(cell.replace(",", ".") if mark == "," else cell)
    except ValueError:
        text = _bare(cell)
        for group, pattern in _GROUPED.items():
            if pattern.fullmatch(text) and (group != mark or not _PLAIN.fullmatch(text)):
                text = text.replace(group, "")
                break
        if not _PLAIN.fullmatch(text):
            return None
        value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def is_missing(cell: str) -> bool:
    """Whether the cell says that it has no value."""
    return cell.strip(PADDING).lower() in MISSING


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that a column shows: `.`, `,`, `WHOLE`, or None if it leaves it open."""
    votes = {".": 0, ",": 0}
    unmarked = large = unsure = 0
    for cell in cells:
        text = cell if cell.isdigit() else _bare(cell)
        last = max(text.rfind("."), text.rfind(","))
        if last < 0:
            digits = text.lstrip("+-")
            unmarked += digits.isdigit()
            large += digits.isdigit() and len(digits) >= 3
        elif not _GROUPED[text[last]].fullmatch(text):
            votes[text[last]] += parse_number(text) is not None
        elif text.count(text[last]) > 1:
            votes[_OTHER[text[last]]] += 1
        else:
            unsure += 1  # 1,039
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    return WHOLE if large and unmarked + unsure > 1 else None


def number_list(cell: str, mark: str) -> list[float] | None:
    """The values of a cell that holds several, such as `[812, 790]` or `812 790`."""
    parts = re.split(r"[\s;|]+" if mark == "," else r"[\s,;|]+", cell.strip(PADDING + "[]()"))
    values = [parse_number(part, mark) for part in parts if part]
    return None if None in values else [value for value in values if value is not None]
