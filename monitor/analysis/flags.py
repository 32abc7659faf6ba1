"""Making a request from flags and a config file's `[analysis]` table. Flags win."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from fnmatch import fnmatchcase
from itertools import pairwise
from pathlib import Path
from typing import Any

from ecgmon.algorithms.detrend import SMOOTHING, Smoothing
from ecgmon.algorithms.linear.density import HIGHEST_HZ
from ecgmon.algorithms.measures import MEASURES, compute
from ecgmon.algorithms.parameters import checked
from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.monitor.analysis.phases import read_phases
from ecgmon.monitor.config.analysis import DETRENDINGS, SPECTRA, Study
from ecgmon.monitor.settings import DETECTORS, PROFILES
from ecgmon.monitor.sources.moments import Moment, parse_moment

_SHORTEST_S = 10.0
_DIVISIONS = ("between_markers", "phases", "moving_window")


def merged_flags(flags: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """Each setting that either gives, checked and in its proper type. Raises ValueError."""
    given = {name: _parsed(name, value) for name, value in flags.items() if value is not None}
    replaced = set(given)
    if replaced & set(_DIVISIONS):  # a flag's way of dividing stands for the file's
        replaced |= {*_DIVISIONS, *([] if "moving_window" in given else ["step"])}
    filed = {}
    for name in (name for name in study.flags if name not in replaced):
        try:
            filed[name] = _parsed(name, study.flags[name])
        except ValueError as error:
            raise study.table.problem(name, f"is wrong: {str(error).rstrip('.')}.") from None
    merged = filed | given
    if sum(bool(merged.get(name)) for name in _DIVISIONS) > 1:
        raise ValueError("--between-markers, --phases and --moving-window exclude each other.")
    if "step" in merged and "moving_window" not in merged:
        raise ValueError("--step needs --moving-window.")
    if "smoothing" in merged and merged.setdefault("detrend", "smoothness") != "smoothness":
        if "smoothing" in given or "detrend" not in given:
            raise ValueError("--smoothing is for --detrend smoothness.")
        merged["smoothing"] = SMOOTHING
    first, last = (_elapsed(merged.get(name)) for name in ("start", "end"))
    if last is not None and last <= (first or 0.0):
        raise ValueError("--end must be later than --start.")
    return merged


def merged_parameters(
    given: Mapping[str, Mapping[str, Any]], study: Study
) -> dict[str, dict[str, Any]]:
    """The file's parameters, under those of the flags. Raises ValueError."""
    try:
        compute([], (), study.parameters)
    except ValueError as error:
        raise study.table.problem("set", f"is wrong: {error}") from None
    merged = {key: unless_set(key, values, given) for key, values in study.parameters.items()}
    for key, values in given.items():
        merged[key] = merged.get(key, {}) | dict(values)
    return {key: values for key, values in merged.items() if values}


def unless_set(
    key: str, values: Mapping[str, Any], parameters: Mapping[str, Mapping[str, Any]]
) -> dict[str, Any]:
    """Those of a measure's `values` that no key or pattern of `parameters` sets."""
    taken = {n for pattern, names in parameters.items() if fnmatchcase(key, pattern) for n in names}
    return {name: value for name, value in values.items() if name not in taken}


def merged_reading(given: ReadOptions, study: Study) -> ReadOptions:
    """The file's ways of reading, under those of the flags."""
    flagged = {name: value for name, value in asdict(given).items() if value}
    return replace(NO_OVERRIDES, **study.reading | flagged)


def _parsed(name: str, value: Any) -> Any:
    if known := _KNOWN.get(name):
        if value not in known:
            raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(known)}.")
        return value
    return _PARSERS[name](value) if name in _PARSERS else value


def _keys(measures: str | Iterable[str]) -> tuple[str, ...]:
    keys: list[str] = []
    for pattern in measures.split(",") if isinstance(measures, str) else measures:
        found = [key for key in MEASURES if fnmatchcase(key, pattern.strip().lower())]
        keys += found or list(compute([], [pattern]).values)  # which refuses it, with a suggestion
    return tuple(dict.fromkeys(keys))


def _moment(moment: Moment) -> Moment:
    _elapsed(moment)
    return moment


def _elapsed(moment: Moment | None) -> float | None:
    parsed = parse_moment(moment) if isinstance(moment, str) else moment
    return float(parsed) if isinstance(parsed, float | int) else None


def _length(flag: str, least: float, otherwise: str = "") -> Callable[[Any], float]:
    def seconds(given: Any) -> float:
        try:
            length = _elapsed(given) or 0.0
        except ValueError:
            length = _number(given)
        if not least <= length < math.inf:
            raise ValueError(f"--{flag} takes at least {least:g} seconds{otherwise}, not {given!r}")
        return length

    return seconds


def _segment(given: float | str) -> float | None:
    is_whole = str(given).lower() == "whole"
    return None if is_whole else _length("segment", _SHORTEST_S, " or `whole`")(given)


def _bands(given: str | Sequence[float]) -> tuple[float, ...]:
    edges = [_number(edge) for edge in (given.split(",") if isinstance(given, str) else given)]
    edges = [0.0] * (len(edges) == 3) + edges
    if len(edges) != 4 or not all(0 <= low < high <= HIGHEST_HZ for low, high in pairwise(edges)):
        raise ValueError(
            f"--bands takes the upper edges of VLF, LF and HF, rising to at most {HIGHEST_HZ:g} Hz "
            f"as in 0.04,0.15,0.4, and before them VLF's lower one if you like; not {given!r}"
        )
    return tuple(edges)


def _smoothing(given: float | str) -> float:
    return float(checked("--smoothing", Smoothing, _number(given)))


def _number(given: Any) -> float:
    try:
        return float(given)
    except (TypeError, ValueError):
        return math.nan


_KNOWN = {
    "correction": ("auto", "none"),
    "profile": PROFILES,
    "detector": DETECTORS,
    "detrend": DETRENDINGS,
    "spectrum": SPECTRA,
}
_PARSERS: dict[str, Callable[[Any], Any]] = {
    "measures": _keys,
    "segment": _segment,
    "start": _moment,
    "end": _moment,
    "bands": _bands,
    "smoothing": _smoothing,
    "phases": lambda path: read_phases(Path(path)),
    "moving_window": _length("moving-window", _SHORTEST_S),
    "step": _length("step", 1.0),
}
