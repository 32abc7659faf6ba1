"""A minute of signal with everything that is known about it."""

from dataclasses import dataclass, field

import numpy as np

from ecgmon.algorithms.kernel import Floats

FS = 360.0  # clips are built at this rate
SECONDS = 60.0
Span = tuple[float, float]


@dataclass
class Clip:
    signal: Floats  # a QRS spans about 1
    beats: Floats  # seconds
    wide: Floats  # for each beat 1, 0 or NaN for unknown
    fs: float = FS
    importance: float = 2.0  # a mistake matters more where no heavy noise was added
    restart_s: float = SECONDS * 1.5  # a new detector takes over this often
    spikes: Floats = field(default_factory=lambda: np.empty(0))  # when a pacemaker fires
    unscored: list[Span] = field(default_factory=list)  # where a beat is neither right nor wrong
    ventricular: list[Span] = field(default_factory=list)
    stopped: list[Span] = field(default_factory=list)  # a beat found here silences an alarm
    deaf: list[Span] = field(default_factory=list)  # the detector is made to miss every beat
    unsure: list[Span] = field(default_factory=list)  # neither clearly ventricular nor clearly not

    def drop_beats(self, start: float, stop: float) -> None:
        keep = (self.beats < start) | (self.beats > stop)
        self.beats, self.wide = self.beats[keep], self.wide[keep]


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_span(rng: np.random.Generator, shortest: float, longest: float) -> Span:
    start = rng.uniform(-2, SECONDS - 8)
    return max(start, 0.0), min(SECONDS, max(start, 0.0) + log_uniform(rng, shortest, longest))


def samples_of(span: Span, fs: float = FS) -> slice:
    return slice(int(span[0] * fs), int(span[1] * fs))


def within(times: Floats, spans: list[Span], margin: float = 0.0) -> np.ndarray:
    """Which times lie in any span, widened at both ends by `margin`."""
    inside = np.zeros(len(times), bool)
    for start, stop in spans:
        inside |= (times >= start - margin) & (times <= stop + margin)
    return inside


def wander(rng: np.random.Generator, count: int, hz: float) -> Floats:
    """A smooth random curve of about unit size that turns `hz` times a second."""
    knots = rng.standard_normal(int(count / FS * hz) + 3)
    place = np.arange(count) * (hz / FS)
    whole = place.astype(int)
    part = place - whole
    return knots[whole] + (knots[whole + 1] - knots[whole]) * part * part * (3 - 2 * part)
