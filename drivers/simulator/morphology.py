"""What each kind of beat looks like: a sum of bell-shaped waves, after McSharry et al. (2003)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.simulator.beats import ATRIAL, NORMAL, PACED, SECOND_FOCUS


@dataclass(frozen=True)
class Morphology:
    """One lead's look, in mV and seconds. Q and S are depths: positive values point down.

    `qrs_s` is the length of a normal QRS, `wide` the height of a ventricular or paced one
    (negative to point down), `f` the size of the waves of AF and `spike` that of a pacemaker's.
    `paced` gives a paced QRS a height of its own.
    """

    p: float = 0.13
    q: float = 0.08
    r: float = 1.1
    s: float = 0.25
    t: float = 0.3
    qrs_s: float = 0.09
    pr_s: float = 0.16
    t_width_s: float = 0.2
    wide: float = 1.5
    f: float = 0.05
    spike: float = 2.0
    paced: float | None = None

    def wide_height(self, kind: str) -> float:
        """The height of a beat that starts in the ventricles."""
        if kind == PACED and self.paced is not None:
            return self.paced
        return -0.8 * self.wide if kind == SECOND_FOCUS else self.wide


# Two views of one heart, as a Holter recorder has them.
LEAD_II = Morphology(paced=-1.2)
LEAD_V1 = Morphology(p=0.06, q=-0.2, r=-0.8, s=-0.05, t=0.12, wide=1.1, f=0.09, paced=-1.4)


class Deflection(NamedTuple):
    """A bell with its own SD on each side. `centre` counts from the R peak, in seconds."""

    height: float | Floats
    centre: float | Floats
    rise: float | Floats
    fall: float | Floats


def p_wave(shape: Morphology, kind: str = NORMAL) -> Deflection:
    """The P wave. An ectopic focus lies nearer the AV node and conducts the other way."""
    if kind == ATRIAL:
        return Deflection(-0.7 * shape.p, -0.8 * shape.pr_s, 0.018, 0.018)
    return Deflection(shape.p, -shape.pr_s, 0.022, 0.019)


def qrs_waves(shape: Morphology, kind: str, fs: float) -> list[Deflection]:
    """The QRS complex, placed so that its R peak is at 0."""
    if kind in (NORMAL, ATRIAL):
        unit = shape.qrs_s / 9
        return _centred(
            [
                Deflection(shape.r, 0.0, unit, 0.9 * unit),
                Deflection(-shape.q, -2.7 * unit, 0.7 * unit, 0.7 * unit),
                Deflection(-shape.s, 2.7 * unit, 0.8 * unit, unit),
            ]
        )
    height = shape.wide_height(kind)
    waves = [Deflection(height, 0.0, 0.028, 0.024), Deflection(-0.3 * height, 0.075, 0.022, 0.035)]
    if kind == SECOND_FOCUS:
        waves[1] = Deflection(0.45 * height, 0.055, 0.012, 0.02)  # a notch
    waves = _centred(waves)
    if kind == PACED:
        width = max(0.0006, 0.5 / fs)  # a recorder's filter widens the spike to about a sample
        waves.append(Deflection(shape.spike, -0.075, width, width))
    return waves


def t_wave(shape: Morphology, kind: str, rr: Floats) -> Deflection:
    """The T waves of beats with the given intervals. QT follows the square root of RR."""
    stretch = np.sqrt(np.clip(rr, 0.25, 1.4))
    width = shape.t_width_s / 4 * stretch
    if kind not in (NORMAL, ATRIAL):
        return Deflection(-0.35 * shape.wide_height(kind), 0.3 * stretch, 1.4 * width, 1.1 * width)
    return Deflection(shape.t, 0.27 * stretch, 1.15 * width, 0.8 * width)


def _centred(waves: list[Deflection]) -> list[Deflection]:
    """Neighbouring waves tilt the first one's peak off its centre. Move them all to undo that."""
    if not waves[0].height:
        return waves
    t = np.linspace(-1.0, 1.0, 2001) * waves[0].rise
    total = np.zeros(len(t))
    for height, centre, rise, fall in waves:
        total += height * np.exp(-0.5 * ((t - centre) / np.where(t < centre, rise, fall)) ** 2)
    peak = float(t[np.argmax(total * np.sign(waves[0].height))])
    return [wave._replace(centre=wave.centre - peak) for wave in waves]
