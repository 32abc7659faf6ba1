"""A minute of signal in one or two leads, with everything that is known about it."""

from dataclasses import dataclass, field

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel

FS = 360.0  # clips are built at this rate
SECONDS = 60.0
COUNT = int(SECONDS * FS)
Span = tuple[float, float]

_WHITE = np.random.default_rng(0).standard_normal(50 * COUNT)


@dataclass
class Clip:
    signal: Floats  # (leads, samples); a QRS spans about 1
    beats: Floats  # seconds
    wide: Floats  # for each beat 1, 0 or NaN for unknown
    fs: float = FS
    restart_s: float = SECONDS * 1.5  # a new detector takes over this often
    spikes: Floats = field(default_factory=lambda: np.empty(0))  # when a pacemaker fires
    is_paced: bool = False  # the spikes also lead beats
    is_ventricular: bool = False
    noisy_leads: set[int] = field(default_factory=set)  # a mistake matters less in these
    unscored: list[Span] = field(default_factory=list)  # where a beat is neither right nor wrong
    stopped: list[Span] = field(default_factory=list)  # a beat found here silences an alarm
    fibrillation: list[Span] = field(default_factory=list)
    deaf: list[Span] = field(default_factory=list)  # the detector is made to miss every beat
    lost: tuple[list[Span], ...] = field(default_factory=lambda: ([], []))  # in each lead

    def drop_beats(self, start: float, stop: float) -> None:
        keep = (self.beats < start) | (self.beats > stop)
        self.beats, self.wide = self.beats[keep], self.wide[keep]

    def add_beats(self, times: Floats, wide: float | Floats) -> None:
        order = np.argsort(np.r_[self.beats, times])
        self.beats = np.r_[self.beats, times][order]
        self.wide = np.r_[self.wide, np.broadcast_to(wide, len(times))][order]

    def moments_between_beats(self) -> Floats:
        moments = self.beats[:-1] + 0.6 * np.diff(self.beats)
        return moments[(moments > 0) & (moments < SECONDS - 1)]


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def either_sign(rng: np.random.Generator) -> float:
    return 1.0 if rng.random() < 0.5 else -1.0


def random_span(rng: np.random.Generator, shortest: float, longest: float) -> Span:
    start = max(rng.uniform(-2, SECONDS - 8), 0.0)
    return start, min(SECONDS, start + log_uniform(rng, shortest, longest))


def samples_of(span: Span, fs: float = FS) -> slice:
    return slice(int(span[0] * fs), int(span[1] * fs))


def within(times: Floats, spans: list[Span], margin: float = 0.0) -> np.ndarray:
    """Which times lie in any span, widened at both ends by `margin`."""
    inside = np.zeros(len(times), bool)
    for start, stop in spans:
        inside |= (times >= start - margin) & (times <= stop + margin)
    return inside


def around(signal: Floats, times: Floats, before: int, after: int) -> Floats:
    """The samples around each time, as (leads, times, samples)."""
    places = (times * FS).astype(int)[:, None] + np.arange(-before, after)
    return signal[:, np.clip(places, 0, signal.shape[1] - 1)]


def to_unit_beats(signal: Floats, beats: Floats) -> Floats:
    spans = np.median(np.ptp(around(signal, beats, 25, 26), axis=2), axis=1) if len(beats) else 1.0
    return signal / (np.reshape(spans, (-1, 1)) + 1e-6)


def white(rng: np.random.Generator, count: int = COUNT) -> Floats:
    """White noise, cut from a stock since drawing it would take a third of all the time."""
    return _WHITE[rng.integers(len(_WHITE) - count) :][:count]


@kernel()
def _join_knots(knots: Floats, step: float, curve: Floats) -> Floats:
    for i in range(len(curve)):
        whole = int(i * step)
        part = i * step - whole
        curve[i] = knots[whole] + (knots[whole + 1] - knots[whole]) * part * part * (3 - 2 * part)
    return curve


def wander(rng: np.random.Generator, hz: float) -> Floats:
    """A smooth random curve of about unit size that turns `hz` times a second."""
    return _join_knots(white(rng, int(SECONDS * hz) + 3), hz / FS, np.empty(COUNT))


@kernel()
def _add_copies(signal: Floats, piece: Floats, starts: np.ndarray, gains: Floats) -> Floats:
    for lead in range(len(signal)):
        for start, gain in zip(starts, gains):  # noqa: B905  (Numba has no `strict`)
            for i in range(max(-start, 0), min(piece.shape[1], COUNT - start)):
                signal[lead, start + i] += gain * piece[lead, i]
    return signal


def repeated(piece: Floats, starts: Floats, gains: float | Floats = 1.0) -> Floats:
    """A clip's worth of signal with a piece of shape (leads, samples) at each of these times."""
    piece, places = np.ascontiguousarray(piece, np.float64), np.round(starts * FS).astype(np.int64)
    return _add_copies(np.zeros((len(piece), COUNT)), piece, places, gains * np.ones(len(starts)))
