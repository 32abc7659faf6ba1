"""FIT activity files of Garmin, Suunto and other watches, decoded by the fitdecode library.

Beats are in `hrv` messages, which have no time of their own. A watch that writes them as they
arrive puts them between its timed messages, and those show where beats were lost. A strap that
stores a swim hands over `hr` messages instead, with the times of its beats.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import IO, Any

import numpy as np

from ecgmon.drivers.blocks import LEAD_IN, Gap
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.limits import MAX_FIT_BYTES, MAX_GAP_S
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Event, Floats, Reading, intervals_only, marker, warning
from ecgmon.drivers.files.timing.dropouts import TIGHT_S, Stamps
from ecgmon.drivers.files.timing.intervals import IntervalList, interval_list_blocks
from ecgmon.drivers.files.timing.rows import Rows
from ecgmon.drivers.files.witnesses import against_heart_rate, rate_of
from ecgmon.drivers.source import SourceInfo

_EPOCH = datetime(1989, 12, 31, tzinfo=UTC)
_FIRST_DATE = 0x10000000  # smaller timestamps count from power-on
_LATENESS_S = 4.0  # records are stamped in whole seconds, and beats reach the watch late
_TICKS = 1024  # a second, on a strap's clock
_LONGEST_TICKS = 4095  # that 12 bits hold


def read_fit(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open the intervals, with laps, power and speed. Nothing is kept of the track or the user."""
    intervals_only("a FIT file", options)
    if file_size(file) > MAX_FIT_BYTES:
        raise InputError(f"a FIT file may be at most {MAX_FIT_BYTES >> 20} MB.")
    activity = _Activity()
    activity.read(file)
    times, rr_ms, tolerance = activity.beats()
    if not len(rr_ms) and activity.damage:
        raise InputError(f"it is {activity.damage}, before any beats. Copy it again.")
    if not len(rr_ms):
        raise InputError(
            "it has no `hrv` or `hr` messages, so no beats. Open the FIT file of an activity "
            "recorded with a chest strap and HRV logging turned on (on a Garmin: Log HRV)."
        )
    records = np.array(sorted(activity.records), np.float64).reshape(-1, 4)
    timed = (options.time_column or "").lower() != "none"
    origin, ends = _placed(times if timed else times * np.nan, rr_ms / 1000, records[:1, 0])
    lead_in = float(ends[0] - rr_ms[0] / 1000 - origin)
    events: list[Event] = [(0, Gap(round(lead_in, 3), LEAD_IN))] if lead_in > 1e-3 else []
    at_beats = (
        records[(np.searchsorted(records[:, 0], ends, "right") - 1).clip(0)]
        if len(records)
        else None
    )
    values = rr_ms[:, None]
    if at_beats is not None:
        if problem := against_heart_rate(
            rate_of(rr_ms), at_beats[:, 1], "The intervals", "the strap"
        ):
            events.append((0, warning(problem)))
        values = np.column_stack([rr_ms, at_beats[:, 2:]])
    laps = sorted(activity.laps) if len(activity.laps) > 1 else []
    for number, began in enumerate(laps, 1):
        events.append((int(np.searchsorted(ends, began, "right")), marker(f"Lap {number}")))
    if activity.damage:
        events.append((len(rr_ms), warning(f"The file is {activity.damage}.")))
    start = _EPOCH + timedelta(seconds=origin) if _FIRST_DATE <= origin < 1 << 32 else None
    meaning = IntervalList(1.0, Stamps(1.0, tolerance) if timed else None, options.keep_repeats)
    blocks = interval_list_blocks([Rows(times, values, events)], meaning)
    return Reading(SourceInfo(content="rr", format="FIT", start=start), blocks)


def _placed(times: Floats, rr_s: Floats, first_record: Floats) -> tuple[float, Floats]:
    """When the recording begins and when each interval ends, on the file's clock."""
    summed, stamped = np.cumsum(rr_s), np.flatnonzero(np.isfinite(times))
    begun = float(first_record[0]) if len(first_record) else None
    if len(stamped) < 2:
        return begun or 0.0, (begun or 0.0) + summed
    lag = (times - summed)[stamped]
    first = float(lag[:8].min())
    late = begun is not None and _LATENESS_S < first - begun < MAX_GAP_S
    if begun is None or not (late or abs(first - begun) <= _LATENESS_S):
        begun = first
    lag = np.maximum.accumulate(np.minimum.accumulate(lag[::-1])[::-1].clip(first))
    lag = lag[np.searchsorted(stamped, np.arange(len(rr_s))).clip(0, len(lag) - 1)]
    return begun, summed + lag - (0.0 if late else lag[0] - begun)


