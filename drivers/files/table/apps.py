"""What the lines above a table say, and the little that each app adds to that."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.table.layout import IDENTITY_KEY, Layout
from ecgmon.drivers.files.text.numbers import PADDING, parse_number
from ecgmon.drivers.files.text.stamps import parse_moment
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, unit_of, words_of


@dataclass
class Hints:
    """What is known of a table besides its cells."""

    format: str | None = None
    fs: float | None = None
    unit: str | None = None
    start: datetime | None = None
    names: Sequence[str] = ()  # for a table that has no header of its own
    signals: Sequence[str] = ()  # the only columns that are channels, the likeliest ECG first
    identity: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


_NUMBER = r"(?<![\d.,])(\d{1,6}(?:[.,]\d{1,15})?(?:e[-+]?\d\d?)?)"
_HERTZ = re.compile(rf"{_NUMBER}\s*(k?)(?:hz|her[tcz]|гц|герц|赫|ヘルツ|헤르츠|sps|samples ?/ ?s)")
_RATE_KEY = re.compile(
    r"sampl\w*[ _-]?(rate|freq)|\b(fs|srate|sfreq)\b|abtast|messrate|chantillon|muestreo|campiona"
    r"|amostragem|дискрет|采样|取樣|サンプ|^\W*(rate|frequency)\b"
)
_NOT_RATE = re.compile(r"filt|notch|pass|mains|band|power|cut|accel|\b[hl]pf?\b")
_PERIOD = re.compile(rf"(?:^\W*|sampl\w*[ _])(?:interval|period)\W+{_NUMBER}\s*(m?)s")
_KEY_VALUE = re.compile(r"[#%\s\"']*([^,;:=\t\"]{1,60}?)[\"']?\s*[,;:=\t]\s*(.*)")


def _stated_rate(title: Sequence[str]) -> float | None:
    lines = [line[:300].lower() for line in title if not _NOT_RATE.search(line[:300].lower())]
    for line in sorted(lines, key=lambda line: not _RATE_KEY.search(line)):
        key, hertz, period = _RATE_KEY.search(line), _HERTZ.search(line), _PERIOD.search(line)
        if hertz and hertz[2]:
            return 1000 * float(hertz[1].replace(",", "."))
        if period and (seconds := float(period[1].replace(",", "."))):
            return (1000 if period[2] else 1) / seconds
        found = hertz or (key and re.match(rf"[^\d,;]*[,;]?[ \"]*{_NUMBER}", line[key.end() :]))
        if found:
            return parse_number(
                found[1],
                ""
                if re.match(r"\d[.,]\d{3}$", found[1])
                else found[1].strip("0123456789e+-") or ".",
            )
    return None


def read_title(title: Sequence[str], hints: Hints) -> None:
    """Rate, start, unit and identity from `key, value` lines in any language."""
    hints.fs = hints.fs or _stated_rate(title)
    for line in title:
        found = _KEY_VALUE.fullmatch(line[:300])
        key, value = (found[1], found[2].strip(PADDING + ",;")) if found else ("", "")
        if IDENTITY_KEY.fullmatch(key):
            hints.identity[key] = value
        elif not re.search("export|creat|print|end|stop|sav", key, re.IGNORECASE):
            hints.start = hints.start or parse_moment(value) or parse_moment(line.strip("#% "))
            unit = unit_of(value) if len(value.split()) == 1 and "/" not in value else None
            if unit in MILLIVOLTS and not any(map(str.isdigit, value)) and len(value) > 1:
                hints.unit = hints.unit or unit


def _apple(layout: Layout, hints: Hints) -> None:
    """Keys are in the phone's language, but their order is fixed."""
    pairs = [found for line in layout.title if (found := _KEY_VALUE.fullmatch(line[:300]))]
    hints.unit = "uV"
    hints.names = ["Lead I"]
    if len(pairs) > 4 and not hints.identity:
        hints.identity = {p[1]: p[2].strip(PADDING) for p in pairs[:2] if not parse_moment(p[2])}
    rates = (re.fullmatch(r"(5[01]\d(?:[.,]\d+)?)\s*\D+", p[2].strip(PADDING)) for p in pairs)
    hints.fs = hints.fs or next((float(r[1].replace(",", ".")) for r in rates if r), None)


def _movesense(layout: Layout, hints: Hints) -> None:
    """Date, time and rate run together in the title: `25.01.2516.42.59200`."""
    found = re.search(r"\d\d[.:]\d\d[.:]\d\d(\d{3,4})\W*$", layout.title[0][-100:])
    hints.fs = float(found[1]) if found else None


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
    if layout.width == 1 and len(layout.title) > 3 and re.search(r"\b(i|1) \w+( \w+)? uv$", words):
        app = _APPLE
    if app is None:
        return None
    hints.format = hints.format or app.name
    if app.adjust:
        app.adjust(layout, hints)
    return app.wanted and f"{app.name}'s {app.wanted} file of the same session"
