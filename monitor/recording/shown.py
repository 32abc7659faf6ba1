"""Storing what was shown: beats, labels, findings and alerts, with running totals of them.

Columns go by name and classes by their letters, so the file is independent of the tables in memory.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from ecgmon.algorithms.tables import Finding, Label, Table
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.recording.schema import PERIOD_S

_ADD_COUNT = """
INSERT INTO counts VALUES (?, ?) ON CONFLICT (label) DO UPDATE SET beats = beats + excluded.beats
"""
_ADD_TO_PERIOD = """
INSERT INTO periods VALUES (?, ?, ?, NULL) ON CONFLICT (number)
DO UPDATE SET intervals = intervals + excluded.intervals, seconds = seconds + excluded.seconds
"""
_LETTERS = {label.value: label.name for label in Label}


def store_shown(db: sqlite3.Connection, steps: Sequence[Step], origin: float) -> None:
    """Insert the steps' results, with times counted from `origin`. SQLite stores NaN as NULL."""
    if beats := _rows((step.beats for step in steps), "t", "at", "rr", "trusted", "usable"):
        rows = [(t - origin, at - origin, rr, trusted) for t, at, rr, trusted, _ in beats]
        db.executemany("INSERT INTO beats VALUES (?, ?, ?, ?)", rows)
        _add_intervals(db, [(t - origin, rr) for t, _, rr, _, usable in beats if usable])
    if labels := _rows((step.labels for step in steps), "t", "at", "label", "shape"):
        rows = [(t - origin, at - origin, _LETTERS[label], shape) for t, at, label, shape in labels]
        db.executemany("INSERT INTO labels VALUES (?, ?, ?, nullif(?, -1))", rows)
        db.executemany(_ADD_COUNT, Counter(row[2] for row in rows).items())
    findings = _rows((step.findings for step in steps), "t", "end", "at", "name", "beats", "rate")
    for t, end, at, name, *rest in findings:
        row = (t - origin, end - origin, at - origin, Finding(name).name.lower(), *rest)
        db.execute("INSERT INTO findings VALUES (?, ?, ?, ?, ?, ?)", row)
    for a in (alert for step in steps for alert in step.alerts):
        row = (a.t - origin, a.at - origin, a.name, a.state, a.priority, a.message)
        db.execute("INSERT INTO alerts VALUES (?, ?, ?, ?, ?, ?)", row)
    metrics = _rows((step.metrics for step in steps), "t", "rmssd", "sinus")
    latest = {_period(t - origin): rmssd if sinus else None for t, rmssd, sinus in metrics}
    for number, rmssd in latest.items():
        db.execute("UPDATE periods SET rmssd = ? WHERE number = ?", (rmssd, number))


def _rows(tables: Iterable[Table], *columns: str) -> list[Any]:
    return [
        row
        for table in tables
        if len(table)
        for row in zip(*(table[name].tolist() for name in columns), strict=True)
    ]


def _add_intervals(db: sqlite3.Connection, intervals: Iterable[tuple[float, float]]) -> None:
    periods: dict[int, list[float]] = {}
    for t, rr_ms in intervals:
        periods.setdefault(_period(t), []).append(rr_ms)
    db.executemany(_ADD_TO_PERIOD, [(n, len(rr), sum(rr) / 1000) for n, rr in periods.items()])


def _period(t: float) -> int:
    return int(max(t, 0.0) // PERIOD_S)
