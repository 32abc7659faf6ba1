"""Everything that decides the result of an analysis."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ecgmon.algorithms.measures import MEASURES, compute
from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.monitor.config.file import Choices, Config
from ecgmon.monitor.settings import DETECTORS, PROFILES, Settings
from ecgmon.monitor.sources.moments import Moment, parse_moment

DEFAULT_SEGMENT_S = 300.0
_SHORTEST_SEGMENT_S = 10.0

Parameters = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Request:
    """How to analyse a recording.

    Attributes
    ----------
    keys : the measures.
    parameters : changes to their defaults, by key or by a pattern such as `rqa_*`.
    choices, config : the pipeline's settings, from flags and from a file.
    segment_s : None takes every measure on the whole record.
    per_segment : also give every measure of every segment.
    between_markers : also analyse each stretch from one marker to the next.
    identity : pass on the names and birth dates that a file holds.
    unreviewed : leave out the corrections that were made in review.
    curves, report : also make the curves, and all else that a report draws.
    """

    keys: tuple[str, ...]
    parameters: Parameters = field(default_factory=dict)
    reading: ReadOptions = NO_OVERRIDES
    choices: Choices = field(default_factory=Choices)
    config: Config = field(default_factory=Config)
    detrend: str = "none"
    segment_s: float | None = DEFAULT_SEGMENT_S
    start: Moment | None = None
    end: Moment | None = None
    per_segment: bool = False
    between_markers: bool = False
    identity: bool = False
    unreviewed: bool = False
    curves: bool = False
    report: bool = False

    def settings(self, recorded: Settings | None) -> Settings:
        """A recording's own profile and alarms apply, but all files are corrected alike."""
        fallback = recorded and replace(recorded, correction=True)
        return self.config.settings(self.choices, fallback=fallback)

    def stated(self, settings: Settings) -> dict[str, Any]:
        """The choices that bear on the numbers, in the words of the command line."""
        changes = [
            f"{key}.{name}={_spelled(value)}"
            for key, values in self.parameters.items()
            for name, value in values.items()
        ]
        return {
            "version": version("ecgmon"),
            "correction": "auto" if settings.correction else "none",
            "detrend": self.detrend,
            "segment": self.segment_s or "whole",
            "profile": settings.profile,
            "detector": settings.detector,
            "set": changes,
            "reading": {k: v for k, v in asdict(self.reading).items() if v},
        }


def make_request(
    *,
    measures: str | Iterable[str] | None = None,
    parameters: Parameters | None = None,
    correction: str | None = None,
    detrend: str | None = None,
    segment: float | str | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    profile: str | None = None,
    config: str | Path | None = None,
    detector: str | None = None,
    unreviewed: bool | None = None,
    reading: ReadOptions = NO_OVERRIDES,
) -> Request:
    """The request that the flags of `analyze` make. Raises ValueError before any file is read."""
    for name, given, known in (
        ("correction", correction, ("auto", "none")),
        ("profile", profile, PROFILES),
        ("detector", detector, DETECTORS),
        ("detrend", detrend, ("none", "linear", "wavelet", "smoothness")),
    ):
        if given is not None and given not in known:
            raise ValueError(f"unknown {name} {given!r}; choose from {', '.join(known)}.")
    first, last = (parse_moment(t) if isinstance(t, str) else t for t in (start or 0.0, end))
    if isinstance(first, float | int) and isinstance(last, float | int) and last <= first:
        raise ValueError("--end must be later than --start.")
    keys = _keys(measures.split(",") if isinstance(measures, str) else measures)
    compute([], keys, parameters)
    return Request(
        keys=keys,
        parameters=parameters or {},
        reading=reading,
        choices=Choices(profile=profile, correction=correction, detector=detector),
        config=Config(None if config is None else Path(config)),
        detrend=detrend or "none",
        segment_s=_segment_seconds(segment),
        start=start,
        end=end,
        unreviewed=bool(unreviewed),
    )


def _keys(patterns: Iterable[str] | None) -> tuple[str, ...]:
    """A pattern that matches nothing is kept, for `compute` to refuse with a suggestion."""
    keys: list[str] = []
    for pattern in ["*"] if patterns is None else patterns:
        keys += [key for key in MEASURES if fnmatchcase(key, pattern.lower())] or [pattern]
    return tuple(dict.fromkeys(keys))


def _segment_seconds(segment: float | str | None) -> float | None:
    if segment is None:
        return DEFAULT_SEGMENT_S
    if str(segment).lower() == "whole":
        return None
    with suppress(ValueError):
        if _SHORTEST_SEGMENT_S <= float(segment) < math.inf:
            return float(segment)
    raise ValueError(
        f"--segment takes at least {_SHORTEST_SEGMENT_S:g} seconds or `whole`, not {segment!r}"
    )


def _spelled(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
