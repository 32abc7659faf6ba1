"""The little that must be known of each app, beyond what its table says."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.table.layout import Layout
from ecgmon.drivers.files.table.title import Hints, key_and_value, read_title
from ecgmon.drivers.files.text.stamps import parse_moment
from ecgmon.drivers.files.text.vocabulary import unit_of, words_of


def _apple_rate(layout: Layout) -> float | None:
    """Keys are in the phone's language, but the rate is near 512 Hz and the last value is µV."""
    values = [value for key, value in map(key_and_value, layout.title) if key]
    if len(values) < 3 or unit_of(values[-1]) != "uV" or layout.width > 2:
        return None
    rates = (re.fullmatch(r"(5[01]\d(?:[.,]\d+)?)\s*\D+", value) for value in values)
    return next((float(rate[1].replace(",", ".")) for rate in rates if rate), None)


def _apple(layout: Layout, hints: Hints) -> None:
    """The name and the date of birth come first."""
    hints.fs, hints.unit, hints.names = _apple_rate(layout), "uV", ["Lead I", ""]
    pairs = [(key, value) for key, value in map(key_and_value, layout.title) if key]
    if len(pairs) > 4:
        hints.identity |= {key: value for key, value in pairs[:2] if not parse_moment(value)}


def _movesense(layout: Layout, hints: Hints) -> None:
    """Date, time and rate run together in the title: `25.01.2516.42.59200`."""
    found = re.search(r"\d\d[.:]\d\d[.:]\d\d(\d{3,4})\W*$", layout.title[0][-100:])
    hints.fs = float(found[1]) if found else hints.fs


def _opensignals(layout: Layout, hints: Hints) -> None:
    """A line of JSON describes the columns of each device."""
    try:
        line = next(line for line in layout.title if "{" in line)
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
        hints.start = parse_moment(f"{devices[0].get('date')} {devices[0].get('time')}")
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("the JSON line of its OpenSignals header is damaged.") from None
    if all(other for other, _ in sensors):
        hints.notes.append("No sensor is labelled as an ECG in the header.")


def _openbci(layout: Layout, hints: Hints) -> None:
    hints.unit = "uV"
    if not any(layout.names[1:]):
        hints.names = ["Sample Index", *(f"EXG Channel {i}" for i in range(layout.width - 1))]


def _physionet(layout: Layout, hints: Hints) -> None:
    found = re.fullmatch(r"(\d*\.\d+) sec", layout.units[0])
    if found and float(found[1]):
        hints.fs = 1 / float(found[1])


@dataclass(frozen=True)
class _App:
    name: str
    sign: str  # searched in the words of the lines above the data
    adjust: Callable[[Layout, Hints], None] | None = None
    wanted: str | None = None  # for a file with no beats: the sibling that has them


_APPS = (
    _App("Polar Sensor Logger", r"phone timestamp.* (ecg|rr|pp)\b"),
    _App("Polar Sensor Logger", r"phone timestamp", wanted="`_RR.txt` or `_ECG.txt`"),
    _App("FatMaxxer", r"alpha1.* dropped ?percent", wanted="`.rr.csv`"),
    _App("HRV Logger", r"\bavnn\b.* rmssd|^(date|timestamp) (hr|heart rate)$", wanted="`_RR.csv`"),
    _App("HRV Logger or FatMaxxer", r"(timestamp|date) rr since ?start"),
    _App("ECGLogger", r"^time ecg hr rr", lambda _, hints: setattr(hints, "unit", "mV")),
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


def recognise(layout: Layout, hints: Hints) -> str | None:
    """Fill in the hints. For an app's file that has no beats, returns the file that has."""
    read_title([line for line in layout.title if line.strip()], hints)
    words = " ".join(filter(None, (words_of(line.strip()) for line in layout.title)))
    app = next((app for app in _APPS if re.search(app.sign, words)), None)
    if _apple_rate(layout):
        app = _APPLE
    if app is None:
        return None
    hints.format = hints.format or app.name
    if app.adjust:
        app.adjust(layout, hints)
    return app.wanted and f"{app.name}'s {app.wanted} file of the same session"
