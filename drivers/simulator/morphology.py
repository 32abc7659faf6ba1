"""What each kind of beat looks like: a sum of bell-shaped waves, after McSharry et al. (2003)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.simulator.beats import ATRIAL, NORMAL, PACED, VENTRICULAR


@dataclass(frozen=True)
class Morphology:
    """One lead's look, in mV and seconds. Q and S are depths: positive values point down.

    `qrs_s` is the length of a normal QRS, `wide` the height of a ventricular or paced one
    (negative to point down), `f` the size of the waves of AF and `spike` that of a pacemaker's.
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


class Wave(NamedTuple):
    """A bell with its own SD on each side. `centre` counts from the R peak, in seconds."""

    height: float | Floats
    centre: float | Floats
    rise: float | Floats
    fall: float | Floats


def p_wave(shape: Morphology, kind: str = NORMAL) -> Wave:
    """The P wave. An ectopic focus lies nearer the AV node and conducts the other way."""
    if kind == ATRIAL:
        return Wave(-0.7 * shape.p, -0.8 * shape.pr_s, 0.018, 0.018)
    return Wave(shape.p, -shape.pr_s, 0.022, 0.019)


def qrs_waves(shape: Morphology, kind: str, fs: float) -> list[Wave]:
    """The QRS complex, placed so that its R peak is at 0."""
    if kind not in (VENTRICULAR, PACED):
        unit = shape.qrs_s / 9
        return _centred(
            [
                Wave(shape.r, 0.0, unit, 0.9 * unit),
                Wave(-shape.q, -2.7 * unit, 0.7 * unit, 0.7 * unit),
                Wave(-shape.s, 2.7 * unit, 0.8 * unit, unit),
            ]
        )
    waves = _centred(
        [Wave(shape.wide, 0.0, 0.028, 0.024), Wave(-0.3 * shape.wide, 0.075, 0.022, 0.035)]
    )
    if kind == PACED:
        width = max(0.0006, 0.5 / fs)  # a recorder's filter widens the spike to about a sample
        waves.append(Wave(shape.spike, -0.075, width, width))
    return waves


def t_wave(shape: Morphology, kind: str, rr: Floats) -> Wave:
    """The T waves of beats with the given intervals. QT follows the square root of RR."""
    stretch = np.sqrt(np.clip(rr, 0.25, 1.4))
    width = shape.t_width_s / 4 * stretch
    if kind in (VENTRICULAR, PACED):
        return Wave(-0.35 * shape.wide, 0.3 * stretch, 1.4 * width, 1.1 * width)
    return Wave(shape.t, 0.27 * stretch, 1.15 * width, 0.8 * width)


def _centred(waves: list[Wave]) -> list[Wave]:
    """Neighbouring waves tilt the first one's peak off its centre. Move them all to undo that."""
    if not waves[0].height:
        return waves
    t = np.linspace(-1.0, 1.0, 2001) * waves[0].rise
    total = np.zeros(len(t))
    for height, centre, rise, fall in waves:
        total += height * np.exp(-0.5 * ((t - centre) / np.where(t < centre, rise, fall)) ** 2)
    peak = float(t[np.argmax(total * np.sign(waves[0].height))])
    return [wave._replace(centre=wave.centre - peak) for wave in waves]
