"""How numbers, times and events are put into words, the same on screen and in plain lines."""

import math
from datetime import UTC, datetime, timedelta, timezone
from typing import NamedTuple

from rich.cells import cell_len

from ecgmon.algorithms.exercise.alpha import FLAG_PCT, WITHHOLD_PCT
from ecgmon.algorithms.tables import Finding, Row
from ecgmon.monitor.events import Alert, ExerciseMetrics, Metrics, Status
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


class Metric(NamedTuple):
    key: str
    name: str
    unit: str
    decimals: int
    minimum: int  # intervals
    meaning: str

    def text(self, metrics: Metrics | None) -> str:
        return number(self.scaled(getattr(metrics, self.key, math.nan)), self.decimals)

    def phrase(self, metrics: Metrics | None) -> str:
        return f"{self.name} {self.text(metrics)} {self.unit}".rstrip()

    def scaled(self, value: float) -> float:
        return 100 * value if self.unit == "%" else value


METRICS = (
    Metric("rmssd", "RMSSD", "ms", 1, 2, "beat-to-beat change"),
    Metric("sd1", "SD1", "ms", 1, 3, "short-term spread"),
    Metric("sd2", "SD2", "ms", 1, 3, "long-term spread"),
    Metric("plvar10", "plvar10", "%", 1, 7, "share of steady runs"),
    Metric("phvar10", "phvar10", "%", 1, 7, "share of varied runs"),
    Metric("sampen", "SampEn", "", 2, 10, "irregularity"),
    Metric("dfa_alpha1", "DFA α1", "", 2, 32, "fractal correlation"),
)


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
    return (
        when.strftime(pattern)
        if when
        else f"{int(t) // 3600:02}:{int(t) // 60 % 60:02}:{int(t) % 60:02}"
    )


def no_rate(signal: str) -> str:
    """Why there is no heart rate, given the state of the signal."""
    return "no beats" if signal == "good" else signal.replace("_", " ")


def shorten(name: str, width: int) -> str:
    """The end of a name that is too long: paths, ports and addresses differ at the end."""
    if cell_len(name) <= width:
        return name
    name = name[-width:]
    while name and cell_len(name) >= width:
        name = name[1:]
    return f"…{name}"


def alert_name(name: str) -> str:
    return "AF" if name == "af" else name.replace("_", " ")


def rate_limits(settings: Settings) -> tuple[float | None, float | None]:
    """The heart rates beyond which an alert comes on."""
    rules = [a for a in settings.alarms.values() if a.enabled and a.metric == "hr"]
    low = max((a.below for a in rules if a.below is not None), default=None)
    return low, min((a.above for a in rules if a.above is not None), default=None)


def limits(settings: Settings) -> str:
    """The heart-rate limits, as `40–150`."""
    return "–".join("off" if limit is None else f"{limit:g}" for limit in rate_limits(settings))


def exercise_doubt(metrics: ExerciseMetrics) -> str | None:
    """Why the exercise α1 is missing, or is not to be relied on."""
    share = metrics.exercise_corrected_pct
    if share > WITHHOLD_PCT:
        return f"withheld: over {WITHHOLD_PCT:g} % corrected"
    if math.isnan(metrics.exercise_alpha1):
        return "needs 2 min of beats" if metrics.sinus else NOT_SINUS
    return f"doubtful: over {FLAG_PCT:g} % corrected" if share > FLAG_PCT else None


def exercise_parts(metrics: ExerciseMetrics) -> list[str]:
    """The exercise reading, with any doubt about it before the rest."""
    parts = [
        f"exercise α1 {number(metrics.exercise_alpha1, 2)}",
        exercise_doubt(metrics),
        f"zone {metrics.zone or DASH}",
        f"{number(metrics.exercise_corrected_pct, 1)} % corrected",
    ]
    return [part for part in parts if part]


def describe_finding(finding: Row) -> str:
    """One line for a row of FINDING, such as `ventricular run of 5 beats at 160 bpm`."""
    kind, lasted = Finding(finding["name"]), span(float(finding["end"] - finding["t"]))
    if kind is Finding.PAUSE:
        return f"pause of {lasted}"
    rate = f" at {finding['rate']:.0f} bpm" if math.isfinite(finding["rate"]) else ""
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
