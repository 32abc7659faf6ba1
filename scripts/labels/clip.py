"""A stretch of ECG with the classes that each of its beats may be given."""

from dataclasses import dataclass, field

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.labels.state import CLASSES

FS = 128
# A set of classes is a bit mask, in the order of the network's outputs.
N, S, V, P, Q = (1 << kind for kind in range(CLASSES))
ANY = N | S | V | P | Q
FUSION = 1 << CLASSES  # added to N: between a normal and a ventricular beat

Span = tuple[float, float]


@dataclass
class Clip:
    signal: np.ndarray  # (leads, points) at FS
    times: Floats
    classes: np.ndarray
    # Where beats are not marked one by one: start, end, and the classes of whatever is found there.
    spans: list[tuple[float, float, int]] = field(default_factory=list)
    usual: int = ANY  # the classes of unmarked beats that are of the commonest shape

    @property
    def seconds(self) -> float:
        return self.signal.shape[1] / FS

    def part(self, start: float, seconds: float) -> "Clip":
        first = int(start * FS)
        times = self.times - first / FS
        kept = (times > -0.2) & (times < seconds + 0.2)
        spans = [(a - first / FS, b - first / FS, classes) for a, b, classes in self.spans]
        signal = self.signal[:, first : first + int(seconds * FS)].copy()
        return Clip(signal, times[kept], self.classes[kept], spans, self.usual)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def wander(rng: np.random.Generator, count: int, period: float) -> Floats:
    """A random curve of about unit size that turns every `period` values."""
    places = np.arange(count) / period
    knots, whole = rng.standard_normal(int(count / period) + 2), places.astype(int)
    part = places - whole
    return knots[whole] + (knots[whole + 1] - knots[whole]) * part * part * (3 - 2 * part)
