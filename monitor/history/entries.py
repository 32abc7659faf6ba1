"""What a recording holds, read from its totals without playing it."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ecgmon.algorithms.tables import Label
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.events import Alert
from ecgmon.monitor.recording.naming import SUFFIX
from ecgmon.monitor.recording.reader import StoredRecording
from ecgmon.monitor.recording.schema import PERIOD_S
from ecgmon.monitor.session.episodes import AlertEpisode, AlertEpisodes
from ecgmon.monitor.wording import moment

MARKERS = """
SELECT count(*) FROM blocks WHERE kind IN ('rate', 'notice') AND data LIKE '{"name": "marker"%'
"""
_PAUSES = "SELECT count(*), max(end - t) FROM findings WHERE name = 'pause' AND end - t > 2"
_WELL_COVERED = (
    f"SELECT 60 * intervals / seconds, rmssd FROM periods WHERE seconds > {0.8 * PERIOD_S}"
)
_CALMEST_SHARE = 0.1
_NAME = re.compile(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d_(.+?)(?:-day\d+)?")


@dataclass(frozen=True, kw_only=True)
class HistoryEntry:
    """One recording. Format 1 stored only alerts, so there the rest is None or NaN.

    `source` is the device or person in the file's name. The resting figures are those of the
    calmest tenth of its five-minute periods.
    """

    file: Path
    source: str
    start: datetime
    duration_s: float
    bytes: int
    content: str
    profile: str
    alerts: Mapping[str, int]
    urgent: bool
    af_s: float
    beats: Mapping[str, int] | None = None
    findings: Mapping[str, int] | None = None
    longest_pause_s: float = math.nan
    markers: int | None = None
    mean_hr: float = math.nan
    resting_hr: float = math.nan
    resting_rmssd: float = math.nan


def read_history(folder: Path, on_problem: Callable[[str], None]) -> list[HistoryEntry]:
    """The folder's recordings, oldest first. One that cannot be read is reported and left out."""
    entries = []
    for path in sorted(folder.glob(f"*{SUFFIX}")):
        try:
            if path.is_file():
                entries.append(read_entry(path))
        except InputError as error:
            on_problem(str(error))
        except (OSError, TypeError, ValueError, OverflowError) as error:
            on_problem(f"{path} cannot be read ({error}).")
    return sorted(entries, key=lambda entry: entry.start.replace(tzinfo=None))


def read_entry(path: Path) -> HistoryEntry:
    with closing(StoredRecording(path)) as recording:
        seconds = recording.info.duration_s or 0.0
        episodes = _episodes(recording)
        named = _NAME.fullmatch(path.stem)
        last_written = datetime.fromtimestamp(path.stat().st_mtime).replace(microsecond=0)
        return HistoryEntry(
            file=path,
            source=named[1] if named else "",
            start=moment(recording.info.start, 0) or last_written - timedelta(seconds=int(seconds)),
            duration_s=seconds,
            bytes=sum(part.stat().st_size for part in parts_of(path)),
            content=recording.info.content,
            profile=recording.settings.profile,
            alerts=Counter(episode.name for episode in episodes),
            urgent=any(episode.priority == "high" for episode in episodes),
            af_s=sum(e.seconds(seconds) for e in episodes if e.name == "af"),
            **(_totals(recording) if recording.version > 1 else {}),
        )


def parts_of(path: Path) -> list[Path]:
    """The file, and the log that lies beside it while it is written or after a crash."""
    return [part for end in ("", "-wal", "-shm") if (part := Path(f"{path}{end}")).exists()]


def _episodes(recording: StoredRecording) -> list[AlertEpisode]:
    rows = recording.select("SELECT name, state, priority, t, at FROM alerts ORDER BY rowid")
    episodes, seen = AlertEpisodes(len(rows)), set()
    for name, state, priority, t, at in rows:
        if state == "off" and name not in seen:  # it began in the file of the day before
            episodes.add(Alert(str(name), "on", priority, 0.0, 0.0, ""))
        episodes.add(Alert(str(name), state, priority, float(t), float(at), ""))
        seen.add(name)
    return episodes.all()


def _totals(recording: StoredRecording) -> dict[str, Any]:
    ((pauses, longest),) = recording.select(_PAUSES)
    ((mean_hr,),) = recording.select("SELECT 60 * sum(intervals) / sum(seconds) FROM periods")
    findings = recording.select("SELECT name, count(*) FROM findings GROUP BY name")
    periods = sorted(recording.select(_WELL_COVERED), key=lambda period: period[0])
    calmest = periods[: math.ceil(_CALMEST_SHARE * len(periods))]
    rests = recording.settings.profile != "treadmill"
    counts = {
        str(label): int(n) for label, n in recording.select("SELECT label, beats FROM counts")
    }
    return {
        "beats": dict.fromkeys(Label.__members__, 0) | counts,
        "findings": {str(name): n for name, n in [*findings, ("pause", pauses)]},
        "longest_pause_s": longest or math.nan,
        "markers": recording.select(MARKERS)[0][0],
        "mean_hr": mean_hr or math.nan,
        "resting_hr": median([rate for rate, _ in calmest if rests]),
        "resting_rmssd": median([rmssd for _, rmssd in calmest if rests and rmssd is not None]),
    }


def median(values: list[float]) -> float:
    """Of those that are numbers; NaN if none is."""
    known = [value for value in values if math.isfinite(value)]
    return statistics.median(known) if known else math.nan
