"""The page that lists a user's recordings, and shows their readiness."""

import math
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from ecgmon.monitor.history import readiness
from ecgmon.monitor.history.entries import HistoryEntry
from ecgmon.monitor.history.listing import findings_text, size_text
from ecgmon.monitor.history.readings import load_readings
from ecgmon.monitor.web.messages import Message, encode, finite
from ecgmon.monitor.wording import count, quantity, span

_FEWEST_FOR_A_TREND = 3


def history_values(entries: Sequence[HistoryEntry], folder: Path) -> Message:
    """For history.html. The rows come newest first."""
    total = count(len(entries), "recording")
    unreadable: list[str] = []
    people = readiness.readiness_of(load_readings(folder, unreadable.append))
    return {
        "people": [_person(person) for person in people],
        "unreadable": unreadable,
        "folder": str(folder),
        "total": f"{total} · {size_text(sum(entry.bytes for entry in entries))}",
        "rows": [_row(entry) for entry in reversed(entries)],
        "trends": _trends(entries),
    }


def _person(person: readiness.Readiness) -> Message:
    return {
        "heading": readiness.heading(person),
        "baseline": readiness.baseline_text(person),
        "figures": [_figure(person, figure) for figure in readiness.FIGURES],
    }


def _figure(person: readiness.Readiness, figure: readiness.RestingFigure) -> Message:
    days, standing = person.days, person.figures[figure.key]
    columns = [
        [_days(day.start) for day in days],
        [finite(getattr(day, figure.key)) for day in days],
        [finite(readiness.week_mean(days[: k + 1], figure.key)) for k in range(len(days))],
        [edge for edge in (standing.low, standing.high) if math.isfinite(edge)],
    ]
    names = ("latest", "mean", "range", "verdict")
    texts = dict(zip(names, readiness.cells(person, figure), strict=True))
    return {"title": figure.title, "points": encode(columns), "least": 6 * figure.least_sd, **texts}


def _row(entry: HistoryEntry) -> Message:
    return {
        "file": entry.file,
        "day": f"{entry.start:%a %d %b %Y}",
        "time": f"{entry.start:%H:%M}",
        "source": entry.source or entry.file.stem,
        "length": span(entry.duration_s),
        "resting": quantity(entry.resting_hr, "bpm"),
        "findings": findings_text(entry),
        "urgent": entry.urgent,
    }


def _trends(entries: Sequence[HistoryEntry]) -> list[Message]:
    """Sources stay apart, since they may be different people."""
    trends = []
    for source in dict.fromkeys(entry.source for entry in entries):
        rested = [e for e in entries if e.source == source and math.isfinite(e.resting_hr)]
        days = [_days(entry.start) for entry in rested]
        for title, unit, values in (
            ("Resting heart rate", "bpm", [e.resting_hr for e in rested]),
            ("Resting RMSSD", "ms", [e.resting_rmssd for e in rested]),
        ):
            if len(rested) >= _FEWEST_FOR_A_TREND:
                points = encode([days, list(map(finite, values))])
                trends.append({"title": title, "source": source, "unit": unit, "points": points})
    return trends


def _days(when: datetime) -> float:
    """Since 1970, on the recording's own clock."""
    start = when.replace(tzinfo=None)
    return (start - start.replace(1970, 1, 1, 0, 0, 0, 0)).total_seconds() / 86400
