"""Multiscale Rényi entropy by kernel density (Jelinek et al. 2019).

The intervals are taken in seconds and detrended by smoothness priors, whatever other detrending
was asked for. Each sequence of `length` values (the paper's π) has the density
ρ = Σ exp(−d² / 2σ²) over all sequences, d being Euclidean and σ = `sigma` · length. With
p = ρ / Σρ, the entropy is log₂(Σ p^α) / (1 − α), over log₂ of the number of values. α = 1 is
Shannon's limit.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

import numpy as np

from ecgmon.algorithms.detrend import SMOOTHING, Smoothing, detrended
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.numerics.distances import gaussian_sums
from ecgmon.algorithms.parameters import Between, Dimension, Positive
from ecgmon.algorithms.series import Series, Undefined

Order = Annotated[float, Between(-20, 20)]

_PARTS: dict[str, Callable[[Floats], Floats]] = {
    "rr": lambda seconds: seconds,
    "magnitude": lambda seconds: np.abs(np.diff(seconds)),
    "sign": lambda seconds: np.sign(np.diff(seconds)),
    "acceleration": lambda seconds: np.diff(seconds, 2),
}
_DRAWN_LENGTHS, _DRAWN_ORDERS = (1, 2, 4, 8, 16), range(-5, 6)


@estimator(30, quadratic=True)
def renyi_rr(
    rr: Series,
    length: Dimension = 4,
    alpha: Order = 2.0,
    sigma: Positive = 0.01,
    smoothing: Smoothing | None = SMOOTHING,
) -> float:
    """Normalised Rényi entropy of sequences of intervals (Jelinek et al. 2019, eqs. 3 to 5).

    Parameters
    ----------
    length, alpha : the sequence length π and the order α.
    sigma : the Gaussian kernel's width in seconds, for each value of a sequence.
    smoothing : λ of the smoothness-priors detrending; None leaves the trend in.
    """
    return _renyi(rr, "rr", length, alpha, sigma, smoothing)


@estimator(30, quadratic=True)
def renyi_magnitude(
    rr: Series,
    length: Dimension = 4,
    alpha: Order = 2.0,
    sigma: Positive = 0.01,
    smoothing: Smoothing | None = SMOOTHING,
) -> float:
    """`renyi_rr` of the sizes of the successive differences, |ΔRR|."""
    return _renyi(rr, "magnitude", length, alpha, sigma, smoothing)


@estimator(30, quadratic=True)
def renyi_sign(
    rr: Series,
    length: Dimension = 4,
    alpha: Order = 2.0,
    sigma: Positive = 0.01,
    smoothing: Smoothing | None = SMOOTHING,
) -> float:
    """`renyi_rr` of the signs of the successive differences: −1, 0 or 1."""
    return _renyi(rr, "sign", length, alpha, sigma, smoothing)


@estimator(30, quadratic=True)
def renyi_acceleration(
    rr: Series,
    length: Dimension = 4,
    alpha: Order = 2.0,
    sigma: Positive = 0.01,
    smoothing: Smoothing | None = SMOOTHING,
) -> float:
    """`renyi_rr` of the signed second differences, RR[n] − 2 RR[n − 1] + RR[n − 2] (eq. 2)."""
    return _renyi(rr, "acceleration", length, alpha, sigma, smoothing)


def _renyi(
    rr: Series, name: str, length: int, alpha: float, sigma: float, smoothing: float | None
) -> float:
    part = Series(_PARTS[name](rr.shared(_seconds, smoothing)))
    value = _entropy(part.shared(_probabilities, length, sigma), alpha, part.count)
    if rr.wants(f"renyi_{name}"):
        grid = np.full((len(_DRAWN_LENGTHS), len(_DRAWN_ORDERS)), math.nan)
        with suppress(Undefined):  # runs too short for one length are too short for the next
            for row, drawn in enumerate(_DRAWN_LENGTHS):
                p = part.shared(_probabilities, drawn, sigma)
                grid[row] = [_entropy(p, order, part.count) for order in _DRAWN_ORDERS]
        rr.draw(f"renyi_{name}", length=_DRAWN_LENGTHS, alpha=_DRAWN_ORDERS, entropy=grid)
    return value


def _seconds(rr: Series, smoothing: float | None) -> Floats:
    series = rr if smoothing is None else detrended(rr.original, "smoothness", smoothing)
    if not series.sd:
        raise Undefined("the intervals do not vary about their trend")
    return series.with_breaks(series.x) / 1000


def _probabilities(part: Series, length: int, sigma: float) -> Floats:
    half_width = sigma * length * math.sqrt(2 * math.log(2))
    density = 1 + gaussian_sums(part.vectors(length, least=2), False, half_width)
    return density / float(density.sum())


def _entropy(p: Floats, alpha: float, count: int) -> float:
    nats = -(p @ np.log(p)) if alpha == 1 else math.log((p**alpha).sum()) / (1 - alpha)
    return float(nats / math.log(count))
