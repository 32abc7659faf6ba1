"""Finding the recording among a file's variables: its array, rate, unit, lead names and events."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.arrays.series import Marker, NamedArray, read_arrays
from ecgmon.drivers.files.channels import find_channels, wants_all
from ecgmon.drivers.files.limits import MAX_CHANNELS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.shape import has_complexes
from ecgmon.drivers.files.stream import Reading
from ecgmon.drivers.files.text.title import Hints, read_title
from ecgmon.drivers.files.text.vocabulary import SECONDS, Role, role_of, unit_of, words_of

_Path = tuple[str, ...]

_INHERITED = (Role.ECG, Role.RR, Role.OTHER)  # in `ecg.raw`, what the array is
_DEEPEST = 8
_MOST_VARIABLES = 4096
_RATE = re.compile(
    r"\b(fs|sr|srate|sfreq|fsamp\w*|hz|freq|frequency|rate|samp\w*(rate|freq)\w*|(ecg|ekg)fs|fs(ecg|ekg))\b"
)
_NOT_RATE = re.compile(r"heart|filt|notch|pass|mains|line|cut|tick|interp")
_PERIOD = re.compile(r"dt|ts|isi|interval|sampl\w* ?(interval|period|time)")
_LABELS = re.compile(r"label|chan|lead|title|names|column|sig name")


@dataclass
class _Variables:
    """A file's variables by their paths: arrays, single numbers and lists of text."""

    arrays: dict[_Path, NDArray[Any]] = field(default_factory=dict)
    numbers: dict[_Path, float] = field(default_factory=dict)
    texts: dict[_Path, list[str]] = field(default_factory=dict)

    def add(self, path: _Path, value: Any) -> None:
        if len(self.arrays) + len(self.numbers) + len(self.texts) > _MOST_VARIABLES:
            return
        if isinstance(value, np.ndarray) and value.dtype.names:
            value = {name: value[name] for name in value.dtype.names}
        if isinstance(value, np.ndarray) and value.dtype.kind == "O":
            value = value.ravel().tolist()
        if isinstance(value, Mapping):
            for key, child in value.items() if len(path) < _DEEPEST else ():
                self.add((*path, str(key)[:60]), child)
        elif isinstance(value, list):
            self._add_list(path, value)
        elif isinstance(value, np.ndarray | np.generic | str | bytes | int | float):
            self._add_array(path, np.asanyarray(value).squeeze())

    def _add_list(self, path: _Path, items: list[Any]) -> None:
        if items and all(isinstance(item, Mapping) for item in items):
            self.add(path, {key: [item.get(key) for item in items] for key in items[0]})
        elif all(isinstance(item, str | bytes | int | float | np.generic) for item in items):
            self._add_array(path, np.array(items).squeeze())
        else:
            for index, item in enumerate(items[:MAX_CHANNELS] if len(path) < _DEEPEST else ()):
                self.add((*path, str(index + 1)) if len(items) > 1 else path, item)

    def _add_array(self, path: _Path, array: NDArray[Any]) -> None:
        if array.dtype.kind in "US":
            cells = array.ravel()[:100_000].tolist()
            texts = (c.decode(errors="replace") if isinstance(c, bytes) else c for c in cells)
            self.texts[path] = [text[:200].strip() for text in texts]
        elif array.dtype.kind in "Mm" and array.ndim == 1:
            self.arrays[*path[:-1], "time [s]"] = (
                array.astype(f"{array.dtype.kind}8[us]").astype(np.int64) / 1e6
            )
        elif array.dtype.kind in "iuf" and array.size == 1:
            self.numbers[path] = float(array)
        elif array.dtype.kind in "iuf" and array.size and array.ndim <= 2:
            self.arrays[path] = array
            if array.size <= MAX_CHANNELS and (array == array.flat[0]).all():
                self.numbers[path] = float(array.flat[0])  # a rate for each channel

    def text_near(self, path: _Path, key: str, count: int) -> list[str] | None:
        """The nearest list of so many texts whose key fits the pattern."""
        fitting = [
            p
            for p, texts in self.texts.items()
            if p and len(texts) == count and re.search(key, words_of(p[-1]))
        ]
        if count == 1:
            fitting = [other for other in fitting if other[:-1] == path[:-1]]
        return self.texts[max(fitting, key=lambda other: _shared(path, other))] if fitting else None


