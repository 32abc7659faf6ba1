"""Dates and clock times in their many spellings."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache
from typing import Literal

# "unknown" is for 01/02/2024: only the time of day is then used.
DateOrder = Literal["day", "month", "unknown"]

_CLOCK = re.compile(r"(?<!\d)(\d{1,5}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d{1,12}))?(?!\d)")
_ZONE = re.compile(r"\s*(?:z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?![a-z])")
_HALF = re.compile(r"\s*([ap])\.?m\.?")
_MONTHS = (
    *("jan|ene|gen", "f[eé][bv]", "m[aä]r|mrz|mrt", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|ago|ao[uû]", "se[pt]", "o[ck]t|ott|out", "nov", "d[eéi][cz]"),
)
_EPOCH = datetime(1970, 1, 1)
_PADDING = " \t\"'[],t_@"
_LONGEST = 64


def _date_parts(text: str) -> tuple[int, int, int, bool] | None:
    """Year, two numbers, and whether those are surely month and day in that order."""
    numbers = re.findall(r"\d+", text)
    if re.fullmatch(r"(19|20)\d{6}", text):
        return int(text[:4]), int(text[4:6]), int(text[6:]), True
    if len(numbers) == 2:
        named = [n for n, name in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z])({name})", text)]
        day, year = map(int, reversed(numbers) if len(numbers[0]) == 4 else numbers)
        return (_full_year(year), named[-1], day, True) if named else None
    if len(numbers) != 3 or not re.fullmatch(r"\D{0,11}\d+([-/.年] ?)\d+(\1|月)\d+[.日]?", text):
        return None
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return first, second, third, True
    if "." in text:
        return _full_year(third), second, first, True
    return _full_year(third), first, second, first == second


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 85 else 1900)


def parse_date(text: str, order: DateOrder) -> date | None:
    """The date, if the text is one and its order is known."""
    parts = _date_parts(text[:_LONGEST].lower().strip(_PADDING))
    if parts is None:
        return None
    year, month, day, sure = parts
    if not sure and (month > 12 or (day <= 12 and order == "day")):
        month, day = day, month
    elif not sure and day <= 12 and order == "unknown":
        return None
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=64)
def _surroundings(before: str, after: str) -> tuple[str, str | None, int | None] | None:
    """The date, the half of the day and the zone's offset in seconds that stand by a clock time."""
    after = after.lower()
    half = _HALF.match(after)
    after = after[half.end() :] if half else after
    offset = None
    if (zone := _ZONE.match(after)) and zone[0].strip():
        minutes = int(zone[2] or 0) * 60 + int(zone[3] or 0)
        offset = minutes % 1440 * (-60 if zone[1] == "-" else 60)
        after = after[zone.end() :]
    day = f"{before.lower()} {after}".strip(_PADDING)
    if day and (re.search(r"[;\t|]|\d,\d", day) or _date_parts(day) is None):
        return None
    return day, half[1] if half else None, offset


def _split(cell: str) -> tuple[str, float, int | None] | None:
    """The date as written, the seconds since midnight and the zone's offset."""
    found = _CLOCK.search(cell) if len(cell) <= _LONGEST else None
    around = _surroundings(cell[: found.start()], cell[found.end() :]) if found else None
    if found is None or around is None:
        return None
    day, half, offset = around
    if day and found[4] and found[3] is None:
        return None  # after a date come hours and minutes, which have no decimals
    if found[3] is None and (found[4] or not (day or half)):
        hour, minute, second = 0, int(found[1]), int(found[2])
    else:
        hour, minute, second = int(found[1]), int(found[2]), int(found[3] or 0)
    if half:
        hour = hour % 12 + 12 * (half == "p")
    return day, hour * 3600 + minute * 60 + second + float(f"0.{found[4] or 0}"), offset


@lru_cache(maxsize=64)
def _midnight(day: str, order: DateOrder) -> float:
    found = None if order == "unknown" else parse_date(day, order)
    return (found - _EPOCH.date()).total_seconds() if found else 0.0


def parse_stamp(cell: str, order: DateOrder = "unknown") -> float | None:
    """Seconds since 1970, or since midnight if there is no date. None if it is no time."""
    parts = _split(cell)
    return None if parts is None else _midnight(parts[0], order) + parts[1] - (parts[2] or 0)


def parse_moment(cell: str, order: DateOrder = "unknown") -> datetime | None:
    """The date and time, with its zone if it names one."""
    parts = _split(cell)
    day = parse_date(parts[0], order) if parts else None
    if parts is None or day is None or not 1900 < day.year < 2200:
        return None
    zone = None if parts[2] is None else timezone(timedelta(seconds=parts[2]))
    return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(seconds=parts[1])


def date_order(cells: Iterable[str]) -> DateOrder:
    """Whether the day or the month comes first in a column's dates."""
    days = [parts[0] for cell in cells if (parts := _split(cell)) and parts[0]]
    dates = [found for day in dict.fromkeys(days) if (found := _date_parts(day))]
    unsure = [(first, second) for _, first, second, sure in dates if not sure]
    if dates and not unsure:
        return "day" if len(dates) > 1 or not re.match(r"\D*\d\d?[-/]", days[0]) else "unknown"
    firsts, seconds = {pair[0] for pair in unsure}, {pair[1] for pair in unsure}
    if max(firsts, default=0) > 12 or len(firsts) > len(seconds):
        return "day"
    return "month" if max(seconds, default=0) > 12 or len(seconds) > len(firsts) else "unknown"


def unix_scale(value: float) -> float | None:
    """Seconds a tick, if the value is a Unix time of this century in s, ms, µs or ns."""
    return next((s for s in (1.0, 1e-3, 1e-6, 1e-9) if 9.4e8 < value * s < 4.1e9), None)


def from_unix(seconds: float) -> datetime:
    """The moment in UTC."""
    return datetime.fromtimestamp(seconds, UTC)
