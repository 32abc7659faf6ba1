"""Scores the AF detector through the whole pipeline, each person by weights that never saw them."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.rhythm.detector import AfDetector
from ecgmon.drivers.blocks import Block, Intervals, Samples
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.evaluation.af import AfScore, score_af, score_spans
from ecgmon.monitor.evaluation.af_verdicts import VerdictScore, score_verdict
from ecgmon.monitor.evaluation.playing import Played, play
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings
from scripts.af.held_out import weights_for
from scripts.af.records import annotated_record, gudb_intervals

BEATS_FROM = {"afdb": "qrs", "ltafdb": "atr", "nsrdb": "atr"}


class Trial(NamedTuple):
    """How a database's records are played. `shipped` uses the product's weights on everyone."""

    database: str
    channel: str | None = None
    intervals: bool = False
    shipped: bool = False

    def annotated(self, header: Path) -> tuple[AfScore, np.ndarray]:
        """The score, and the seconds among frequent atrial premature beats: called AF, and all."""
        beats_from = BEATS_FROM.get(self.database, "atr" if self.intervals else None)
        reading = ReadOptions(annotations=beats_from, channel=self.channel)
        with closing(open_file(header, reading)) as source:
            alerts = self._play(header, source.info, source.blocks()).alerts
        end = float(read_annotations(header, beats_from or "atr").times[-1])
        score = score_af(read_annotations(header, "atr"), alerts, end)
        if beats_from == "qrs":  # these beats have no classes
            return score, np.zeros(2)
        record = annotated_record(self.database, header)
        changes = [alert.t for alert in alerts if alert.name == "af"]
        called = np.searchsorted(changes, record.times) % 2 == 1
        seconds = record.rr * record.ectopic / 1000
        return score, np.array([seconds[called].sum(), seconds.sum()])

    def healthy(self, path: Path) -> AfScore:
        """A file of intervals from someone without AF."""
        if self.database == "gudb":
            info = SourceInfo(content="rr", format="gudb")
            played = self._play(path, info, [Intervals(gudb_intervals(path))])
        else:
            with closing(open_file(path)) as source:
                played = self._play(path, source.info, source.blocks())
        return score_spans([], played.alerts, played.end)

    def hand_held(self, record: Path, label: str, seconds: float | None = None) -> VerdictScore:
        """A whole record, or so many seconds from its middle."""
        with closing(open_file(record)) as source:
            ecg = np.concatenate([b.values for b in source.blocks() if isinstance(b, Samples)])
        if seconds is not None:
            count = round(seconds * source.info.fs)
            ecg = ecg[max(0, len(ecg) - count) // 2 :][:count]
        return score_verdict(label, self._play(record, source.info, [Samples(ecg)]).verdict)

    def _play(self, record: Path, info: SourceInfo, blocks: Iterable[Block]) -> Played:
        settings = Settings.for_profile("wearable", correction=False)
        pipeline = Pipeline(info, settings, metrics=False)
        weights = None if self.shipped else weights_for(self.database, record)
        leads = len(info.lead_names) or 1
        pipeline.rhythm = AfDetector(settings.alarms["af"].delay, leads, weights)
        return play(pipeline, blocks)
