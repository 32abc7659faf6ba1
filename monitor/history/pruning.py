"""Choosing old recordings to delete, and deleting them."""

import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.history.entries import MARKERS, HistoryEntry, parts_of
from ecgmon.monitor.recording.reader import StoredRecording

_LONG_PAUSE_S = 3.0
_STILL_WRITTEN_S = 600.0


def older_than(entries: Sequence[HistoryEntry], days: float) -> list[HistoryEntry]:
    """Those that ended longer ago than that, and are not being written."""
    limit = time.time() - days * 86_400
    return [entry for entry in entries if _ended(entry) < limit and not _is_open(entry.file)]


def is_notable(entry: HistoryEntry) -> bool:
    """Whether it holds something that its owner would miss."""
    return bool(
        entry.urgent
        or "af" in entry.alerts
        or entry.markers
        or entry.longest_pause_s > _LONG_PAUSE_S
        or (entry.findings or {}).get("v_run")
    )


def holds_users_work(entry: HistoryEntry) -> bool:
    """Corrections, or in format 1 markers, which take too long to look for when only listing."""
    query = MARKERS if entry.markers is None else "SELECT count(*) FROM corrections"
    try:
        with closing(StoredRecording(entry.file)) as recording:
            return bool(recording.select(query)[0][0])
    except InputError:
        return True  # in doubt, keep it


def delete(entry: HistoryEntry) -> None:
    try:
        for part in parts_of(entry.file):
            part.unlink()
    except OSError as error:
        raise InputError(f"cannot delete {error.filename}: {error.strerror}.") from None


def _ended(entry: HistoryEntry) -> float:
    try:
        return entry.start.timestamp() + entry.duration_s
    except (OverflowError, OSError, ValueError):
        return time.time()  # a date that cannot be true


def _is_open(path: Path) -> bool:
    """A replay that is being recorded has the date of its source."""
    log = Path(f"{path}-wal")
    return log.exists() and time.time() - log.stat().st_mtime < _STILL_WRITTEN_S
