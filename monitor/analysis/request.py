"""Everything that decides the result of an analysis."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from typing import Any

from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.monitor.config.file import Choices, Config
from ecgmon.monitor.settings import Settings

DEFAULT_SEGMENT_S = 300.0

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
    curves, report : also make the curves, and the HTML.
    """

    keys: tuple[str, ...]
    parameters: Parameters = field(default_factory=dict)
    reading: ReadOptions = NO_OVERRIDES
    choices: Choices = field(default_factory=Choices)
    config: Config = field(default_factory=Config)
    detrend: str = "none"
    segment_s: float | None = DEFAULT_SEGMENT_S
    start_s: float = 0.0
    end_s: float = math.inf
    per_segment: bool = False
    between_markers: bool = False
    identity: bool = False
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
            "set": changes,
            "reading": {k: v for k, v in asdict(self.reading).items() if v is not None},
        }


def _spelled(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
