"""Multifractal DFA (Gospodinova et al. 2023, 2.1.3; Henriques et al. 2020, appendix C).

F_q(n) is the power mean of order q of the boxes' RMS residuals, and h(q) the slope of its log on
log n. Then τ(q) = q h(q) − 1, α = dτ/dq and f(α) = q α − τ.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from ecgmon.algorithms.estimator import estimator, increasing
from ecgmon.algorithms.fractal.boxes import Box, Order, Sizes, box_variances, spread_sizes
from ecgmon.algorithms.fractal.dfa import box_rule, scaling_exponent
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.fitting import slope
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined

Moment = Annotated[float, Between(-20, 20)]


@estimator(128, rule=box_rule)
def mfdfa_h2(
    rr: Series,
    smallest: Box = 16,
    largest: Box | None = None,
    sizes: Sizes = 20,
    order: Order = 1,
    both_ends: bool = True,
) -> float:
    """The generalised Hurst exponent h(2), over log-spaced boxes up to a quarter of the series."""
    return scaling_exponent(rr, spread_sizes(rr, smallest, largest, sizes), order, both_ends)


def _width_rule(given: Mapping[str, Any]) -> str | None:
    return box_rule(given) or increasing("q_min", "q_max")(given)


@estimator(128, rule=_width_rule)
def mfdfa_width(
    rr: Series,
    smallest: Box = 16,
    largest: Box | None = None,
    sizes: Sizes = 20,
    order: Order = 1,
    both_ends: bool = True,
    q_min: Moment = -5.0,
    q_max: Moment = 5.0,
    q_step: Annotated[float, Between(0.01, 20)] = 1.0,
) -> float:
    """The width of the singularity spectrum: the greatest α less the least.

    α is the exact derivative of τ, not a finite difference. Boxes with no residual are left out,
    since they would make every negative moment infinite.
    """
    boxes = spread_sizes(rr, smallest, largest, sizes)
    steps = max(1, round((q_max - q_min) / q_step))
    q = q_min + np.arange(steps + 1) * ((q_max - q_min) / steps)
    h, alpha, flat = _exponents(rr.x, rr.edges, boxes, order, both_ends, q)
    if math.isnan(h[0]):
        raise Undefined("at some box size, no box fluctuates about its trend")
    if flat:
        rr.flag("boxes with no fluctuation were left out")
    tau = q * h - 1
    rr.draw("mfdfa", q=q, h=h, tau=tau, alpha=alpha, f=q * alpha - tau)
    return float(alpha.max() - alpha.min())


@kernel(nogil=True)
def _exponents(
    x: Floats, edges: Ints, sizes: Ints, order: int, both_ends: bool, q: Floats
) -> tuple[Floats, Floats, int]:
    """h(q), α(q) and the number of flat boxes. The q are evenly spaced."""
    log_size, room, flat = np.empty(len(sizes)), np.empty(len(x)), 0
    log_mean, weighted_log = np.empty((len(q), len(sizes))), np.empty((len(q), len(sizes)))
    for n in range(len(sizes)):
        variances = room[: box_variances(x, edges, sizes[n], order, both_ends, room)]
        # Powers are taken about a typical box, and each from the one before.
        typical, count = 0.0, 0
        for variance in variances:
            typical += variance / len(variances)
        weights, moments = np.zeros(len(q)), np.zeros(len(q))
        for variance in variances:
            if variance > 0:
                log_f = math.log(variance / typical) / 2
                weight, factor = math.exp(q[0] * log_f), math.exp((q[1] - q[0]) * log_f)
                for k in range(len(q)):
                    weights[k] += weight
                    moments[k] += weight * log_f
                    weight *= factor
                count += 1
        flat += len(variances) - count
        log_size[n], offset = math.log(sizes[n]), math.log(typical) / 2
        for k in range(len(q)):
            weighted_log[k, n] = log_mean[k, n] = offset + moments[k] / weights[k]
            if abs(q[k]) > 1e-6:  # at q = 0, the power mean is the geometric mean
                log_mean[k, n] = offset + math.log(weights[k] / count) / q[k]
    h, alpha = np.empty(len(q)), np.empty(len(q))
    for k in range(len(q)):
        h[k], alpha[k] = slope(log_size, log_mean[k]), slope(log_size, weighted_log[k])
    return h, alpha, flat
