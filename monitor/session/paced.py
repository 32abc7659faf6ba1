"""Paced breathing: the pacer, the swing beside it, and the search for the largest swing.

The pacer moves by the wall clock, since a person follows it. All that is measured goes by signal
time, and needs only the pacer's rate.
"""

import math
import threading
import time
from typing import NamedTuple

from ecgmon.algorithms.breathing.swing import LEAST_CLEAN, Swing, swing_at
from ecgmon.algorithms.kernel import Floats
from ecgmon.monitor.session.history import during
from ecgmon.monitor.session.log import SessionLog
from ecgmon.monitor.session.record import SessionRecord
from ecgmon.monitor.wording import DASH, span

SLOWEST, FASTEST, STEP = 4.0, 15.0, 0.5  # breaths a minute
IN_SHARE = 0.4  # of a breath
SEARCH_RATES = (7.0, 6.5, 6.0, 5.5, 5.0, 4.5)
TRIAL_S, SHOWN_S = 120.0, 60.0
CAUTION = "Sit still and breathe gently. Stop if you feel dizzy."

_SETTLING_S, _LABELLED_S = 20.0, 3.0
_LEAST_S, _LIVE_S = 30.0, 45.0  # of beats behind the swing on show
_FEWEST_TRIALS = 4
_CLOSE = 0.9  # of the largest swing


class PacedTrial(NamedTuple):
    """The swing at one rate, in bpm, or else the reason why there is none."""

    rate: float
    swing: float
    reason: str | None


class TrialLine(NamedTuple):
    """A trial as a view shows it. `share` is of the largest swing."""

    rate: str
    text: str
    share: float
    current: bool


class PacedReading(NamedTuple):
    """All that a view shows but the pacer. `rates` is the heart's at `times`, NaN if left out."""

    swing: float
    remark: str
    times: Floats
    rates: Floats
    lines: list[TrialLine]
    status: str


