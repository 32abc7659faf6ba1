"""One person's messages. Each is encoded once, however many pages are sent it."""

import math
from collections import deque
from typing import NamedTuple

from ecgmon.algorithms.tables import Label, Table
from ecgmon.monitor.session.annunciator import ShownAlert
from ecgmon.monitor.session.history import Past
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.web.live import figures
from ecgmon.monitor.web.messages import Message, encode, singles

_SWEEP_S = 14.0  # more than the widest sweep shows
_SUMMARY_EVERY_S, _DETAIL_EVERY_S = 0.5, 1.0
_FASTEST_HZ = 500.0
_MOST_PIECES = 200
_RECENT_BEATS = 80  # more than a sweep holds


class Encoded(NamedTuple):
    """JSON, and the tick at which it was made."""

    tick: int
    text: str


class PersonFeed:
    """`number` names the person to the pages, and is never reused."""

    def __init__(self, number: int, session: Session) -> None:
        self.number, self.session = number, session
        self.summary = self.detail = Encoded(0, "")
        self._pieces: deque[tuple[float, Encoded]] = deque(maxlen=_MOST_PIECES)
        self._alerts: tuple[ShownAlert, ...] = ()
        self._had_rate = False
        self._summary_due = self._detail_due = self._signal_end = self._last_beat = -math.inf

    def touch(self) -> None:
        """Renew everything at the next tick."""
        self._summary_due = self._detail_due = -math.inf

    def renew_summary(self, tick: int, wall: float) -> bool:
        """Returns whether the alerts have changed, which is news that cannot wait."""
        standing = self.session.alerts.standing
        urgent, self._alerts = standing is not self._alerts, standing
        if urgent or wall >= self._summary_due:
            self._summary_due = wall + _SUMMARY_EVERY_S
            text = encode({"id": self.number, **figures.summary(self.session, wall)})
            if text != self.summary.text:
                self.summary = Encoded(tick, text)
        return urgent

    def renew_detail(self, tick: int, wall: float) -> None:
        """At once if the summary has just lost or found its rate, so that the two never differ."""
        if wall >= self._detail_due or self._had_rate != (self.session.why_no_rate is None):
            self._detail_due = wall + _DETAIL_EVERY_S
            self._had_rate = self.session.why_no_rate is None
            detail = figures.detail(self.session, wall)
            self.detail = Encoded(tick, encode({"id": self.number, **detail}))

    def renew_signal(self, tick: int) -> None:
        """Add a piece with the samples and labels that are new."""
        if not self.session.has_waveform or self.session.now <= self._signal_end:
            return
        past = self.session.past
        start, beats = max(self._signal_end, past.end - _SWEEP_S), past.labels[-_RECENT_BEATS:]
        beats = beats[beats["t"] > self._last_beat]
        piece = encode({"id": self.number, **signal(past, start, past.end, beats)})
        self._pieces.append((past.end, Encoded(tick, piece)))
        self._signal_end = past.end
        if len(beats):
            self._last_beat = float(beats["t"][-1])
        while self._pieces[0][0] < past.end - _SWEEP_S:
            self._pieces.popleft()

    def signal_after(self, tick: int) -> list[str]:
        """The pieces that are newer than this tick, as far as a sweep reaches back."""
        newer = []
        for _, piece in reversed(self._pieces):
            if piece.tick <= tick:
                break
            newer.append(piece.text)
        return newer[::-1]


def signal(past: Past, start: float, end: float, beats: Table) -> Message:
    """The ECG of a time range, in evenly sampled runs that hold one lead after another."""
    runs = []
    for t, period, values in past.waveform.stretches(start, end):
        stride = max(int(1 / period / _FASTEST_HZ), 1)
        runs.append([t, period * stride, values.shape[1], singles(values[::stride].T)])
    marks = beats[["t", "label", "trusted"]].tolist()
    labels = [[round(t, 3), Label(code).name if trusted else "?"] for t, code, trusted in marks]
    return {"end": end, "runs": runs, "labels": labels}
