"""A moment in a recording, as a user names it."""

import math
import re
from contextlib import suppress
from datetime import datetime, time, timedelta

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import SourceInfo

Moment = float | str | time | datetime

_WITH_COLONS = r"\d{1,9}(:[0-5]\d){0,2}(\.\d*)?"
_WITH_UNITS = r"(?=\d)(?:(\d{1,4})d)?(?:(\d{1,5})h)?(?:(\d{1,7})m(?:in)?)?(?:(\d{1,9}(?:\.\d*)?)s)?"
_CLOCK = r"(@|t)?(\d\d?)(?::(\d\d))?(?::(\d\d))?(am|pm)?"
_FORMS = "seconds, H:MM:SS, 1h30m, or a clock time such as @14:30, 2:30pm or 2025-03-01T14:30"


def parse_moment(text: str) -> float | time | datetime:
    """Seconds from the start, a time of day, or a date and time. Raises ValueError."""
    tight = text.lower().replace(" ", "")
    if re.fullmatch(_WITH_COLONS, tight):
        return sum(float(part) * 60.0**place for place, part in enumerate(tight.split(":")[::-1]))
    if match := re.fullmatch(_WITH_UNITS, tight):
        amounts = zip(match.groups(0), (86_400, 3600, 60, 1), strict=True)
        return sum(float(amount) * unit for amount, unit in amounts)
    with suppress(ValueError):
        if (match := re.fullmatch(_CLOCK, tight)) and (match[1] or match[5]):
            hour = int(match[2])
            if match[5] and 1 <= hour <= 12:
                hour = hour % 12 + 12 * (match[5] == "pm")
            return time(hour, int(match[3] or 0), int(match[4] or 0))
        if re.match(r"\d{4}-", tight):
            return datetime.fromisoformat(text.strip())
    raise ValueError(f"expected {_FORMS}, not {text!r}")


def seconds_into(moment: Moment | None, info: SourceInfo, after: float = 0.0) -> float:
    """The signal time of a moment. A time of day is its first from `after` on."""
    if isinstance(moment, str):
        try:
            moment = _as_clock_if_too_late(moment, info) or parse_moment(moment)
        except ValueError as error:
            raise InputError(f"{error}.") from None
    if isinstance(moment, time | datetime):
        return _seconds_to_clock(moment, info, after)
    if not (moment or 0.0) >= 0:
        raise InputError(f"a time cannot be {moment}. Give seconds from the recording's start.")
    return float(moment or 0.0)


def time_range(start: Moment | None, end: Moment | None, info: SourceInfo) -> tuple[float, float]:
    """The signal times of --start and --end."""
    first = seconds_into(start, info)
    last = math.inf if end is None else seconds_into(end, info, after=first)
    if last <= first:
        raise InputError("--end must be later than --start.")
    return first, last


def _as_clock_if_too_late(text: str, info: SourceInfo) -> time | None:
    """`14:05:00` counts from the start, unless only the clock time lies within the recording."""
    length = info.duration_s or math.inf
    if info.start and re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}", text):
        elapsed, clock = parse_moment(text), time(*map(int, text.split(":")))  # type: ignore[arg-type]
        if isinstance(elapsed, float) and _seconds_to_clock(clock, info, 0.0) <= length < elapsed:
            return clock
    return None


def _seconds_to_clock(moment: time | datetime, info: SourceInfo, after: float) -> float:
    start = info.start
    if start is None:
        raise InputError(
            "the recording does not say when it began, so a clock time cannot be found in it. "
            "Give seconds or H:MM:SS from its start."
        )
    if isinstance(moment, time):
        earliest = _as_shown(start + timedelta(seconds=after)).replace(microsecond=0)
        moment = datetime.combine(earliest.date(), moment)
        moment += timedelta(days=moment < earliest)
    seconds = moment.astimezone() - start if start.tzinfo else _as_shown(moment) - start
    if seconds <= timedelta(seconds=-1):
        raise InputError(
            f"the recording begins at {_as_shown(start):%Y-%m-%d %H:%M:%S}. Give a later time."
        )
    return max(seconds.total_seconds(), 0.0)


def _as_shown(moment: datetime) -> datetime:
    """Clock times are shown in this computer's zone, and so they are read in it."""
    return moment.astimezone().replace(tzinfo=None) if moment.tzinfo else moment
