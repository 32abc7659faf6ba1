"""FIT activity files of Garmin, Suunto and other watches, decoded by the fitdecode library.

Beats are in `hrv` messages, which have no time of their own. A watch that writes them as they
arrive puts them between its timed `record` messages, and those show where beats were lost.
"""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading, intervals_only, warning
from ecgmon.drivers.source import SourceInfo

SIGNATURE = rb"[\x0c-\x20].{7}\.FIT"

_EPOCH = datetime(1989, 12, 31, tzinfo=UTC)
_FIRST_DATE = 0x10000000  # smaller timestamps count from power-on
_LATENESS_S = 4.0  # records are stamped in whole seconds, and beats reach the watch late
_PER_CHUNK = 1024

_Beat = tuple[float, float]  # when it arrived (NaN if unknown), and its interval in ms


def read_fit(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open the intervals. Nothing is kept of the track or the user's profile."""
    from ecgmon.drivers.files.table.beats import IntervalList
    from ecgmon.drivers.files.table.dropouts import Stamps
    from ecgmon.drivers.files.table.rows import Rows
    from ecgmon.drivers.files.table.timeline import interval_list_blocks

    intervals_only("a FIT file", options)
    activity = _Activity(file)
    beats = activity.beats()
    first = next(beats, None)
    if first is None and activity.damage:
        raise InputError(f"it is {activity.damage}, before any beats. Copy it again.")
    if first is None:
        raise InputError(
            "it has no `hrv` messages, so no beats. Open the FIT file of an activity recorded "
            "with a chest strap and HRV logging turned on (on a Garmin: Log HRV)."
        )
    timed = (options.time_column or "").lower() != "none"
    meaning = IntervalList(1.0, Stamps(1.0, _LATENESS_S) if timed else None)

    def chunks() -> Iterator[Rows]:
        remaining = chain([first], beats)
        while batch := list(islice(remaining, _PER_CHUNK)):
            times, rr_ms = np.array(batch).T
            yield Rows(times, rr_ms)
        if activity.damage:
            yield Rows(events=[(0, warning(f"The file is {activity.damage}."))])

    info = SourceInfo(content="rr", format="FIT", start=activity.start)
    return info, interval_list_blocks(chunks(), meaning)


class _Activity:
    """Goes through the messages once, learning the start and any damage on the way."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.start: datetime | None = None
        self.damage: str | None = None

    def beats(self) -> Iterator[_Beat]:
        """Only the first beat after a record has a time: records can be many seconds apart."""
        arrival = math.nan
        for message in self._messages():
            if message.name == "record":
                stamp = message.get_raw_value("timestamp", fallback=None)
                if isinstance(stamp, int):
                    arrival = float(stamp)
                    self._note_start(stamp)
            elif message.name == "hrv":
                values = message.get_raw_value("time", fallback=None)
                for value in values if isinstance(values, tuple) else (values,):
                    if isinstance(value, int):
                        yield arrival, float(value)
                        arrival = math.nan

    def _note_start(self, stamp: int) -> None:
        if self.start is None and _FIRST_DATE <= stamp < 1 << 32:
            self.start = _EPOCH + timedelta(seconds=stamp)

    def _messages(self) -> Iterator[Any]:
        import fitdecode

        self._file.seek(0)
        frames = fitdecode.FitReader(
            self._file,
            processor=None,
            check_crc=fitdecode.CrcCheck.READONLY,
            error_handling=fitdecode.ErrorHandling.IGNORE,
        )
        try:
            for frame in frames:
                if frame.frame_type == fitdecode.FIT_FRAME_DATA:
                    yield frame
                elif frame.frame_type == fitdecode.FIT_FRAME_CRC and not frame.matched:
                    self.damage = "damaged somewhere: its checksum is wrong"
        except Exception:  # on damage the library also raises assertion, type and key errors
            self.damage = f"cut short or damaged at byte {self._file.tell()}"
