"""The beat-to-beat fluctuations of the sinus node. Each series has unit scale."""

import numpy as np

from ecgmon.algorithms.kernel import Floats

_SLOWEST_BEATS = 200  # the spectrum is flat below this, so the variance is the same at any length


def fractal(white: Floats, beta: float) -> Floats:
    """Shape white noise to a 1/f^beta spectrum. Its DFA exponent is about (beta + 1) / 2."""
    frequency = np.maximum(np.fft.rfftfreq(len(white)), 1 / _SLOWEST_BEATS)
    gain = frequency ** (-beta / 2)
    gain[0] = 0.0
    gain /= np.sqrt(np.mean(gain**2))
    return np.fft.irfft(np.fft.rfft(white) * gain, len(white))


def changing_fractal(white: Floats, beta: Floats) -> Floats:
    """Noise whose spectral exponent is `beta[i]` around beat i."""
    knots = np.linspace(beta.min(), beta.max() + 1e-9, 7)
    blend = np.zeros(len(white))
    for knot, corner in zip(knots, np.eye(len(knots)), strict=True):
        blend += np.interp(beta, knots, corner) * fractal(white, knot)
    return blend


def oscillation(times: Floats, hz: float, rng: np.random.Generator) -> Floats:
    """A rhythm such as breathing, whose depth and pace drift as a person's do."""
    knots = np.arange(0.0, times[-1] + 6 / hz, 3 / hz)
    pace = np.interp(times, knots, rng.normal(hz, 0.08 * hz, len(knots)))
    depth = np.interp(times, knots, rng.uniform(0.7, 1.3, len(knots)))
    cycles = rng.uniform() + np.cumsum(pace * np.diff(times, prepend=0.0))
    return depth * np.sin(2 * np.pi * cycles)
