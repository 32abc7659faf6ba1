"""Playing a recording through the pipeline, and keeping what an analysis needs of it."""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.exercise.workout import Workout
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import Source, SourceInfo
from ecgmon.monitor.analysis.episodes import EpisodeLog
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.series import Series
from ecgmon.monitor.events import Beat, ExerciseMetrics, Status
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import Excerpt, open_recording, recorded_settings
from ecgmon.monitor.wording import duration

# Takes the name of a phase, and the share of it that is done (NaN if unknown).
Progress = Callable[[str, float], None]

_MOST_WARNINGS = 20


class Marker(NamedTuple):
    """A moment that someone labelled."""

    t: float
    label: str


class Observation:
    """What the pipeline made of one recording. It keeps intervals, but no waveform."""

    def __init__(self, info: SourceInfo, settings: Settings, request: Request) -> None:
        self.info, self.settings = info, settings
        self.start_s = self.end_s = request.start_s
        self.log = EpisodeLog(strips=request.report)
        self.markers: list[Marker] = []
        self.warnings: Counter[str] = Counter()
        self.workout = Workout() if settings.profile == "treadmill" else None
        self.rhythm = "unreadable"
        self.af_burden_pct = math.nan
        self._corrected = array("d")
        self._detected = array("d")
        self._exercise = array("d")
        self._previous_trusted = False

    def corrected(self) -> Series:
        """The intervals that the measures see."""
        t, rr, corrected = np.array(self._corrected).reshape(-1, 3).T
        return Series(t.copy(), rr.copy(), corrected > 0)

    def detected(self) -> Series:
        """The intervals between trusted beats, before any correction."""
        t, rr = np.array(self._detected).reshape(-1, 2).T
        return Series(t.copy(), rr.copy(), np.zeros(len(t), dtype=bool))

    def exercise(self) -> np.ndarray:
        """Rows of time, heart rate and exercise α1."""
        return np.array(self._exercise).reshape(-1, 3)

    def write(self, step: Step) -> None:
        """Take the next step."""
        self.end_s = step.end
        self.log.write(step)
        for interval in step.series:
            self._corrected.extend(interval)
        for event in step.events:
            if isinstance(event, Beat):
                usable = event.trusted and self._previous_trusted
                self._detected.extend((event.t, event.rr if usable else math.nan))
                self._previous_trusted = event.trusted
            elif isinstance(event, ExerciseMetrics) and self.workout is not None:
                self.workout.add(event.t, event.hr, event.exercise_alpha1, event.zone)
                self._exercise.extend((event.t, event.hr, event.exercise_alpha1))
            elif isinstance(event, Status):
                self._status(event)

    def _status(self, event: Status) -> None:
        if event.name == "marker":
            label = str(event.details.get("label") or f"marker {len(self.markers) + 1}")
            self.markers.append(Marker(event.t, label))
            if self.workout is not None:
                self.workout.mark(event.t, label)
        elif event.name == "warning":
            known = str(event.details.get("message"))
            room = known in self.warnings or len(self.warnings) < _MOST_WARNINGS
            self.warnings[known if room else "There were further warnings."] += 1


def observe(name: str, request: Request, progress: Progress) -> Observation:
    """Run the requested range of a recording through the pipeline."""
    with closing(open_recording(name, request.reading)) as source:
        settings = request.settings(recorded_settings(source))
        seen = Observation(source.info, settings, request)
        pipeline = Pipeline(source.info, settings)
        last = min(source.info.duration_s or math.nan, request.end_s)
        for step in _steps(pipeline, source, request):
            seen.write(step)
            read = f", {step.end / 3600:.1f} h read" if math.isnan(last) else ""
            progress(f"finding beats{read}", step.end / last)
    if request.start_s and request.start_s >= seen.end_s:
        raise InputError(f"{name} ends at {duration(seen.end_s)}: give an earlier --start.")
    seen.rhythm, seen.af_burden_pct = pipeline.rhythm.verdict(), pipeline.rhythm.burden_pct
    return seen


def _steps(pipeline: Pipeline, source: Source, request: Request) -> Iterator[Step]:
    blocks = source.blocks()
    if request.start_s or request.end_s < math.inf:
        blocks = Excerpt(source, request.start_s, request.end_s, 0).blocks()
    yield pipeline.start()
    yield from map(pipeline.push, blocks)
    yield pipeline.finish()
