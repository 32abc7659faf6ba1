"""The pipeline: blocks in, steps out. It reads no clock and does no I/O."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

from ecgmon.algorithms.alarms.signs import SIGNS
from ecgmon.algorithms.alarms.vitals import VitalsTracker
from ecgmon.algorithms.breathing.rate import BreathingRate
from ecgmon.algorithms.exercise.alpha import ExerciseAlpha
from ecgmon.algorithms.findings.patterns import FindingDetector
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.algorithms.live.normal import NormalSeries
from ecgmon.algorithms.live.window import MetricWindow
from ecgmon.algorithms.rhythm.detector import AfDetector
from ecgmon.algorithms.rhythm.early_beats import clear_early_beats
from ecgmon.algorithms.tables import (
    BEAT,
    LABEL,
    METRICS,
    Sensed,
    Signal,
    no_rows,
)
from ecgmon.drivers.blocks import Block, Detail, Notice, Rate
from ecgmon.drivers.source import Source, SourceInfo
from ecgmon.monitor.alarms.alerts import AlarmBank
from ecgmon.monitor.events import Status
from ecgmon.monitor.pipeline.intake import Intake
from ecgmon.monitor.pipeline.step import Latest, Step
from ecgmon.monitor.settings import Settings

_SIGNAL_WORDS: Any = [signal.name.lower() for signal in Signal]


class Pipeline:
    """Call `start`, then `push` for each block, then `finish`.

    With `metrics=False` the sliding window, its events and its alarms are left out. The stages
    are attributes, so that a benchmark can swap in one with other weights before the first block.
    """

    def __init__(self, info: SourceInfo, settings: Settings, *, metrics: bool = True) -> None:
        self.info, self.settings, leads = info, settings, len(info.lead_names) or 1
        self.intake = Intake(info.fs, leads, settings.detector)
        self.labeller = Labeller(info.fs, leads)
        self.rhythm = AfDetector(settings.alarms["af"].delay, leads)
        self.vitals = VitalsTracker(leads)
        self.findings = FindingDetector()
        self.normal = NormalSeries(correction=settings.correction)
        self.window = MetricWindow(settings.window) if metrics else None
        self.breathing = BreathingRate() if metrics else None
        self.exercise = ExerciseAlpha() if metrics and settings.profile == "treadmill" else None
        self.alarms = AlarmBank(settings)
        self._signal, self._hr = int(Signal.LEARNING), math.nan

    @property
    def now(self) -> float:
        """How far the input has come, in signal time."""
        return self.intake.now

    def start(self) -> Step:
        """The step that holds the `start` event."""
        info = self.info
        details: dict[str, Detail] = {
            "time": info.start.isoformat() if info.start else None,
            "content": info.content,
            "format": info.format,
            "fs": info.fs,
            "profile": self.settings.profile,
            "window": self.settings.window,
        }
        return Step(None, self.now, self.now, statuses=[Status(0.0, 0.0, "start", details)])

    def push(self, block: Block) -> Step:
        """Take the next block."""
        start, finder, statuses = self.now, self.intake.finder, list[Status]()
        step = self._run(block, start, self.intake.push(block, statuses), statuses)
        if isinstance(block, Notice):
            step.alerts = self.alarms.notice(block, self.now)
        elif isinstance(block, Rate) and self.intake.finder is not finder:
            self.labeller = Labeller(block.fs, len(self.info.lead_names) or 1)
        return step

    def finish(self) -> Step:
        """The last step: pending beats, every alert off, and the `end` event."""
        statuses: list[Status] = []
        step = self._run(None, self.now, self.intake.finish(statuses), statuses)
        last_changes = self.rhythm.finish(self.now)
        step.alerts = [
            *step.alerts,
            *self.alarms.push(
                no_rows(BEAT), no_rows(SIGNS), no_rows(LABEL), last_changes, no_rows(METRICS)
            ),
            *self.alarms.finish(self.now),
        ]
        statuses.append(Status(self.now, self.now, "end"))
        step.latest = self.latest()
        return step

    def _run(
        self, block: Block | None, start: float, sensed: Sensed, statuses: Sequence[Status]
    ) -> Step:
        beats, ticks, wave = sensed
        if not len(beats) and not len(ticks):
            return Step(block, start, self.now, statuses=statuses, latest=self.latest())
        labels = self.labeller.push(sensed)
        rhythm, af_changes = self.rhythm.push(labels, ticks, wave)
        clear_early_beats(labels, rhythm)
        vitals, signs = self.vitals.push(sensed)
        findings = self.findings.push(beats, labels, ticks)
        intervals = self.normal.push(labels, ticks)
        metrics = no_rows(METRICS)
        if self.window is not None:
            metrics = self.window.push(intervals, labels, rhythm, vitals)
        if self.breathing is not None:
            self.breathing.fill(labels, rhythm, wave, metrics)
        if self.exercise is not None:
            self.exercise.fill(intervals, metrics)
        alerts = self.alarms.push(beats, signs, labels, af_changes, metrics)
        _, self._hr, self._signal = vitals.item(-1)
        return Step(
            *(block, start, self.now, beats, ticks, labels, findings, intervals, vitals, metrics),
            *(alerts, statuses, self.latest(), self.exercise is not None),
        )

    def latest(self) -> Latest:
        """The state after the last block."""
        if self._signal != Signal.GOOD:
            return Latest(_SIGNAL_WORDS[self._signal], af_burden_pct=self.rhythm.burden_pct)
        return Latest("good", self._hr, self.rhythm.likelihood, self.rhythm.burden_pct)


def run_source(source: Source, settings: Settings, *, metrics: bool = True) -> Iterator[Step]:
    """Run a whole source through a new pipeline, on this thread, and close it."""
    with closing(source):
        pipeline = Pipeline(source.info, settings, metrics=metrics)
        yield pipeline.start()
        yield from map(pipeline.push, source.blocks())
        yield pipeline.finish()
