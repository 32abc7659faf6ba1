"""Costa's multiscale entropy (Henriques et al. 2020, 3.8.1)."""

import math
from typing import Annotated, Literal

import numpy as np

from ecgmon.algorithms.entropy.templates import apen_within, sampen_within, tolerance
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between, Dimension, Positive
from ecgmon.algorithms.series import Series, Undefined


@estimator(100)
def multiscale_entropy(
    rr: Series,
    m: Dimension = 2,
    r: Positive = 0.2,
    max_scale: Annotated[int, Between(1, 1000)] = 20,
    entropy: Literal["sampen", "apen"] = "sampen",
    min_points: Annotated[int, Between(10, 10**9)] = 100,
    r_ms: Positive | None = None,
) -> float:
    """The complexity index: the sum of the entropies at the scales that have `min_points`.

    Scale s averages the intervals s at a time, without overlap. The tolerance is that of the
    original series at every scale. Indices that sum different scales cannot be compared.
    """
    within = sampen_within if entropy == "sampen" else apen_within
    r_ms = tolerance(rr, r, r_ms)
    points, counted = _points(rr.edges, max_scale, min_points)
    if not counted:
        raise Undefined(f"needs at least {min_points} intervals")
    rr.choose(scales=counted)
    entropies, reasons = [], []
    for scale in range(1, (max_scale if rr.wants("multiscale_entropy") else counted) + 1):
        try:
            coarse = rr if scale == 1 else Series(_averages(rr.x, rr.edges, scale))
            entropies.append(within(coarse, m, 1, r_ms))
        except Undefined as reason:
            entropies.append(math.nan)
            reasons += [f"at scale {scale}, {reason}"] * (scale <= counted)
    rr.draw("multiscale_entropy", scale=range(1, max_scale + 1), entropy=entropies, points=points)
    if reasons:
        raise Undefined(reasons[0])
    if counted < max_scale:
        rr.flag(f"sums only the first {counted} of {max_scale} scales")
    return sum(entropies[:counted])


@kernel(nogil=True)
def _points(edges: Ints, max_scale: int, enough: int) -> tuple[Ints, int]:
    """The number of averages at each scale, and the number of scales that have `enough`."""
    points, counted = np.zeros(max_scale, np.int64), 0
    for k in range(max_scale):
        for run in range(len(edges) - 1):
            points[k] += (edges[run + 1] - edges[run]) // (k + 1)
        counted += points[k] >= enough
    return points, counted


@kernel(nogil=True)
def _averages(x: Floats, edges: Ints, scale: int) -> Floats:
    """Each run coarse-grained from its own start, with NaN between the runs."""
    averages, count = np.empty(len(x) // scale + len(edges)), 0
    for run in range(len(edges) - 1):
        for start in range(edges[run], edges[run + 1] - scale + 1, scale):
            total = 0.0
            for i in range(start, start + scale):
                total += x[np.uint64(i)]
            averages[count] = total / scale
            count += 1
        averages[count] = math.nan
        count += 1
    return averages[: count - 1]
