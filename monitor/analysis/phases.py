"""The parts of a recording that get results of their own: stretches, phases or moving windows."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.text.encoding import decode_text
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.analysis.annotations import AnnotatedBeats
from ecgmon.monitor.session.history import Marker
from ecgmon.monitor.sources.moments import parse_moment, seconds_into

_MOST_WINDOWS = 100_000

_MOST_BYTES = 4 << 20
_SLACK_S = 2.0  # a file of intervals ends at its last beat
_COLUMNS = {
    "label": ("label", "phase", "name", "condition", "trial_type"),
    "start": ("start", "start_s", "onset", "from"),
    "end": ("end", "end_s", "stop", "to"),
    "duration": ("duration", "duration_s"),
    "file": ("file", "recording"),
}


class Phase(NamedTuple):
    """A row of the table. It has an `end` or a `duration_s`, and with no `file` is for all."""

    label: str
    start: str
    end: str
    duration_s: float
    file: str


class Part(NamedTuple):
    label: str | None
    start_s: float
    end_s: float


def read_phases(path: Path) -> tuple[Phase, ...]:
    """The rows of a CSV or TSV file, as a person or a spreadsheet writes them."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the phases in {path}: {error.strerror}.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path} is over 4 MB, too large for a table of phases.")
    text = decode_text(data).lstrip()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    try:
        places = _places(next(reader, []))
        rows = (dict(enumerate(map(str.strip, row))) for row in reader if "".join(row).strip())
        phases = tuple(_phase({k: row.get(i, "") for k, i in places.items()}) for row in rows)
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
    if not phases:
        raise InputError(f"{path} lists no phases. Add a row for each, as in rest,0,5:00.")
    return phases


def is_table_of_phases(path: Path) -> bool:
    """Whether it is one, as may lie in a folder among the recordings."""
    if path.suffix.lower() not in (".csv", ".tsv") or path.stat().st_size > _MOST_BYTES:
        return False
    try:
        return bool(read_phases(path))
    except InputError:
        return False


def _places(header: Sequence[str]) -> dict[str, int]:
    names = [re.sub(r"\s*\(s\)$", "", name.strip().lower()) for name in header]
    places = {
        column: names.index(found[0])
        for column, known in _COLUMNS.items()
        if (found := [name for name in known if name in names])
    }
    if not ({"label", "start"} <= places.keys() and places.keys() & {"end", "duration"}):
        raise ValueError("a table of phases needs the columns label, start, and end or duration")
    return places


def _phase(cells: Mapping[str, str]) -> Phase:
    start, end, length = (cells.get(k, "").replace(",", ".") for k in ("start", "end", "duration"))
    if not (cells["label"] and start and (end or length)):
        raise ValueError("a phase needs a label, a start, and an end or a duration")
    first, last = parse_moment(start), parse_moment(end or length)
    if not (end or isinstance(last, float)):
        raise ValueError(f"{length!r} is no duration")
    if isinstance(last, float) and last <= (first if end and isinstance(first, float) else 0):
        raise ValueError(f"{cells['label']} must end later than it starts")
    seconds = last if isinstance(last, float) and not end else math.nan
    return Phase(cells["label"], start, end, seconds, cells.get("file", ""))


def listed_phases(
    phases: Sequence[Phase], name: str, info: SourceInfo, found: AnnotatedBeats, notes: list[str]
) -> Iterator[Part]:
    """Those of the recording `name`, cut to its length. What is amiss is added to `notes`."""
    own = [phase for phase in phases if not phase.file or _names(phase.file, name)]
    if not own:
        notes.append("The table of phases has no row for this recording.")
    for phase in own:
        start = seconds_into(phase.start, info)
        end = seconds_into(phase.end, info, start) if phase.end else start + phase.duration_s
        if end <= start:
            raise InputError(f"the phase {phase.label} must end later than it starts.")
        first, last = max(start, found.start_s), min(end, found.end_s)
        if last <= first:
            notes.append(f"The phase {phase.label} lies outside the recording.")
            first, last = start, end
        elif (end - start) - (last - first) > _SLACK_S:
            notes.append(f"The recording has only {last - first:.0f} s of the phase {phase.label}.")
        yield Part(phase.label, first, last)


def _names(entry: str, file: str) -> bool:
    """Whether `entry` is the end of the file's path, with or without its ending."""
    wanted, path = PureWindowsPath(entry.casefold()).parts, PureWindowsPath(file.casefold())
    endings = (path.parts, (*path.parent.parts, path.stem))
    return any(parts[-len(wanted) :] == wanted for parts in endings)


def between_markers(found: AnnotatedBeats, notes: list[str]) -> list[Part]:
    """Each stretch is named after the marker that begins it."""
    if not found.markers:
        notes.append("The recording has no markers, so it is one stretch.")
    marks = [Marker(found.start_s, "start"), *found.markers]
    ends = [*(mark.t for mark in found.markers), found.end_s]
    return [Part(m.label, m.t, end) for m, end in zip(marks, ends, strict=True) if end > m.t]


def moving_windows(
    length: float, step: float, found: AnnotatedBeats, notes: list[str]
) -> list[Part]:
    """The windows that fit. Each is named after the last marker before its middle."""
    count = math.floor((found.end_s + _SLACK_S - found.start_s - length) / step) + 1
    if count > _MOST_WINDOWS:
        raise InputError(f"that makes {count:,} windows, over {_MOST_WINDOWS:,}. Lengthen --step.")
    if count < 1:
        notes.append("The recording is shorter than the moving window.")
    starts = [found.start_s + step * number for number in range(count)]
    return [
        Part(
            next((m.label for m in reversed(found.markers) if m.t <= start + length / 2), None),
            start,
            start + length,
        )
        for start in starts
    ]
