"""From corrections to corrected tables, by way of the pipeline's own stages."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.findings.patterns import FindingDetector
from ecgmon.algorithms.live.normal import NormalSeries
from ecgmon.algorithms.tables import BEAT, TICK, Finding, Quality, Table
from ecgmon.monitor.review.beats import SAME_BEAT_S, EditedBeats, edit_beats, nearest
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.session.episodes import TECHNICAL, AlertEpisode
from ecgmon.monitor.wording import count, span

_FINDINGS = {finding.name.lower(): finding for finding in Finding}
_OF_BEATS = ("add", "delete", "move", "relabel", "noise", "af")
_MARKED_AF = "Atrial fibrillation, marked in review"


class FoundRhythm(NamedTuple):
    """Rows of LABEL, INTERVAL and FINDING, and the alerts, from `start_s` to `end_s`."""

    start_s: float
    end_s: float
    beats: Table
    intervals: Table
    findings: Table
    episodes: tuple[AlertEpisode, ...]


@dataclass(frozen=True)
class Review:
    """The corrections that bear on a result. `unmatched` edits named a beat that is not there."""

    corrections: tuple[Correction, ...] = ()
    unmatched: int = 0

    @property
    def noise(self) -> list[tuple[float, float]]:
        """The stretches marked as noise, in order and apart."""
        merged: list[tuple[float, float]] = []
        for t, end in sorted((c.t, c.end) for c in self.corrections if c.action == "noise"):
            if merged and t <= merged[-1][1]:
                t, before = merged.pop()
                end = max(end, before)
            merged.append((t, end))
        return merged

    def verdicts(self) -> list[Correction]:
        """The last `confirm` or `reject` of each episode."""
        judged = [c for c in self.corrections if c.action in ("confirm", "reject")]
        return list({(c.name, c.t): c for c in judged}.values())

    def sentences(self) -> list[str]:
        """What a result says of its corrections."""
        if not self.corrections:
            return []
        parts = [
            f"{count(beats, 'beat')} {done}"
            for action, done in _DONE.items()
            if (beats := sum(len(c.times) or 1 for c in self.corrections if c.action == action))
        ]
        for action, name in (("noise", "noise"), ("af", "AF")):
            marked = [(c.t, c.end) for c in self.corrections if c.action == action]
            if seconds := sum(end - t for t, end in (self.noise if action == "noise" else marked)):
                parts.append(f"{span(seconds)} marked as {name}")
        for action in ("confirm", "reject"):
            if episodes := sum(c.action == action for c in self.verdicts()):
                parts.append(f"{count(episodes, 'episode')} {action}ed")
        told = [f"Corrected in review: {', '.join(parts)}."]
        if self.unmatched:
            told.append(f"Corrected beats that are no longer found: {self.unmatched:,}.")
        return told


_DONE = {"add": "added", "delete": "deleted", "move": "moved", "relabel": "relabelled"}


def apply_corrections(
    found: FoundRhythm, corrections: Iterable[Correction], *, correction: bool
) -> tuple[FoundRhythm, Review]:
    """`correction` is the pipeline's setting for the normal-to-normal series."""
    used = tuple(c for c in corrections if _overlaps(c, found.start_s, found.end_s))
    unmatched = 0
    if any(c.action in _OF_BEATS for c in used):
        edited = edit_beats(found.beats, used, found.start_s - SAME_BEAT_S, found.end_s)
        found, unmatched = _rebuilt(found, edited, correction), edited.unmatched
    review = Review(used, unmatched)
    rejected = [c for c in review.verdicts() if c.action == "reject"]
    findings, episodes = _standing_findings(found.findings, rejected), _episodes(found, review)
    return found._replace(findings=findings, episodes=episodes), review


def judges(verdict: Correction, name: str, start: float, end: float) -> bool:
    """Whether a verdict is about this episode: the middle of either lies within the other."""
    middle, own = (verdict.t + verdict.end) / 2, (start + end) / 2
    return verdict.name == name and (start <= middle <= end or verdict.t <= own <= verdict.end)


