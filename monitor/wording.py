"""How numbers, times and events are put into words, the same on screen and in plain lines."""

import math
from datetime import UTC, datetime, timedelta, timezone

from ecgmon.algorithms.tables import Finding, Row
from ecgmon.monitor.events import Alert, Status
from ecgmon.monitor.settings import Settings

DISCLAIMER = "Research software, not a medical device"
DASH = "--"
NOT_SINUS = "not sinus rhythm"
ZONES = {1: "easy", 2: "moderate", 3: "hard"}
LABELS = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "P": "paced",
    "E": "early",
    "Q": "unknown",
}
FINDINGS = {
    Finding.PAUSE: "pause",
    Finding.COUPLET: "couplet",
    Finding.V_RUN: "ventricular run",
    Finding.S_RUN: "supraventricular run",
    Finding.BIGEMINY: "bigeminy",
    Finding.TRIGEMINY: "trigeminy",
}


def number(value: float, decimals: int = 0) -> str:
    """The value, or a dash where it is undefined."""
    return f"{value:z.{decimals}f}" if math.isfinite(value) else DASH


def quantity(value: float, unit: str, decimals: int = 0) -> str:
    """The value with its unit, or a dash alone."""
    return f"{number(value, decimals)} {unit}".rstrip() if math.isfinite(value) else DASH


def figure(value: float) -> str:
    """A value of any size, to about three significant digits."""
    if not math.isfinite(value):
        return DASH
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:z.3g}"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def duration(seconds: float) -> str:
    """`0m42s`, `12m05s`, `3h12m05s` or `2d03h12m`. Colons are kept for the time of day."""
    minutes, second = divmod(int(max(seconds, 0)), 60)
    hours, minute = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24}d{hours % 24:02}h{minute:02}m"
    return f"{hours}h{minute:02}m{second:02}s" if hours else f"{minute}m{second:02}s"


def span(seconds: float) -> str:
    """`4.5 s`, `3 min 20 s` or `2 h 5 min`."""
    if seconds < 59.5:
        return f"{round(max(seconds, 0), 1 if seconds < 10 else 0):g} s"
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    parts = [(hours, "h"), (minute, "min"), (0 if hours else second, "s")]
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def moment(start: datetime | None, t: float) -> datetime | None:
    """The date and time at signal time `t`, if known, across any change of daylight saving.

    A start in a named zone stays in it. A bare UTC offset says nothing of later changes, so such
    a time is given by this machine's zone. A start with no zone at all is only added to.
    """
    if start is None:
        return None
    try:
        if start.tzinfo is None:
            return start + timedelta(seconds=t)
        zone = None if isinstance(start.tzinfo, timezone) else start.tzinfo
        return (start.astimezone(UTC) + timedelta(seconds=t)).astimezone(zone)
    except (OverflowError, OSError, ValueError):
        return None  # a header's date at the edge of the calendar


def clock(start: datetime | None, t: float, pattern: str = "%H:%M:%S") -> str:
    """The time of day at signal time `t`, as `14:04:43`; if that is unknown, `+4m43s`."""
    when = moment(start, t)
    return when.strftime(pattern) if when else f"+{duration(t)}"


def alert_name(name: str) -> str:
    return {"af": "AF", "frequent_pvcs": "frequent PVCs"}.get(name, name.replace("_", " "))


def rate_limits(settings: Settings) -> tuple[float | None, float | None]:
    """The heart rates beyond which an alert comes on."""
    rules = [a for a in settings.alarms.values() if a.enabled and a.metric == "hr"]
    low = max((a.below for a in rules if a.below is not None), default=None)
    return low, min((a.above for a in rules if a.above is not None), default=None)


def limits(settings: Settings) -> str:
    """The heart-rate limits, as `40–150`."""
    return "–".join("off" if limit is None else f"{limit:g}" for limit in rate_limits(settings))


def describe_finding(finding: Row) -> str:
    """One line for a row of FINDING, such as `ventricular run of 5 beats at 160 bpm`."""
    kind, lasted = Finding(finding["name"]), span(float(finding["end"] - finding["t"]))
    if kind is Finding.PAUSE:
        return f"pause of {lasted}"
    rate = f" at {finding['rate']:.0f} bpm" if math.isfinite(finding["rate"]) else ""
    if kind is Finding.COUPLET:
        return f"couplet{rate}"
    if kind in (Finding.BIGEMINY, Finding.TRIGEMINY):
        return f"{FINDINGS[kind]} for {lasted}"
    return f"{FINDINGS[kind]} of {count(int(finding['beats']), 'beat')}{rate}"


def describe(event: Alert | Status) -> str:
    """One line of the log."""
    if isinstance(event, Alert):
        return event.message
    details = {key: value for key, value in event.details.items() if value not in (None, "")}
    match event.name, details:
        case "start", _:
            return "monitoring started"
        case "end", _:
            return "monitoring ended"
        case "gap", {"seconds": float(seconds) | int(seconds), "reason": str(reason)}:
            length = span(seconds) if seconds else "unknown length"
            return f"gap of {length} ({reason.replace('_', ' ')})"
        case "battery", {"percent": float(percent) | int(percent)}:
            return f"battery {percent:.0f} %"
        case "lead_off", {"off": off}:
            return "the device reports a lead off" if off else "the device reports its leads on"
        case "silenced", {"seconds": float(seconds) | int(seconds)}:
            return f"bell silenced for {span(seconds)}"
    values = ", ".join(map(str, details.values()))
    return event.name.replace("_", " ") + (f": {values}" if values else "")
