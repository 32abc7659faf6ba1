"""Runs the detector over a clip, and labels the features that its networks were shown."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.beats.features.table import NAMES
from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.beats.state import RATE
from ecgmon.algorithms.beats.workspace import BY_JOINT, BY_LOOK, BY_REVIEW, workspace_type
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Table
from scripts.beats.clip import Clip, within

_DECIDERS = {"look": BY_LOOK, "review": BY_REVIEW, "joint": BY_JOINT}
_WORKSPACE = np.empty(1, workspace_type(examples=4096))
_LOG = _WORKSPACE["examples"][0]
_JOINT_LEAD = -1
_MATCH_S = 0.13
_TWIN_S = 0.11
_BEAT_WEIGHT, _JOINT_BEAT_WEIGHT = 1.65, 1.05  # real recordings lack a beat less often
_STOPPED_WEIGHT = 2.5
_FIBRILLATION_WEIGHT = 0.3  # its waves are much like a tachycardia's, and trust tells them apart
_CLEAN_WEIGHT = 2.0
_EASY_ODDS = 3.5  # of the peaks judged rightly by more than this, a sample stands for all
_LEAST_SHARE = 0.08


class Examples(NamedTuple):
    """Features, with a target for each output (NaN where unknown) and a weight."""

    features: np.ndarray
    targets: np.ndarray
    weights: np.ndarray


def joined(parts: list[Examples]) -> Examples:
    return Examples(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class LoggingFinder(BeatFinder):
    """A finder with networks from memory, which keeps what they are shown."""

    def __init__(self, fs: float, leads: int, networks: Table) -> None:
        super().__init__(fs, leads)
        self.networks = networks

    def _networks_and_workspace(self) -> tuple[Table, Table]:
        return self.networks, _WORKSPACE

    def last_log(self) -> np.ndarray:
        """As plain bytes, which NumPy copies far faster than records."""
        return _LOG.view(f"V{_LOG.itemsize}")[: _WORKSPACE["n_examples"][0]].copy()

    def push_deaf(self, samples: Floats) -> None:
        """Miss every beat of these samples."""
        hearing, self.networks = self.networks, self.networks.copy()
        self.networks["look"]["last"][0, -1, 0] -= 100
        self._leads["rhythm"]["doubt"] += 0.03  # no beat is routine
        self.push(samples)
        self.networks = hearing


def _watch(clip: Clip, networks: Table, first: int, last: int) -> Table:
    """Every peak that a new detector weighs in these samples."""
    finder, logs = LoggingFinder(clip.fs, len(clip.signal), networks), []
    cuts = [int(min(edge * clip.fs, last)) for span in clip.deaf for edge in span]
    for number, (start, stop) in enumerate(pairwise([first, *cuts, last])):
        (finder.push_deaf if number % 2 else finder.push)(clip.signal[:, start:stop].T)
        log = finder.last_log()
        logs.append(log[log.view(_LOG.dtype)["lead"] != _JOINT_LEAD] if number % 2 else log)
    finder.interrupt()
    return np.concatenate([*logs, finder.last_log()]).view(_LOG.dtype)


def _targets(clip: Clip, lead: int, times: Floats, heights: Floats) -> tuple[np.ndarray, Floats]:
    """Each beat belongs to the highest peak near it. Its other peaks are hardly wrong."""
    targets, weights = np.zeros((len(times), 2)), np.ones(len(times))
    targets[:, 1] = np.nan
    views = clip.lost if lead == _JOINT_LEAD else clip.lost[lead : lead + 1]
    seen = ~np.all([within(clip.beats, spans) for spans in views], axis=0)
    seen &= (clip.beats > times.min() - 1) & (clip.beats < times.max() + 1)
    if seen.any():
        away = np.abs(clip.beats[seen, None] - times)
        claims = np.where(away < _MATCH_S, heights / (1 + (away / 0.06) ** 2), 0)
        found, best = claims.any(axis=1), claims.argmax(axis=1)
        weights[claims.any(axis=0)] = 0.3
        weights[((away < _TWIN_S) & (heights > 0.6 * heights[best, None])).any(axis=0)] = 0.03
        chosen = best[found]
        targets[chosen, 0], targets[chosen, 1] = 1, clip.wide[seen][found]
        weights[chosen] = _JOINT_BEAT_WEIGHT if lead == _JOINT_LEAD else _BEAT_WEIGHT
    weights[within(times, clip.stopped, -0.2)] *= _STOPPED_WEIGHT
    weights[within(times, clip.fibrillation)] *= _FIBRILLATION_WEIGHT
    edges = [(edge - 0.15, edge + 0.15) for spans in views for span in spans for edge in span]
    weights[within(times, clip.unscored + edges)] = 0
    is_clean = len(clip.noisy_leads) < 2 if lead == _JOINT_LEAD else lead not in clip.noisy_leads
    return targets, weights * (_CLEAN_WEIGHT if is_clean else 1.0)


def _label(clip: Clip, log: Table, start: float) -> tuple[np.ndarray, Floats]:
    targets, weights = np.zeros((len(log), 2), np.float32), np.zeros(len(log))
    for lead in np.unique(log["lead"]).tolist():
        rows = np.flatnonzero(log["lead"] == lead)
        # A peak that is reviewed is in the log twice.
        places, first, peak_of = np.unique(log["r"][rows], return_index=True, return_inverse=True)
        labels = _targets(clip, lead, start + places / RATE, log["height"][rows[first]])
        targets[rows], weights[rows] = labels[0][peak_of], labels[1][peak_of]
    return targets, weights


def examples_of(rng: np.random.Generator, clip: Clip, networks: Table) -> dict[str, Examples]:
    """What each network can learn from a clip."""
    length, count = int(clip.restart_s * clip.fs), clip.signal.shape[1]
    parts: dict[str, list[Examples]] = {name: [] for name in NAMES}
    for first in range(0, max(count - length // 2, 1), length):
        log = _watch(clip, networks, first, min(first + length, count))
        targets, weights = _label(clip, log, first / clip.fs)
        margins = np.clip(log["odds"] * (2 * targets[:, 0] - 1) - _EASY_ODDS, 0, 50)
        shares = np.maximum(np.exp(-0.6 * margins), _LEAST_SHARE)
        kept = (rng.random(len(log)) < shares) & (weights > 0)
        weights = (weights / shares).astype(np.float32)
        for name, by in _DECIDERS.items():
            rows = kept & (log["by"] == by)
            features = log["vector"][rows, : len(NAMES[name])].astype(np.float16)
            parts[name].append(Examples(features, targets[rows], weights[rows]))
    return {name: joined(part) for name, part in parts.items()}
