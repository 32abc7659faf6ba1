"""Causal detection of atrial fibrillation from trusted, uncorrected beats."""

import math
from collections import deque
from typing import Literal

import numpy as np

from ecgmon.algorithms.rhythm.episodes import AfChange, Episodes
from ecgmon.algorithms.rhythm.intervals import HISTORY, N_FEATURES, describe_interval
from ecgmon.algorithms.rhythm.network import LAG, Committee, Singles

__all__ = ["AfChange", "AfDetector", "Verdict"]

Verdict = Literal["af", "not_af", "unreadable"]


class AfDetector:
    def __init__(self, min_episode_s: float = 30.0) -> None:
        self._episodes = Episodes(min_episode_s)
        self._history = np.zeros(HISTORY)
        self._features = np.zeros(N_FEATURES, np.float32)
        self._net = Committee("interval_network")
        self._odds = self._net.odds
        self._pending: deque[tuple[float, float]] = deque()
        self._broken = True
        self._now = 0.0

    @property
    def active(self) -> bool:
        return self._episodes.active

    @property
    def likelihood(self) -> float:
        if len(self._pending) < LAG or self._now - self._pending[-1][0] > 5:
            return math.nan
        return 1 / (1 + math.exp(-self._odds[0]))

    @property
    def burden_pct(self) -> float:
        analysed = self._episodes.analysed_s
        return 100 * self._episodes.af_s / analysed if analysed else math.nan

    def push(self, t: float, rr_ms: float, shape: Singles | None = None) -> AfChange | None:
        change = self.advance(t)
        if not 200 <= rr_ms <= 4000:
            self._broken = True
            return change
        describe_interval(self._history, float(rr_ms), self._broken, self._features)
        self._broken = False
        self._net.push(self._features)
        self._pending.append((t, rr_ms / 1000))
        if len(self._pending) <= LAG:
            return change
        self._episodes.weigh(*self._pending.popleft(), float(self._odds[LAG]))
        return self._episodes.decide()

    def note_untrusted(self, t: float) -> None:
        self._broken = True

    def advance(self, t: float) -> AfChange | None:
        self._now = t
        if self._pending and t - self._pending[-1][0] > 60:
            return self.finish(t)
        return None

    def finish(self, t: float) -> AfChange | None:
        while self._pending:
            self._episodes.weigh(*self._pending.popleft(), float(self._odds[len(self._pending)]))
        return self._episodes.close()

    def verdict(self) -> Verdict:
        if self._episodes.count:
            return "af"
        return "not_af" if self._episodes.analysed_s > 5 else "unreadable"
