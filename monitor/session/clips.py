"""The ECG around alerts, markers and findings, kept after the rest of it has gone."""

from typing import NamedTuple

from ecgmon.monitor.session.history import Past, SessionHistory

BEFORE_S, AFTER_S = 10.0, 15.0


class EventClip(NamedTuple):
    rank: int
    t: float
    past: Past


class EventClips:
    """Holds `most` clips. The least urgent make room, the oldest of them first."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._wanted: list[tuple[int, float]] = []
        self._clips: list[EventClip] = []

    def want(self, t: float, rank: int) -> None:
        """Ask for the signal around `t`, some of which may be still to come."""
        if self._most:
            self._wanted.append((rank, t))

    def collect(self, history: SessionHistory) -> None:
        """Cut those that are now complete."""
        if not self._wanted:
            return
        due = [wish for wish in self._wanted if wish[1] + AFTER_S <= history.end]
        self._wanted = [wish for wish in self._wanted if wish[1] + AFTER_S > history.end]
        clips = self._clips.copy()
        for rank, t in sorted(due)[-self._most :]:
            past = history.snapshot(trimmed=False).between(t - BEFORE_S, t + AFTER_S)
            if len(past.waveform.values) or len(past.labels):
                clips.append(EventClip(rank, t, past))
        self._clips = sorted(clips, key=lambda clip: clip[:2])[-self._most :]

    def around(self, t: float) -> Past | None:
        """The clip nearest to `t`, of those that hold it."""
        holding = [clip for clip in self._clips if clip.past.start <= t <= clip.past.end]
        return min(holding, key=lambda clip: abs(clip.t - t)).past if holding else None
