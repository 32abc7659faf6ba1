"""What was found in a recording. Every figure of an analysis follows from it."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Finding, Table, no_rows, record
from ecgmon.monitor.review.applying import FoundRhythm, Review, apply_corrections
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.session.episodes import AlertEpisode
from ecgmon.monitor.session.history import Marker
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings

BREATHING = record(t="f8", rate="f8")


@dataclass(frozen=True, kw_only=True)
class AnnotatedBeats:
    """The rows of LABEL, INTERVAL and FINDING from `start_s` to `end_s`, with alerts and markers.

    `rhythm` is the verdict on AF. `no_data_s` is the time in which the source gave nothing.
    `review` holds the user's corrections, which the tables already follow. `breathing` has
    the pipeline's readings of that rate.
    """

    start_s: float
    end_s: float
    beats: Table
    intervals: Table
    findings: Table
    episodes: tuple[AlertEpisode, ...]
    markers: tuple[Marker, ...]
    rhythm: str
    af_burden_pct: float
    no_data_s: float
    review: Review = field(default_factory=Review)
    breathing: Table = field(default_factory=no_rows(BREATHING).view)

    def beats_in(self, start: float, end: float) -> Table:
        """The beats after `start` and no later than `end`, and the first if it is at the start."""
        return rows_in(self.beats, -math.inf if start <= self.start_s else start, end)

    def findings_of(self, kind: Finding) -> Table:
        found: Table = self.findings[self.findings["name"] == kind]
        return found

    def episodes_of(self, *names: str) -> list[AlertEpisode]:
        return [episode for episode in self.episodes if episode.name in names]

    def af_ms(self) -> Floats:
        """For each beat, the usable interval that it ends if that is in AF, and else 0."""
        times, in_af = np.ascontiguousarray(self.beats["t"]), np.zeros(len(self.beats), bool)
        for episode in self.episodes_of("af"):
            first, stop = np.searchsorted(times, [episode.start_s, episode.end_s], side="right")
            in_af[first:stop] = True
        return np.where(in_af & self.beats["usable"], self.beats["rr"], 0.0)


def annotations_of(session: Session, verdict: str, start: float) -> AnnotatedBeats:
    """What a finished session holds from `start` on."""
    past, end = session.past, session.now
    settled = start > 0
    if session.info and session.info.format == "ecgmon":  # a replay may have been begun part-way
        start = session.began if session.began > start + 1 else start
    findings = past.findings[past.findings["end"] >= start]
    found = AnnotatedBeats(
        start_s=start,
        end_s=end,
        beats=rows_in(past.labels, start - 1e-6, end),
        intervals=rows_in(past.intervals, start + 1e-6, end),
        findings=findings[np.argsort(findings["t"], kind="stable")],
        episodes=tuple(
            episode._replace(start_s=max(episode.start_s, start), end_s=min(episode.end_s, end))
            for episode in session.episodes.all()
            if episode.end_s >= start
        ),
        markers=past.markers,
        rhythm=verdict,
        af_burden_pct=session.latest.af_burden_pct,
        no_data_s=min(session.totals.gap_s, end - start),
    )
    return judged_by_episodes(found) if settled else found


def corrected(
    found: AnnotatedBeats, corrections: Iterable[Correction], settings: Settings
) -> AnnotatedBeats:
    """As a user has corrected it. AF too short to be an episode keeps its verdict."""
    tables = FoundRhythm(*(getattr(found, name) for name in FoundRhythm._fields))
    tables, review = apply_corrections(tables, corrections, correction=settings.correction)
    if not review.corrections:
        return found
    revised = replace(found, **tables._asdict(), review=review)
    has_episodes = found.episodes_of("af") or revised.episodes_of("af")
    if has_episodes or not revised.beats["usable"].any():
        return judged_by_episodes(revised)
    return revised


def judged_by_episodes(found: AnnotatedBeats) -> AnnotatedBeats:
    """With the verdict and the burden that the episodes give.

    The pipeline's own include the signal that it settled on, and know nothing of corrections.
    """
    usable_ms = float(found.beats["rr"][found.beats["usable"]].sum())
    if not usable_ms or found.rhythm == "unreadable":
        return replace(found, rhythm="unreadable", af_burden_pct=math.nan)
    burden = 100 * float(found.af_ms().sum()) / usable_ms
    return replace(found, rhythm="af" if burden else "not_af", af_burden_pct=burden)


def rows_in(table: Table, start: float, end: float) -> Table:
    """A view of the rows after `start` and no later than `end`."""
    times = table["t"]  # NumPy's own search would first copy the whole column
    return table[bisect_right(times, start + 1e-9) : bisect_right(times, end + 1e-9)]


def usable_intervals(beats: Table) -> Floats:
    """The interval that each beat ends, as it was; NaN unless it lies between trusted beats."""
    return np.where(beats["usable"], beats["rr"], np.nan)


def mean_rate(beats: Table) -> float:
    """In bpm, of the beats as they were."""
    rr = beats["rr"][beats["usable"]]
    return 60_000 * len(rr) / float(rr.sum()) if len(rr) else math.nan
