"""What an analysis gives. An undefined number is NaN."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from ecgmon.algorithms.exercise.workout import WorkoutSummary
from ecgmon.monitor.analysis.holter.summary import Holter
from ecgmon.monitor.session.episodes import AlertEpisode


class Spread(NamedTuple):
    """A measure over the `n` segments that have it. The trend is a least-squares slope."""

    q1: float
    q3: float
    n: int
    trend_per_hour: float


class Methods(NamedTuple):
    """A paragraph for a paper, and the entries of the works that it cites."""

    text: str
    references: list[str]


@dataclass(kw_only=True)
class Span:
    """The numbers of a whole recording, of a stretch, phase or window, or of a segment.

    `segments` is empty if the span was taken whole. If not, the measures in `spread` are medians,
    and their curves are those of the `typical` segment. `withheld` says why there is no
    variability at all, if that is so.
    """

    label: str | None = None
    start_s: float
    end_s: float
    n_intervals: int
    coverage_pct: float
    corrected_pct: float
    sinus: bool
    withheld: str | None = None
    measures: dict[str, float] = field(default_factory=dict)
    unavailable: dict[str, str] = field(default_factory=dict)
    flags: dict[str, str] = field(default_factory=dict)
    spread: dict[str, Spread] = field(default_factory=dict)
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)
    curves: dict[str, dict[str, list[Any]]] = field(default_factory=dict)
    segments: list["Span"] = field(default_factory=list)
    typical: tuple[float, float] | None = None


@dataclass(kw_only=True)
class Analysis:
    """One recording's result. `corrections` is how many a user made in review.

    `parts` says what each of the `stretches` is: a `stretch` between markers, a `phase` or a
    `window`.
    """

    file: str
    source: dict[str, Any]
    start: datetime | None
    identity: dict[str, str]
    settings: dict[str, Any]
    notes: list[str]
    corrections: int = 0
    rhythm: str
    af_burden_pct: float
    alerts: list[AlertEpisode]
    holter: Holter
    whole: Span
    parts: str | None
    notes_on_parts: list[str]  # also among the notes
    stretches: list[Span]
    methods: Methods
    workout: WorkoutSummary | None
