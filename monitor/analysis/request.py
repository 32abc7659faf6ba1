"""Everything that decides the result of an analysis."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

from ecgmon.algorithms.detrend import SMOOTHING
from ecgmon.algorithms.linear.spectrum import EDGES_HZ
from ecgmon.algorithms.measures import MEASURES, Results, compute
from ecgmon.algorithms.tables import Table
from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.monitor.analysis.flags import (
    merged_flags,
    merged_parameters,
    merged_reading,
    unless_set,
)
from ecgmon.monitor.analysis.phases import Phase
from ecgmon.monitor.config.file import Choices, Config
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources.moments import Moment

DEFAULT_SEGMENT_S = 300.0

_EDGE_NAMES = ("low_hz", "split_hz", "high_hz")

Parameters = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Request:
    """How to analyse a recording.

    Attributes
    ----------
    keys : the measures.
    parameters : changes to their defaults, by key or by a pattern such as `rqa_*`.
    choices, config : the pipeline's settings, from flags and from a file.
    spectrum, bands : of every spectral measure; the bands are the four edges of VLF, LF and HF.
    smoothing : λ of the smoothness-priors detrending.
    segment_s : None takes every measure on the whole record.
    per_segment : also give every measure of every segment.
    between_markers : also analyse each stretch from one marker to the next.
    phases, moving_window : instead, each of these phases, or windows of this length and step.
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
    smoothing: float = SMOOTHING
    spectrum: str = "welch"
    bands: tuple[float, ...] = EDGES_HZ
    segment_s: float | None = DEFAULT_SEGMENT_S
    start: Moment | None = None
    end: Moment | None = None
    per_segment: bool = False
    between_markers: bool = False
    phases: tuple[Phase, ...] = ()
    moving_window: tuple[float, float] | None = None
    identity: bool = False
    unreviewed: bool = False
    curves: bool = False
    report: bool = False

    @property
    def parts(self) -> str | None:
        """What the parts are called that get results of their own, if any do."""
        if self.moving_window:
            return "window"
        return "phase" if self.phases else "stretch" if self.between_markers else None

    @cached_property
    def all_parameters(self) -> Parameters:
        """`parameters`, and those that follow from `spectrum` and `bands`."""
        moved, merged = dict(zip(EDGES_HZ, self.bands, strict=True)), dict(self.parameters)
        for key, measure in MEASURES.items():
            if measure.family == "Frequency domain" and "method" in (usual := measure.parameters):
                wanted: dict[str, Any] = {n: moved[usual[n]] for n in _EDGE_NAMES if n in usual}
                wanted["method"] = self.spectrum
                changed = {name: value for name, value in wanted.items() if value != usual[name]}
                if changed := unless_set(key, changed, self.parameters):
                    merged[key] = {**changed, **merged.get(key, {})}
        return merged

    def compute(self, intervals: Table, keys: Sequence[str], *, curves: bool = False) -> Results:
        """The measures `keys` of these rows of INTERVAL."""
        return compute(
            intervals["rr"].copy(),
            keys,
            self.all_parameters,
            curves=curves,
            detrending=self.detrend,
            smoothing=self.smoothing,
            times_s=intervals["t"],
        )

    def settings(self, recorded: Settings | None) -> Settings:
        """A recording's own profile and alarms apply, but all files are corrected alike."""
        fallback = recorded and replace(recorded, correction=True)
        filed = self.config.study.flags
        study = Choices(correction=filed.get("correction"), detector=filed.get("detector"))
        return self.config.settings(self.choices.over(study), fallback=fallback)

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
            "smoothing": self.smoothing if self.detrend == "smoothness" else None,
            "spectrum": self.spectrum,
            "bands": self.bands,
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
    smoothing: float | str | None = None,
    spectrum: str | None = None,
    bands: str | Sequence[float] | None = None,
    segment: float | str | None = None,
    per_segment: bool | None = None,
    between_markers: bool | None = None,
    phases: str | PathLike[str] | None = None,
    moving_window: float | str | None = None,
    step: float | str | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    profile: str | None = None,
    config: str | Path | None = None,
    detector: str | None = None,
    unreviewed: bool | None = None,
    reading: ReadOptions = NO_OVERRIDES,
) -> Request:
    """The request that the flags of `analyze` make. Raises ValueError before any file is read."""
    flags = dict(locals())
    for name in ("parameters", "config", "reading"):
        del flags[name]
    file = Config(None if config is None else Path(config))
    chosen = merged_flags({k: None if v is False else v for k, v in flags.items()}, file.study)
    window = chosen.pop("moving_window", None)
    request = Request(
        keys=chosen.pop("measures", tuple(MEASURES)),
        parameters=merged_parameters(parameters or {}, file.study),
        reading=merged_reading(reading, file.study),
        choices=Choices(**{k: chosen.pop(k, None) for k in ("profile", "correction", "detector")}),
        config=file,
        segment_s=chosen.pop("segment", DEFAULT_SEGMENT_S),
        moving_window=(window, chosen.pop("step", window)) if window else None,
        **chosen,
    )
    compute([], (), request.all_parameters)
    return request


def _spelled(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
