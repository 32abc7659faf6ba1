"""The little that must be known of each app, beyond what its table says."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import zip_longest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.text.numbers import PADDING, parse_number
from ecgmon.drivers.files.text.stamps import from_unix, parse_moment, unix_scale
from ecgmon.drivers.files.text.title import Hints, key_and_value, read_title
from ecgmon.drivers.files.text.vocabulary import unit_of, words_of

_EXCEL_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True)
class _Top:
    """Every line above the data, and the name and unit that they give each column."""

    title: Sequence[str]
    names: Sequence[str]
    units: Sequence[str]


def _apple_rate(top: _Top) -> float | None:
    """Keys are in the phone's language, but the rate is near 512 Hz and the last value is µV."""
    values = [value for key, value in map(key_and_value, top.title) if key]
    if len(values) < 3 or unit_of(values[-1]) != "uV" or len(top.names) > 2:
        return None
    rates = (re.fullmatch(r"(5[01]\d(?:[.,]\d+)?)\s*\D+", value) for value in values)
    return next((float(rate[1].replace(",", ".")) for rate in rates if rate), None)


def _apple(top: _Top, hints: Hints) -> None:
    """The name and the date of birth come first."""
    hints.fs, hints.unit, hints.names = _apple_rate(top), "uV", ["Lead I", ""]
    pairs = [(key, value) for key, value in map(key_and_value, top.title) if key]
    if len(pairs) > 4:
        hints.identity |= {key: value for key, value in pairs[:2] if not parse_moment(value)}


def _movesense(top: _Top, hints: Hints) -> None:
    """Date, time and rate run together in the title: `25.01.2516.42.59200`."""
    found = re.search(r"\d\d[.:]\d\d[.:]\d\d(\d{3,4})\W*$", top.title[0][-100:])
    hints.fs = float(found[1]) if found else hints.fs


def _opensignals(top: _Top, hints: Hints) -> None:
    """A line of JSON describes the columns of each device."""
    try:
        line = next(line for line in top.title if "{" in line)
        devices = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        hints.fs = float(devices[0]["sampling rate"])
        hints.names = [str(name) for device in devices for name in device["column"]]
        sensors = [
            ("ECG" not in str(sensor).upper(), str(name))
            for device in devices
            for sensor, name in zip(
                device["sensor"], device["column"][-len(device["sensor"]) :], strict=False
            )
        ]
        hints.signals = [name for _, name in sorted(sensors, key=lambda pair: pair[0])]
        hints.leads = [name for other, name in sensors if not other]
        hints.start = parse_moment(f"{devices[0].get('date')} {devices[0].get('time')}")
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("the JSON line of its OpenSignals header is damaged.") from None
    if all(other for other, _ in sensors):
        hints.notes.append("No sensor is labelled as an ECG in the header.")


def _openbci(top: _Top, hints: Hints) -> None:
    hints.unit = "uV"
    if not any(top.names[1:]):
        hints.names = ["Sample Index", *(f"EXG Channel {i}" for i in range(len(top.names) - 1))]


def _physionet(top: _Top, hints: Hints) -> None:
    found = re.fullmatch(r"(\d*\.\d+) sec", top.units[0])
    if found and float(found[1]):
        hints.fs = 1 / float(found[1])


def _labchart(top: _Top, hints: Hints) -> None:
    """Lines of `Key=` with a cell for each channel. Columns of date and time may come first."""
    pairs = (line.partition("=") for line in top.title)
    fields = {key.strip(PADDING): text for key, _, text in pairs}
    titles = fields.get("ChannelTitle", "")
    separator = max("\t;,", key=titles.count)

    def cells(key: str) -> list[str]:
        text = fields.get(key, "").lstrip(PADDING + separator).rstrip(separator)
        return [cell.strip(PADDING) for cell in text.split(separator)] if text else []

    names = cells("ChannelTitle")
    leading = ["Date", "Time"][max(0, 2 - len(top.names) + len(names)) :] if names else []
    ranges = [cell.rpartition(" ")[2] for cell in cells("Range")]
    own = zip_longest(cells("UnitName"), ranges, fillvalue="")
    units = [unit if unit.strip("*") else of_range for unit, of_range in own]
    if names:
        hints.names = [*leading, *names, *[""] * len(top.names)]
        hints.units = [*("s" for _ in leading), *units, *[""] * len(top.names)]
    days = parse_number(next(iter(cells("ExcelDateTime")), "").replace(",", "."))
    if days and 20_000 < days < 80_000 and days % 1:
        hints.start = _EXCEL_EPOCH + timedelta(seconds=round(days * 86400, 3))


def _empatica(top: _Top, hints: Hints) -> None:
    """The first line is the Unix time that the rows count their seconds from."""
    origin = parse_number(top.names[0])
    hints.names, hints.units = ["time", "IBI"], ["s", "s"]
    hints.origin = from_unix(origin) if origin and unix_scale(origin) == 1 else None


@dataclass(frozen=True)
class _App:
    name: str
    sign: str  # searched in the words of the lines above the data
    adjust: Callable[[_Top, Hints], None] | None = None
    wanted: str | None = None  # for a file with no beats: the sibling that has them


_APPS = (
    _App("Polar Sensor Logger", r"phone timestamp.* (ecg|rr|pp)\b"),
    _App("Polar Sensor Logger", r"phone timestamp", wanted="`_RR.txt` or `_ECG.txt`"),
    _App("FatMaxxer", r"alpha1.* dropped ?percent", wanted="`.rr.csv`"),
    _App("HRV Logger", r"\bavnn\b.* rmssd|^(date|timestamp) (hr|heart rate)$", wanted="`_RR.csv`"),
    _App("HRV Logger or FatMaxxer", r"(timestamp|date) rr since ?start"),
    _App("ECGLogger", r"^time ecg hr rr", lambda _, hints: setattr(hints, "unit", "mV")),
    _App("LabChart", r"^interval \d.* (channel title|excel date time|time format)\b", _labchart),
    _App("Empatica", r"^\d{10}( \d+)? ibi$", _empatica),
    _App("OpenHRV", r"^event value timestamp"),
    _App("Movesense", r"(^| )timestamp sample$|average rr ?data$", _movesense),
    _App("OpenSignals", r"open ?signals text file", _opensignals),
    _App("OpenBCI", r"open ?bci raw", _openbci),
    _App("Shimmer", r"timestamp\w* (\w+ )?cal\b"),
    _App(
        "PhysioNet CSV",
        r"^(elapsed time|time and date|sample interval|sample) .* (mv|uv)$",
        _physionet,
    ),
)
_APPLE = _App("Apple Watch", "", _apple)


def recognise(
    title: Sequence[str], names: Sequence[str], units: Sequence[str], hints: Hints
) -> None:
    """Fill in the hints from the lines above the data."""
    top = _Top(title, names, units)
    read_title([line for line in title if line.strip()], hints)
    words = " ".join(filter(None, (words_of(line.strip()) for line in title)))
    app = next((app for app in _APPS if re.search(app.sign, words)), None)
    if _apple_rate(top):
        app = _APPLE
    if app is None:
        return
    hints.format = hints.format or app.name
    hints.sibling = app.wanted and f"{app.name}'s {app.wanted} file of the same session"
    if app.adjust:
        app.adjust(top, hints)
