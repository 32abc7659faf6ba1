"""Runs the detector over random clips, and labels the cues that it saw."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ecgmon.algorithms.beats.network import LOOK
from ecgmon.algorithms.beats.state import LOOK_CUES, PEAK, RATE, RHYTHM_CUES, Records
from ecgmon.algorithms.beats.stream import BeatStream
from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import Clip, within

_MATCH_S = 0.13
_TWIN_S = 0.11
_BEAT_WEIGHT = 1.3  # real recordings lack a beat far less often than these clips do
_STOPPED_WEIGHT = 2.5
_EASY_ODDS = 7.0
_EASY_SHARE = 0.15  # of the peaks that are already judged rightly, this many stand for all


@dataclass
class Lesson:
    """Cues, with a target for each output (NaN where unknown) and a weight."""

    cues: np.ndarray
    targets: np.ndarray
    weights: np.ndarray

    @staticmethod
    def join(lessons: "list[Lesson]") -> "Lesson":
        parts = zip(*((one.cues, one.targets, one.weights) for one in lessons), strict=True)
        return Lesson(*(np.concatenate(part, dtype=np.float32) for part in parts))


def _deafened(networks: Records) -> Records:
    deaf = networks.copy()
    deaf["last_bias"][LOOK, 0] -= 100
    return deaf


def _watch(clip: Clip, networks: Records, first: int, last: int) -> tuple[Records, Lesson]:
    """Every peak that the detector considered in these samples, and the rhythm each second."""
    stream = BeatStream(clip.fs, monitoring=True)
    deaf = _deafened(networks) if clip.deaf else networks
    ring, decided = stream.state["peaks"][0].view(f"V{PEAK.itemsize}"), stream.state["n_decided"]
    rhythm_cues, judged = stream.state["rhythm_cues"][0], stream.state["rhythm_judged"]
    peaks, cues, times, taken = [], [], [], 0
    edges = np.r_[first + np.ceil(np.arange(0, last - first - 1, clip.fs)).astype(int), last]
    for start, stop in pairwise(edges.tolist()):
        stream.networks = networks
        if any(a < start / clip.fs < b for a, b in clip.deaf):
            stream.networks = deaf
            stream.state["doubt"] += 0.02  # no beat is routine
        stream.feed(clip.signal, start, stop)
        peaks.append(ring.take(np.arange(taken, decided[0]), mode="wrap"))
        taken = decided[0]
        if judged[0]:
            cues.append(rhythm_cues.copy())
            times.append(stop / clip.fs)
    rhythm = _rhythm_lesson(clip, np.array(times), np.reshape(cues, (-1, RHYTHM_CUES)))
    return np.concatenate(peaks).view(PEAK), rhythm


def _rhythm_lesson(clip: Clip, times: Floats, cues: np.ndarray) -> Lesson:
    middles = times - 1.4  # of the stretches that were judged
    inside = within(middles, clip.ventricular, -1.0)
    kept = inside | ~within(middles, clip.ventricular + clip.unsure + clip.deaf, 1.0)
    targets = np.c_[inside, np.full(len(inside), np.nan)]
    return Lesson(cues[kept], targets[kept], np.ones(kept.sum()))


def _targets(clip: Clip, times: Floats, heights: Floats) -> tuple[np.ndarray, Floats]:
    """Each beat belongs to the highest peak near it. Its other peaks are hardly wrong."""
    targets, weights = np.zeros((len(times), 2)), np.ones(len(times))
    targets[:, 1] = np.nan
    if len(clip.beats) and len(times):
        away = np.abs(clip.beats[:, None] - times)
        claims = np.where(away < _MATCH_S, heights * np.exp(-0.5 * (away / 0.06) ** 2), 0)
        weights[claims.any(axis=0)] = 0.3
        twins = (away < _TWIN_S) & (heights > 0.6 * heights[claims.argmax(axis=1), None])
        weights[twins.any(axis=0)] = 0.03
        found = claims.any(axis=1)
        chosen = claims.argmax(axis=1)[found]
        targets[chosen, 0], targets[chosen, 1], weights[chosen] = 1, clip.wide[found], _BEAT_WEIGHT
    weights[within(times, clip.stopped, -0.2)] *= _STOPPED_WEIGHT
    weights[within(times, clip.unscored)] = 0
    return targets, weights * clip.importance


def lessons_of(rng: np.random.Generator, clip: Clip, networks: Records) -> list[Lesson]:
    """What each network can learn from a clip."""
    length = int(clip.restart_s * clip.fs)
    looks, reviews, rhythms = [], [], []
    for first in range(0, len(clip.signal) - length // 2, length):
        peaks, rhythm = _watch(clip, networks, first, min(first + length, len(clip.signal)))
        rhythms.append(rhythm)
        targets, weights = _targets(clip, first / clip.fs + peaks["r"] / RATE, peaks["height"])
        reviewed = peaks["reviewed"] & (weights > 0)
        reviews.append(Lesson(peaks["cues"][reviewed], targets[reviewed], weights[reviewed]))
        easy = ~peaks["reviewed"] & (peaks["odds"] * (2 * targets[:, 0] - 1) > _EASY_ODDS)
        weights[easy] *= (rng.random(easy.sum()) < _EASY_SHARE) / _EASY_SHARE
        kept = (weights > 0) & ~peaks["routine"]
        looks.append(Lesson(peaks["cues"][kept, :LOOK_CUES], targets[kept], weights[kept]))
    return [Lesson.join(part) for part in (looks, reviews, rhythms)]
