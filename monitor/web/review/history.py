"""The page that lists a user's recordings."""

import math
from collections.abc import Sequence
from pathlib import Path

from ecgmon.monitor.history.entries import HistoryEntry
from ecgmon.monitor.history.listing import findings_text, size_text
from ecgmon.monitor.web.messages import Message, encode, finite
from ecgmon.monitor.wording import count, quantity, span

_FEWEST_FOR_A_TREND = 3


def history_values(entries: Sequence[HistoryEntry], folder: Path) -> Message:
    """For history.html. The rows come newest first."""
    total = count(len(entries), "recording")
    return {
        "folder": str(folder),
        "total": f"{total} · {size_text(sum(entry.bytes for entry in entries))}",
        "rows": [_row(entry) for entry in reversed(entries)],
        "trends": _trends(entries),
    }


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
        days = [_days(entry) for entry in rested]
        for title, unit, values in (
            ("Resting heart rate", "bpm", [e.resting_hr for e in rested]),
            ("Resting RMSSD", "ms", [e.resting_rmssd for e in rested]),
        ):
            if len(rested) >= _FEWEST_FOR_A_TREND:
                points = encode([days, list(map(finite, values))])
                trends.append({"title": title, "source": source, "unit": unit, "points": points})
    return trends


def _days(entry: HistoryEntry) -> float:
    """Since 1970, on the recording's own clock."""
    start = entry.start.replace(tzinfo=None)
    return (start - start.replace(1970, 1, 1, 0, 0, 0, 0)).total_seconds() / 86400
