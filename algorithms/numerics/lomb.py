"""The Lomb–Scargle periodogram, on evenly spaced frequencies."""

import math

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel


@kernel(nogil=True, fastmath={"reassoc", "contract"})
def lomb_scargle(t: Floats, y: Floats, step_hz: float, power: Floats) -> None:
    """Fill `power[k]`, for k ≥ 1, with half the sum of squares that a sine of k steps explains.

    Each point's phase is turned on from one frequency to the next, so the loop has no sines.
    """
    count = len(t)
    turn_cos, turn_sin = np.empty(count), np.empty(count)
    cos, sin = np.ones(count), np.zeros(count)
    for i in range(count):
        angle = 2 * math.pi * step_hz * (t[i] - t[0])
        turn_cos[i], turn_sin[i] = math.cos(angle), math.sin(angle)
    for k in range(1, len(power)):
        yc = ys = cc = cs = 0.0
        for i in range(count):
            c = cos[i] * turn_cos[i] - sin[i] * turn_sin[i]
            s = sin[i] * turn_cos[i] + cos[i] * turn_sin[i]
            cos[i], sin[i] = c, s
            yc, ys, cc, cs = yc + y[i] * c, ys + y[i] * s, cc + c * c, cs + c * s
        ss = count - cc
        determinant = cc * ss - cs * cs
        explained = ss * yc * yc - 2 * cs * yc * ys + cc * ys * ys
        power[k] = explained / (2 * determinant) if determinant > 1e-9 * count * count else 0.0
