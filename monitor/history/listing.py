"""The history as text."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from ecgmon.monitor.analysis.output.as_table import aligned
from ecgmon.monitor.history.entries import HistoryEntry, median
from ecgmon.monitor.session.episodes import TECHNICAL
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import alert_name, count, number, quantity, span

_FEWEST_FOR_A_TREND = 3  # recordings
_WEEKS_UP_TO_DAYS = 84
_MOST_PERIODS = 12
_TOLD_OTHERWISE = ("af", "pause", "frequent_pvcs")


def size_text(size: float) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6)):
        if size >= scale:
            return f"{size / scale:.{int(size < 100 * scale)}f} {unit}"
    return f"{size / 1e3:.0f} kB"


def table_lines(entries: Sequence[HistoryEntry]) -> list[str]:
    """A row for each recording."""
    rows = [
        [
            f"{entry.start:%Y-%m-%d %H:%M}",
            span(entry.duration_s),
            size_text(entry.bytes),
            number(entry.resting_hr),
            entry.file.name,
            findings_text(entry),
        ]
        for entry in entries
    ]
    return aligned([["Began", "Length", "Size", "Rest bpm", "File", "Findings"], *rows], "<>>><<")


def findings_text(entry: HistoryEntry) -> str:
    return ", ".join(_findings(entry)) or _nothing(entry)


def trend_lines(entries: Sequence[HistoryEntry]) -> Iterator[str]:
    """The resting figures by the day, week or month. Sources stay apart: they may be people."""
    for source in dict.fromkeys(entry.source for entry in entries):
        rested = [e for e in entries if e.source == source and math.isfinite(e.resting_hr)]
        if len(rested) >= _FEWEST_FOR_A_TREND:
            days = (rested[-1].start.date() - rested[0].start.date()).days
            unit = (
                "day" if days < _MOST_PERIODS else "week" if days < _WEEKS_UP_TO_DAYS else "month"
            )
            groups: dict[str, list[HistoryEntry]] = {}
            for entry in rested:
                groups.setdefault(_period(entry.start.date(), unit), []).append(entry)
            rows = [[name, *_resting(group)] for name, group in groups.items()][-_MOST_PERIODS:]
            header = [unit.capitalize(), "Recordings", "Heart rate", "RMSSD"]
            yield from ("", printable(f"At rest{source and f', from {source}'}"))
            yield from (f"  {line}" for line in aligned([header, *rows], "<>>>"))


def _period(day: date, unit: str) -> str:
    first = day - timedelta(days=day.weekday()) if unit == "week" else day
    return first.strftime("%Y-%m" if unit == "month" else "%Y-%m-%d")


def _resting(group: Sequence[HistoryEntry]) -> list[str]:
    hr, rmssd = median([e.resting_hr for e in group]), median([e.resting_rmssd for e in group])
    return [str(len(group)), quantity(hr, "bpm"), quantity(rmssd, "ms")]


def _nothing(entry: HistoryEntry) -> str:
    if entry.beats is None:
        return "no heart alerts"
    return "none" if math.isfinite(entry.mean_hr) else "no beats"


def _findings(entry: HistoryEntry) -> Iterator[str]:
    findings, beats = entry.findings or {}, entry.beats or {}
    for name, times in entry.alerts.items():
        if name not in TECHNICAL and name not in _TOLD_OTHERWISE:
            yield count(times, f"{alert_name(name)} alert")
    if "af" in entry.alerts:
        yield f"possible AF {span(entry.af_s)}"
    if pauses := findings.get("pause"):
        yield f"{count(pauses, 'pause')} ({'up to ' * (pauses > 1)}{entry.longest_pause_s:.1f} s)"
    for name, noun in (("v_run", "V run"), ("s_run", "S run")):
        if findings.get(name):
            yield count(findings[name], noun)
    for label, noun in (("V", "V beat"), ("S", "S beat"), ("E", "early beat"), ("P", "paced beat")):
        if beats.get(label):
            yield count(beats[label], noun)
    if entry.markers:
        yield count(entry.markers, "marker")
