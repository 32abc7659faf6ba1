"""JSON and JSON Lines: Suunto, Movesense, and any other that names its ECG or intervals.

Numbers that share a path of keys are one series. The chosen series is rewritten as a table, each
value beside the timestamp of the object that it stood in.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.channels import find_channel, list_channels
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading, renamed
from ecgmon.drivers.files.table.reader import read_table
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.lines import in_chunks
from ecgmon.drivers.files.text.title import Hints, read_title
from ecgmon.drivers.files.text.vocabulary import Role, role_of

_REMARK = r"(?://|```)[^\n]*"
SIGNATURE = re.compile(
    rb'(?:\s*%b\n){0,9}\s*(\{\s*["}]|\[\s*[\[{]|\[\s*-?[\d.]+\s*,)' % _REMARK.encode()
)

_MAX_SERIES = 4096
_MAX_FACTS = 200
_NUMBERS = re.compile(r"[-\d., ]+")
_Path = tuple[str, ...]
_Stamp = tuple[str, Any]  # a key and its value

_role = lru_cache(maxsize=_MAX_SERIES)(role_of)


@dataclass
class _Series:
    values: list[Any] = field(default_factory=list)
    stamps: list[_Stamp | None] = field(default_factory=list)


@dataclass
class _Survey:
    """Every series of a document, and as `key: value` lines the first value of each."""

    series: dict[_Path, _Series] = field(default_factory=dict)
    facts: dict[_Path, str] = field(default_factory=dict)

    def visit(self, node: Any, path: _Path, stamp: _Stamp | None) -> None:
        if isinstance(node, dict):
            stamp = _own_stamp(node) or stamp
            for key, child in node.items():
                self.visit(child, (*path, key), stamp)
        elif not isinstance(node, list):
            self._add_one(node, path, stamp)
        elif _is_timed_pairs(node):
            for time, value in node:
                self._add([value], path, ("time", time))
        elif not any(isinstance(child, dict | list | str) for child in node):
            self._add(node, path, stamp)
        else:
            for child in node:
                self.visit(child, path, stamp)

    def _add_one(self, value: Any, path: _Path, stamp: _Stamp | None) -> None:
        if path and len(self.facts) < _MAX_FACTS and path not in self.facts:
            self.facts[path] = f"{path[-1]}: {value}"
        if not isinstance(value, str):
            self._add([value], path, stamp)
        elif _NUMBERS.fullmatch(value):
            self._add(value.split(","), path, stamp)

    def _add(self, values: list[Any], path: _Path, stamp: _Stamp | None) -> None:
        if path not in self.series and len(self.series) >= _MAX_SERIES:
            raise InputError(f"JSON may have at most {_MAX_SERIES} different keys with numbers.")
        series = self.series.setdefault(path, _Series())
        series.values += values
        series.stamps += [stamp] * len(values)


def _is_timed_pairs(node: list[Any]) -> bool:
    """Whether it is like `[[0.0, 812], [0.8, 790], ...]`."""
    if len(node) < 10 or not all(isinstance(pair, list) and len(pair) == 2 for pair in node):
        return False
    times = [pair[0] for pair in node]
    return all(isinstance(time, int | float) for time in times) and times == sorted(set(times))


def _own_stamp(node: dict[str, Any]) -> _Stamp | None:
    for key, value in node.items():
        if isinstance(value, str | int | float) and _role(key) is Role.TIME:
            return key, value
    return None


def read_json(data: bytes, options: ReadOptions) -> Reading:
    """Open the text of a JSON or JSON Lines file."""
    survey = _Survey()
    try:
        for document in _documents(decode_narrow(data)):
            survey.visit(document, (), None)
    except json.JSONDecodeError as error:
        raise InputError(
            f"its JSON is cut short or damaged at line {error.lineno}. Export it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("its JSON is nested too deeply, or has a number too long.") from None
    hints = Hints(format=_format(survey))
    read_title(list(survey.facts.values()), hints)
    if hints.format == "Suunto JSON":
        hints.identity = {}  # its `Name` is the watch's
    paths = _candidates(survey, options)
    names = tuple(".".join(path)[-80:] or "values" for path in paths)
    index = find_channel(names, options.channel) if options.channel else 0
    if not options.channel and len(paths) > 1 and _meaning(paths[0])[0] is Role.UNKNOWN:
        raise InputError(f"no key says ECG or RR. Give --channel one of: {list_channels(names)}.")
    table = _as_table(_meaning(paths[index])[1], survey.series[paths[index]], survey, paths[index])
    info, blocks, _ = read_table(in_chunks(table), hints, replace(options, channel=None))
    return Reading(renamed(info, names[index], names), blocks)


def _documents(text: str) -> Iterator[Any]:
    """One document, or one on each line. Of many, a last one that is cut short is left out."""
    decoder, space, at, count = json.JSONDecoder(), re.compile(rf"(?:[\s,]+|{_REMARK})*"), 0, 0
    while (at := space.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError:
            if count > 1 and "\n" not in text[at:]:
                return
            raise
        count += 1
        yield document


def _format(survey: _Survey) -> str:
    if any(path[:1] == ("DeviceLog",) for path in survey.series):
        return "Suunto JSON"
    packets = {("data", "ecg", "Samples"), ("data", "heartRate", "rrData")}
    return "Movesense JSON" if packets & survey.series.keys() else "JSON"


def _meaning(path: _Path) -> tuple[Role, str]:
    """The innermost key that says what the values are: in `R-R.Data`, that is `R-R`."""
    for depth, key in enumerate(reversed(path)):
        if _role(key) is not Role.UNKNOWN:
            generic = re.match(r"(?i)data|samples?|values?|volt|signal|raw|[um]v$", path[-1])
            inherited = _role(key) if generic or not depth else Role.OTHER
            return inherited, key if not depth else f"{key} {path[-1]}"
    return Role.UNKNOWN, path[-1] if path else "values"


def _candidates(survey: _Survey, options: ReadOptions) -> list[_Path]:
    """The series that could be the recording, the likeliest first."""
    ranks = [Role.ECG, Role.RR, Role.BEATS, Role.UNKNOWN]
    if options.kind in ("rr", "beats"):
        ranks = [Role.RR, Role.BEATS, Role.ECG, Role.UNKNOWN]
    roles = {path: _meaning(path)[0] for path, s in survey.series.items() if len(s.values) > 1}
    paths = [path for path, role in roles.items() if role in ranks]
    named = [path for path in paths if roles[path] is not Role.UNKNOWN]
    beatless = Role.HEART_RATE in roles.values() or _format(survey) == "Suunto JSON"
    if not named and (not paths or (beatless and not options.channel)):
        raise InputError(
            "its JSON holds no beats or ECG. Open the RR-interval or ECG file of the same "
            "session; a watch stores intervals only when it is worn with a chest strap."
        )
    paths = paths if options.channel and not named else named or paths
    return sorted(paths, key=lambda p: (ranks.index(roles[p]), -len(survey.series[p].values)))


def _as_table(name: str, series: _Series, survey: _Survey, path: _Path) -> Iterator[str]:
    clock, stamps = _stamps_of(series, survey, path)
    values = ("nan" if value is None else str(value) for value in series.values)
    if clock is None:
        yield _cell(name)
        yield from values
    else:
        yield f"{_cell(clock)}\t{_cell(name)}"
        yield from (f"{_cell(stamp)}\t{v}" for stamp, v in zip(stamps, values, strict=True))


def _stamps_of(series: _Series, survey: _Survey, path: _Path) -> tuple[str | None, list[Any]]:
    """Timestamps in an array of their own beside the values, else those of their objects."""
    for other, times in survey.series.items():
        beside = other != path and other[:-1] == path[:-1] and other and path
        if beside and _role(other[-1]) is Role.TIME and len(times.values) == len(series.values):
            return other[-1], times.values
    first = series.stamps[0]
    if first is None or first == series.stamps[-1]:
        return None, []
    return first[0], [stamp[1] if stamp else "" for stamp in series.stamps]


def _cell(value: Any) -> str:
    return " ".join(str(value).split())