@dataclass
class _Activity:
    """What the messages say. A record is a time, a heart rate, watts and m/s."""

    records: list[tuple[float, ...]] = field(default_factory=list)
    laps: list[float] = field(default_factory=list)
    damage: str | None = None
    _intervals: list[float] = field(default_factory=list)
    _arrivals: dict[int, float] = field(default_factory=dict)  # by the index of an interval
    _stored: list[float] = field(default_factory=list)  # the times of a strap's beats
    _tick: int | None = None
    _anchor: tuple[float, int] = (0.0, 0)  # a time, and the strap's tick at it

    def read(self, file: IO[bytes]) -> None:
        for message in self._messages(file):
            stamp = _number(message, "timestamp")
            if message.name in ("record", "event") and self._intervals and stamp >= 0:
                self._arrivals.setdefault(len(self._intervals) - 1, stamp)
            if message.name == "record" and stamp >= 0:
                speed = _number(message, "enhanced_speed", "speed") / 1000
                watts = _number(message, "power", "Power")  # a foot pod's field has the capital
                self.records.append((stamp, _number(message, "heart_rate"), watts, speed))
            elif message.name == "hrv":
                self._intervals += _whole_numbers(message, "time")
            elif message.name == "hr":
                self._read_stored(message, stamp)
            elif message.name == "lap" and (began := _number(message, "start_time")) >= 0:
                self.laps.append(began)

    def beats(self) -> tuple[Floats, Floats, float]:
        """Times, intervals in ms and the times' lateness, from the messages that cover more."""
        live, stored = np.array(self._intervals, np.float64), np.array(self._stored)
        steps = np.diff(stored)
        whole = (steps > 0) & (steps <= _LONGEST_TICKS / _TICKS)
        if 1000 * steps[whole].sum() > live.sum():
            return stored[1:][whole], (steps[whole] * _TICKS).round() * 1000 / _TICKS, TIGHT_S
        times = np.full(len(live), np.nan)
        times[list(self._arrivals)] = list(self._arrivals.values())
        return times, live, _LATENESS_S

    def _read_stored(self, message: Any, stamp: float) -> None:
        """A message with a time sets the strap's clock. Others hold 12 bits of each tick."""
        packed = _own_value(message, "event_timestamp_12")
        ticks = _whole_numbers(message, "event_timestamp")
        if isinstance(packed, tuple | bytes) and self._tick is not None:
            data = bytes(0xFF if byte is None else byte & 0xFF for byte in packed)
            bits, ticks = int.from_bytes(data, "little"), [self._tick]
            count = len(_whole_numbers(message, "filtered_bpm")) or len(data)
            for index in range(min(count, len(data) * 2 // 3)):
                ticks.append(ticks[-1] + ((bits >> 12 * index) - ticks[-1] & _LONGEST_TICKS))
        if not ticks:
            return
        if stamp >= 0:
            fraction = np.nan_to_num(_number(message, "fractional_timestamp")) / 32768
            self._anchor = stamp + float(fraction), ticks[0]
        for tick in ticks:
            if tick != self._tick:
                self._stored.append(self._anchor[0] + (tick - self._anchor[1]) / _TICKS)
            self._tick = tick

    def _messages(self, file: IO[bytes]) -> Iterator[Any]:
        import fitdecode

        file.seek(0)
        frames = fitdecode.FitReader(
            file,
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
            self.damage = f"cut short or damaged at byte {file.tell()}"


def _own_value(message: Any, name: str) -> Any:
    """The field as it is stored. The library adds others that it has scaled or summed."""
    stored = (f for f in message.fields if f.name == name and (f.field_def or name == "timestamp"))
    return next((f.raw_value for f in stored), None)


def _number(message: Any, *names: str) -> float:
    values = (_own_value(message, name) for name in names)
    return next(
        (float(v) for v in values if isinstance(v, int | float) and abs(v) < 1e12), math.nan
    )


def _whole_numbers(message: Any, name: str) -> list[int]:
    values = _own_value(message, name)
    values = values if isinstance(values, tuple) else (values,)
    return [value for value in values if isinstance(value, int) and 0 <= value < 1 << 32]
