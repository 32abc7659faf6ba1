"""The log: alerts, findings and news, in the order in which they became known."""

import threading
from collections import deque
from typing import NamedTuple

from ecgmon.algorithms.tables import FINDING, Finding, Row, Table
from ecgmon.monitor.events import Priority
from ecgmon.monitor.session.rows import RecentRows
from ecgmon.monitor.wording import describe_finding

_LONGEST_ENTRY = 400


class LogEntry(NamedTuple):
    """A line about time `t`. Alerts and problems have a priority."""

    at: float
    t: float
    text: str
    priority: Priority | None = None
    times: int = 1
    is_finding: bool = False

    @property
    def is_event(self) -> bool:
        """Whether it is the onset of an alert, a problem, a finding or a marker."""
        return bool(self.priority) or self.is_finding or self.text.startswith("marker")


def notable(findings: Table) -> Table:
    """Those that deserve a line each. Couplets can come by the thousand, and are only counted."""
    rows: Table = findings[findings["name"] != Finding.COUPLET]
    return rows


class SessionLog:
    """Keeps `most` findings and as many other lines, so that neither pushes the other out."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._entries: deque[LogEntry] = deque(maxlen=most)
        self._findings = RecentRows(FINDING, most)
        self._lock = threading.Lock()

    def add(self, at: float, t: float, text: str, priority: Priority | None = None) -> None:
        """Repeats, and gaps in a row, share a line. Any thread may call this."""
        text = text[:_LONGEST_ENTRY]
        with self._lock:
            last = self._entries[-1].text if self._entries else None
            repeat = last and (last == text or last[:7] == text[:7] == "gap of ")
            # Each marker keeps its own line, by which its ECG is opened.
            times = self._entries.pop().times + 1 if repeat and text[:6] != "marker" else 1
            self._entries.append(LogEntry(at, t, text, priority, times))

    def add_findings(self, findings: Table) -> None:
        self._findings.extend(findings)

    def latest(self, count: int | None = None) -> list[LogEntry]:
        """Oldest first."""
        with self._lock:
            entries = list(self._entries)
        entries += map(_entry_of, self._findings.rows[-(count or self._most) :])
        entries.sort(key=lambda entry: entry.at)
        return entries[-count:] if count else entries


def _entry_of(finding: Row) -> LogEntry:
    return LogEntry(
        float(finding["at"]), float(finding["t"]), describe_finding(finding), is_finding=True
    )