def read_workspace(
    contents: Any, hints: Hints, options: ReadOptions, markers: list[Marker] | None = None
) -> Reading:
    """Open an array, or nested mappings and lists of arrays, numbers and text."""
    found = _Variables()
    found.add((), contents)
    channels = [(path, array) for path in found.arrays for array in _channels(found, path)]
    if not channels:
        raise InputError(
            "it holds no array of numbers in one or two dimensions. Save a table as one."
        )
    names = [array.name for _, array in channels]
    chosen = None
    if options.channel and not wants_all(names, options.channel):
        chosen = find_channels(names, options.channel)
        if len({len(channels[index][1].values) for index in chosen}) > 1:
            raise InputError("the arrays of --channel differ in length, so they are no leads.")
    path, lead = (
        channels[chosen[0]] if chosen else max(channels, key=lambda pair: _merit(pair[1], options))
    )
    beside = [index for index, (_, a) in enumerate(channels) if len(a.values) == len(lead.values)]
    if chosen:
        options = replace(options, channel=",".join(names[index] for index in chosen))
    read_title(
        [f"{p[-1]}: {texts[0]}" for p, texts in found.texts.items() if p and len(texts) == 1], hints
    )
    hints.fs = _rate(found, path) or hints.fs
    reading = read_arrays(
        [channels[i][1] for i in beside], hints, options, markers or _events(found)
    )
    return reading._replace(info=replace(reading.info, channels=tuple(names)))


def _channels(found: _Variables, path: _Path) -> Iterator[NamedArray]:
    """A matrix has its channels along its shorter side."""
    array = found.arrays[path]
    table = (
        array[None] if array.ndim == 1 else array if array.shape[0] < array.shape[1] else array.T
    )
    if len(table) > MAX_CHANNELS:
        return
    named = next((key for key in reversed(path) if role_of(key) in _INHERITED), None)
    own = path[-1] if path else "column"
    generic = re.fullmatch(r"(?i)data|samples?|values?|val|signal|sig|raw|y|\d+", own)
    stem = f"{named} {own}" if named and role_of(own) is Role.UNKNOWN else own
    labels = (
        found.text_near(path, _LABELS.pattern, len(table)) if generic or len(table) > 1 else None
    )
    units = found.text_near(path, r"^units?$", len(table)) or [""] * len(table)
    for index, values in enumerate(table):
        name = f"{stem} {index + 1}" if len(table) > 1 or not path else stem
        if (
            len(table) > 1
            and named
            and len(values) > 20
            and (values[1:999] > values[:-1][:998]).all()
        ):
            name = "time"
        yield NamedArray(
            ((labels and labels[index]) or name).replace(",", " "), values, units[index]
        )


def _merit(array: NamedArray, options: ReadOptions) -> tuple[int, bool, int]:
    """By name, then by shape, then by length. Of intervals, the plainest name is the raw series."""
    role, length = role_of(array.name), len(array.values)
    ranks = [Role.UNKNOWN, Role.BEATS, Role.RR, Role.ECG]
    if options.kind in ("rr", "beats"):
        ranks.append(Role.RR if options.kind == "rr" else Role.BEATS)
    if role not in ranks or length < (100 if role is Role.ECG else 10):
        return -1, False, length
    rank = len(ranks) - ranks[::-1].index(role)
    if role is Role.RR:
        return rank, True, -len(array.name)
    return rank, role is not Role.UNKNOWN or has_complexes(array.numbers(0, 8192)), length


def _shared(one: _Path, other: _Path) -> int:
    """How many of their outer keys two paths have in common."""
    return sum(one[:depth] == other[:depth] for depth in range(1, min(len(one), len(other))))


def _rate(found: _Variables, path: _Path) -> float | None:
    """Of several rates, the one that names the ECG, else the one that stands nearest to it."""
    rates: list[tuple[tuple[bool, int, bool], float]] = []
    for key, value in found.numbers.items():
        words = words_of(" ".join(key[-2:]))
        subject = role_of(re.sub(r"sampl\w*", "", _RATE.sub("", words)))
        if not key or not 0 < value < 1e7 or _NOT_RATE.search(words) or subject is Role.OTHER:
            continue
        nearness = subject is Role.ECG, _shared(path, key)
        if _RATE.search(words):
            rates.append(((*nearness, bool(re.search(r"fs|samp|srate", words))), value))
        elif _PERIOD.fullmatch(words_of(key[-1])):
            stated = found.texts.get((*key[:-1], f"{key[-1]}_units"), [""])[:1] or [""]
            unit = unit_of(stated[0]) or ("s" if value <= 0.02 else None)
            if unit in SECONDS and value * SECONDS[unit] > 1e-9:
                rates.append(((*nearness, False), 1 / (value * SECONDS[unit])))
    return max(rates, key=lambda pair: pair[0])[1] if rates else None


def _events(found: _Variables) -> list[Marker]:
    """EEGLAB's events, which count samples from 1."""
    for path in [*found.arrays, *found.numbers]:
        if path[-2:] == ("event", "latency"):
            kind = (*path[:-1], "type")
            rows = np.ravel(found.arrays.get(path, found.numbers.get(path, ()))).tolist()
            codes = np.ravel(found.arrays.get(kind, found.numbers.get(kind, ()))).tolist()
            labels = found.texts.get(kind) or [f"{code:g}" for code in codes]
            return [
                (round(row) - 1, text)
                for row, text in zip(rows, labels, strict=False)
                if 0 < row < 1e12
            ]
    return []