def _overlaps(correction: Correction, start: float, end: float) -> bool:
    first, last = sorted((correction.t, correction.end))
    return first <= end and last >= start - SAME_BEAT_S


def _rebuilt(found: FoundRhythm, edited: EditedBeats, correction: bool) -> FoundRhythm:
    """A pause whose beats are untouched stays as it was judged, on the signal between them."""
    beats = edited.rows
    beats["at"] = np.maximum.accumulate(beats["at"])
    ending = np.zeros(1, TICK)
    ending["at"], ending["quality"] = beats["at"].max(initial=found.end_s), Quality.BREAK
    pauses = found.findings[found.findings["name"] == Finding.PAUSE]
    rows, distance = nearest(np.ascontiguousarray(beats["t"]), pauses["end"])
    was_pause = np.zeros(len(beats), bool)
    was_pause[rows[distance < 1e-3]] = True
    judged = beats[edited.retimed | was_pause]
    candidates = np.zeros(len(judged), BEAT)
    for column in ("t", "at", "rr", "trusted", "usable"):
        candidates[column] = judged[column]
    findings = FindingDetector().push(candidates, beats, ending)
    return found._replace(
        beats=beats,
        intervals=NormalSeries(correction=correction).push(beats, ending),
        findings=findings[np.argsort(findings["t"], kind="stable")],
    )


def _standing_findings(findings: Table, rejected: Sequence[Correction]) -> Table:
    stands = np.ones(len(findings), bool)
    for verdict in rejected:
        near = (findings["t"] <= verdict.end) & (findings["end"] >= verdict.t)
        for i in np.flatnonzero(near & (findings["name"] == _FINDINGS.get(verdict.name, -1))):
            stands[i] = not judges(verdict, verdict.name, findings["t"][i], findings["end"][i])
    return findings[stands]


def _episodes(found: FoundRhythm, review: Review) -> tuple[AlertEpisode, ...]:
    """Alerts are not raised anew: they stay as they sounded, unless they are rejected or noise."""
    episodes, verdicts = list(found.episodes), set(review.verdicts())
    for c in review.corrections:
        if c.action == "af":
            episodes = _with_af(episodes, max(c.t, found.start_s), min(c.end, found.end_s))
        elif c.action == "reject" and c in verdicts and c.name == "af":
            episodes = [part for e in episodes for part in _af_outside(e, c.t, c.end)]
        elif c.action == "reject" and c in verdicts:
            episodes = [e for e in episodes if not judges(c, e.name, e.start_s, e.end_s)]
    for t, end in review.noise:
        kept = [e for e in episodes if e.name in TECHNICAL or e.start_s < t or e.end_s > end]
        episodes = [part for episode in kept for part in _af_outside(episode, t, end)]
    return tuple(sorted(episodes, key=lambda episode: episode.at))


def _with_af(episodes: list[AlertEpisode], t: float, end: float) -> list[AlertEpisode]:
    joined = [e for e in episodes if e.name == "af" and e.start_s <= end and e.end_s >= t]
    t, end = min([t, *(e.start_s for e in joined)]), max([end, *(e.end_s for e in joined)])
    marked = AlertEpisode("af", "medium", _MARKED_AF, t, t, end)
    return [*(episode for episode in episodes if episode not in joined), marked]


def _af_outside(episode: AlertEpisode, t: float, end: float) -> list[AlertEpisode]:
    """AF counts by its length, so a stretch is cut out of it. Other episodes stay whole."""
    if episode.name != "af" or episode.start_s >= end or episode.end_s <= t:
        return [episode]
    parts = episode._replace(end_s=t), episode._replace(start_s=end, at=max(episode.at, end))
    return [part for part in parts if part.seconds(math.inf) > SAME_BEAT_S]