class Pacer:
    """One person's, shared by every view."""

    def __init__(self, session: SessionRecord, log: SessionLog) -> None:
        self._session, self._log = session, log
        self._lock = threading.Lock()
        self._pace = 6.0, 0.0  # the rate, and a wall time at which a breath began
        self._since = 0.0  # when that rate was set
        self.searching = False
        self.trials: tuple[PacedTrial, ...] = ()
        self.result: str | None = None

    @property
    def rate(self) -> float:
        return self._pace[0]

    def phase(self, wall: float) -> float:
        """How much of the present breath has passed, from 0 to 1."""
        rate, began = self._pace
        return (wall - began) * rate / 60 % 1

    def change_rate(self, steps: int, wall: float | None = None) -> str | None:
        """Make it faster or slower. Returns the reason if it stays as it is."""
        with self._lock:
            rate = min(max(self.rate + STEP * steps, SLOWEST), FASTEST)
            if self.searching:
                return "The search sets the rate. Stop it first."
            if rate == self.rate:
                return f"The pacer goes from {SLOWEST:g} to {FASTEST:g} breaths a minute."
            self._set_rate(rate, self._session.now, wall)
            return None

    def start_search(self) -> None:
        with self._lock:
            if not self.searching:
                self.searching, self.trials, self.result = True, (), None
                self._set_rate(SEARCH_RATES[0], self._session.now)
                self._say(self._since, "paced breathing: the search began")

    def stop_search(self) -> None:
        """The trials so far stay on show, and give no result."""
        with self._lock:
            if self.searching:
                self.searching = False
                self._say(self._session.now, "paced breathing: the search was stopped")

    def advance(self) -> None:
        """Score the trials that have ended. Call it after each step."""
        with self._lock:
            while self.searching and self._session.now >= (end := self._since + TRIAL_S):
                swing, reason = self._measure(self._since + _SETTLING_S, end - _LABELLED_S)
                trial = PacedTrial(self.rate, math.nan if reason else swing.bpm, reason)
                self.trials = (*self.trials, trial)
                self._say(end, f"paced breathing at {trial.rate:g}/min: {_outcome(trial)}")
                if len(self.trials) < len(SEARCH_RATES):
                    self._set_rate(SEARCH_RATES[len(self.trials)], end)
                else:
                    best, self.result = _conclude(self.trials)
                    self.searching = False
                    self._set_rate(best or self.rate, end)
                    self._say(end, f"paced breathing: {self.result}")

    def reading(self, why_no_rate: str | None) -> PacedReading:
        """The present figures. There is no swing while the session has a reason for no rate."""
        with self._lock:
            now = self._session.now
            start = max(self._since, self._session.began, now - _LIVE_S)
            swing, reason = self._measure(start, now)
            if now - start < _LEAST_S:
                reason = f"ready in {math.ceil(start + _LEAST_S - now)} s"
            reason = why_no_rate or reason
            shown = swing_at(during(self._session.past.labels, now - SHOWN_S, now), self.rate)
            return PacedReading(
                math.nan if reason else swing.bpm,
                reason or f"{100 * swing.clean:.0f} % clean",
                shown.times,
                shown.rates,
                self._lines(),
                self._status(now),
            )

    def _say(self, t: float, text: str) -> None:
        self._log.add(t, t, text)

    def _set_rate(self, rate: float, t: float, wall: float | None = None) -> None:
        """The breath in hand goes on from where it is."""
        wall = time.monotonic() if wall is None else wall
        self._pace, self._since = (rate, wall - self.phase(wall) * 60 / rate), t

    def _measure(self, start: float, end: float) -> tuple[Swing, str | None]:
        beats = during(self._session.past.labels, start, end)
        swing = swing_at(beats, self.rate)
        episodes = self._session.episodes.all()
        if any(e.name == "af" and e.start_s < end and e.end_s > start for e in episodes):
            return swing, "not sinus rhythm"
        seen = beats["t"][-1] - beats["t"][0] if len(beats) else 0.0
        if swing.clean < LEAST_CLEAN or seen < LEAST_CLEAN * (end - start):
            return swing, "too few clean beats"
        return swing, "not following the pacer" if math.isnan(swing.bpm) else None

    def _lines(self) -> list[TrialLine]:
        if not self.trials and not self.searching:
            return []
        largest = max((trial.swing for trial in self.trials if not trial.reason), default=1.0)
        lines = [
            TrialLine(
                f"{trial.rate:.1f}/min",
                trial.reason or f"{trial.swing:.1f} bpm",
                0.0 if trial.reason else trial.swing / largest,
                not self.searching and trial.rate == self.rate,
            )
            for trial in self.trials
        ]
        for rate in SEARCH_RATES[len(lines) :]:
            current = self.searching and rate == self.rate
            lines.append(TrialLine(f"{rate:.1f}/min", "now" if current else DASH, 0.0, current))
        return lines

    def _status(self, now: float) -> str:
        if self.searching:
            left = span(math.ceil(max(self._since + TRIAL_S - now, 0)))
            return f"Rate {len(self.trials) + 1} of {len(SEARCH_RATES)}, {left} left. {CAUTION}"
        if self.result:
            return f"{self.result[0].upper()}{self.result[1:]}."
        length = span(TRIAL_S * len(SEARCH_RATES))
        return f"The search tries {len(SEARCH_RATES)} rates in {length}. {CAUTION}"


def fullness(phase: float) -> float:
    """How full the lungs should be, from 0 to 1."""
    part = phase / IN_SHARE if phase < IN_SHARE else (1 - phase) / (1 - IN_SHARE)
    return (1 - math.cos(math.pi * part)) / 2


def _outcome(trial: PacedTrial) -> str:
    return trial.reason or f"swing {trial.swing:.1f} bpm"


def _conclude(trials: tuple[PacedTrial, ...]) -> tuple[float | None, str]:
    """The best rate, if there is one, and the result in words."""
    scored = sorted((trial for trial in trials if not trial.reason), key=lambda t: -t.swing)
    if len(scored) < _FEWEST_TRIALS:
        return None, f"no result: only {len(scored)} of {len(trials)} rates could be scored"
    best, *others = scored
    words = [f"largest swing at {best.rate:g}/min, {best.swing:.1f} bpm"]
    if close := [f"{trial.rate:g}" for trial in others if trial.swing >= _CLOSE * best.swing]:
        words.append(f"within 10 % of it: {', '.join(close)}/min")
    if missed := [f"{trial.rate:g}" for trial in trials if trial.reason]:
        words.append(f"not scored: {', '.join(missed)}/min")
    if best.rate in (SEARCH_RATES[0], SEARCH_RATES[-1]):
        words.append("the best rate may lie beyond those tried")
    return best.rate, "; ".join(words)
