"""Alerts as episodes, with the ECG around their onset kept in bounded memory."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Samples
from ecgmon.monitor.events import Alert, Beat
from ecgmon.monitor.pipeline.step import Step

BEFORE_S, LENGTH_S = 4.0, 12.0
TECHNICAL = frozenset({"lead_off", "no_data", "poor_signal", "low_battery", "recording_failed"})

_MOST_URGENT, _MOST_CARDIAC, _MOST_TECHNICAL = 8, 4, 1  # strips of each kind of alert
_HISTORY_S = 1800.0  # an onset is dated back by its alarm's delay, which can be minutes
_SAMPLE_BEATS = 24
_PAUSE_S = 2.0


class Strip(NamedTuple):
    """ECG from `start` on. It is NaN wherever the recording has no samples."""

    start: float
    fs: float
    values: NDArray[np.float32]


@dataclass
class Episode:
    """An alert from onset to end, with the ECG at its onset if that was kept."""

    name: str
    priority: str
    message: str
    start_s: float
    end_s: float = math.inf
    strip: Strip | None = None

    @property
    def seconds(self) -> float:
        """How long it lasted."""
        return self.end_s - self.start_s


class EpisodeLog:
    """Pairs alerts into `episodes`. With `strips`, the longest of each kind keep their ECG.

    `sample` is the first strip of trusted beats with no alert on. `longest` is the longest
    interval between trusted beats, if that is long enough to be worth a look.
    """

    def __init__(self, *, strips: bool) -> None:
        self.episodes: list[Episode] = []
        self.sample: Strip | None = None
        self.longest: Episode | None = None
        self._keeps_strips = strips
        self._previous_trusted = False
        self._open: dict[str, Episode] = {}
        self._awaiting_ecg: list[Episode] = []
        self._with_strips: dict[str, list[Episode]] = {}
        self._history: deque[Strip] = deque()
        self._clean_beats: list[float] = []

    def write(self, step: Step) -> None:
        """Take the next step."""
        if self._keeps_strips and isinstance(step.block, Samples) and step.end > step.start:
            values = step.block.by_lead[:, 0]
            fs = len(values) / (step.end - step.start)
            self._history.append(Strip(step.start, fs, values.astype(np.float32)))
        for event in step.events:
            if isinstance(event, Alert):
                self._alert(event)
            elif self._history and isinstance(event, Beat):
                self._seek_longest(event)
                if self.sample is None:
                    self._seek_sample(event)
        self._take_strips(step.end if step.block is not None else math.inf)
        while len(self._history) > 1 and self._history[1].start < step.end - _HISTORY_S:
            self._history.popleft()

    def any_sample(self) -> Strip | None:
        """The `sample`, or without one the last ECG, to show why no beats were trusted."""
        if self.sample or not self._history:
            return self.sample
        last = self._history[-1]
        end = last.start + len(last.values) / last.fs
        return self._cut(max(end - LENGTH_S, self._history[0].start))

    def _alert(self, alert: Alert) -> None:
        self._clean_beats.clear()
        if alert.state == "on":
            episode = Episode(alert.name, alert.priority, alert.message, alert.t)
            self._open[alert.name] = episode
            self.episodes.append(episode)
            self._awaiting_ecg.append(episode)
        elif alert.name in self._open:
            self._open.pop(alert.name).end_s = alert.t

    def _seek_longest(self, beat: Beat) -> None:
        seconds, both_trusted = beat.rr / 1000, beat.trusted and self._previous_trusted
        self._previous_trusted = beat.trusted
        if both_trusted and seconds > (self.longest.seconds if self.longest else _PAUSE_S):
            self.longest = Episode("longest", "low", "", beat.t - seconds, beat.t)

    def _seek_sample(self, beat: Beat) -> None:
        if self._open or not beat.trusted or math.isnan(beat.rr):
            self._clean_beats.clear()
            return
        self._clean_beats.append(beat.t)
        if len(self._clean_beats) >= _SAMPLE_BEATS and beat.t - self._clean_beats[0] > LENGTH_S:
            self.sample = self._cut(beat.t - LENGTH_S)

    def _take_strips(self, now: float) -> None:
        if self.longest and not self.longest.strip and _strip_start(self.longest) + LENGTH_S <= now:
            self.longest.strip = self._cut(_strip_start(self.longest))
        while self._awaiting_ecg and _strip_start(self._awaiting_ecg[0]) + LENGTH_S <= now:
            episode = self._awaiting_ecg.pop(0)
            episode.strip = self._cut(_strip_start(episode))
            if episode.strip:
                self._with_strips.setdefault(episode.name, []).append(episode)
        for name, episodes in self._with_strips.items():
            most = _MOST_TECHNICAL if name in TECHNICAL else _MOST_CARDIAC
            most = _MOST_URGENT if episodes[0].priority == "high" else most
            # An episode that is still on has no length yet, so it cannot push another out.
            while len(episodes) > most + (episodes[-1].end_s == math.inf):
                episodes.sort(key=lambda e: e.seconds)
                episodes.pop(0).strip = None

    def _cut(self, start: float) -> Strip | None:
        blocks = [
            block
            for block in self._history
            if start - len(block.values) / block.fs < block.start < start + LENGTH_S
        ]
        if not blocks:
            return None
        fs = blocks[0].fs
        values = np.full(round(LENGTH_S * fs), np.nan, dtype=np.float32)
        for block in blocks:
            index = np.round((start - block.start + np.arange(len(values)) / fs) * block.fs)
            inside = (index >= 0) & (index < len(block.values))
            values[inside] = block.values[index[inside].astype(np.int64)]
        return Strip(start, fs, values)


def _strip_start(episode: Episode) -> float:
    return max(episode.start_s - BEFORE_S, 0.0)
