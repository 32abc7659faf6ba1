"""One pass over a source, keeping what the writers need."""

from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.tables import FINDING, INTERVAL, Label, no_rows
from ecgmon.drivers.blocks import Intervals, Samples
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.export.levels import Levels
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.review.applying import FoundRhythm, Review, apply_corrections
from ecgmon.monitor.review.reading import CorrectionsOf
from ecgmon.monitor.session.history import WHOLE
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources.spool import Spool
from ecgmon.monitor.text import printable

# WFDB's codes, and a note. Its own E is a ventricular escape, which an early beat is not.
_CODES = {
    Label.N: "N",
    Label.S: "S",
    Label.V: "V",
    Label.P: "/",
    Label.E: "Q early",
    Label.Q: "Q",
}


class Note(NamedTuple):
    """A marker, or an alert for as long as it was on. `name` is `marker` or the alert's."""

    t: float
    seconds: float
    name: str
    text: str


class ExportContents:
    """All that the steps hold from `start_s` on. `beats` has the rows of their labels."""

    def __init__(
        self,
        info: SourceInfo,
        settings: Settings,
        steps: Iterable[Step],
        spool: Spool,
        start_s: float,
        corrections: CorrectionsOf,
    ) -> None:
        self.info, self.spool, self.start_s = info, spool, start_s
        self.start = info.start and info.start + timedelta(seconds=start_s)
        self.leads = info.lead_names or ("ECG",)
        self.levels = [Levels() for _ in self.leads]
        self.has_intervals = False
        session = Session("", settings, WHOLE._replace(metrics=0))
        session.begin(info)
        for step in steps:
            session.write(step)
            self._keep_signal(step)
        made, remarks = corrections()
        found, review = apply_corrections(
            _found(session, start_s), made, correction=settings.correction
        )
        self.beats = found.beats
        self.notes = sorted(_notes(session, found, review))
        self.warnings = [*session.warnings, *remarks, *review.sentences()]

    def codes(self) -> list[str]:
        """Each beat's code in WFDB, with any note on it after a space."""
        labels = np.where(self.beats["trusted"], self.beats["label"], Label.Q)
        return [_CODES[label] for label in labels.tolist()]

    def _keep_signal(self, step: Step) -> None:
        self.spool.write(step)
        self.has_intervals |= isinstance(step.block, Intervals)
        if isinstance(step.block, Samples):
            for levels, lead in zip(self.levels, step.block.by_lead.T, strict=True):
                levels.see(lead)


def _found(session: Session, start_s: float) -> FoundRhythm:
    labels, end = session.past.labels, session.now
    episodes = tuple(
        episode._replace(start_s=max(episode.start_s, start_s), end_s=min(episode.end_s, end))
        for episode in session.episodes.all()
    )
    beats = labels[np.searchsorted(labels["t"], start_s) :]
    return FoundRhythm(start_s, end, beats, no_rows(INTERVAL), no_rows(FINDING), episodes)


def _notes(session: Session, found: FoundRhythm, review: Review) -> Iterable[Note]:
    for t, label in session.past.markers:
        yield Note(t, 0.0, "marker", printable(label))
    for episode in found.episodes:
        yield Note(episode.start_s, episode.seconds(found.end_s), episode.name, episode.message)
    for t, end in review.noise:
        t, end = max(t, found.start_s), min(end, found.end_s)
        yield Note(t, end - t, "poor_signal", "Marked as noise in review")
