"""Burg's autoregressive model, and the power of its spectrum between any frequencies."""

import numpy as np

from ecgmon.algorithms.kernel import Floats

_EXPLAINED = 1e-12  # of the variance: what is left of a pure sine is rounding error


def burg(values: Floats, order: int) -> Floats:
    """The coefficients 1, a₁ … of the prediction error's filter, for values of mean 0."""
    forward, backward, left = values[1:], values[:-1], 1.0
    filter_: Floats = np.ones(1)
    for _ in range(order):
        energy = forward @ forward + backward @ backward
        if not energy or left < _EXPLAINED:
            break
        reflection = float(-2 * (forward @ backward) / energy)
        reflection = min(max(reflection, _EXPLAINED - 1), 1 - _EXPLAINED)
        filter_ = np.append(filter_, 0.0)
        filter_ = filter_ + reflection * filter_[::-1]
        left *= 1 - reflection**2
        forward, backward = forward + reflection * backward, backward + reflection * forward
        forward, backward = forward[1:], backward[:-1]
    return filter_


def share_below(filter_: Floats, cycles: Floats) -> Floats:
    """The share of the model's variance below each frequency, given in cycles a sample.

    It is integrated in closed form, pole by pole, since a grid would miss or inflate a sharp peak.
    """
    poles = np.roots(filter_).astype(complex)
    if not len(poles):
        return 2 * cycles
    apart = poles[:, None] - poles + np.eye(len(poles))
    # The autocovariance at lag k is the sum of weights · poles^k.
    weights = poles ** (len(poles) - 1) / (apart * (1 - poles[:, None] * poles)).prod(axis=1)
    turned = np.exp(2j * np.pi * cycles)[:, None]
    series = (np.log(1 - poles / turned) - np.log(1 - poles * turned)) @ weights
    shares: Floats = 2 * cycles + series.imag / (np.pi * weights.sum().real)
    return shares
