"""The spectrum of Lyapunov exponents, from local Jacobians (Nayak et al. 2018, 3.2)."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.dynamics.embedding import THEILER, unfolding_dimension
from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES, nearest
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Theiler
from ecgmon.algorithms.series import Curve, Notes, Series, Undefined, delay_vectors

_RIDGE = 1e-10  # of the neighbours' scatter: keeps a flat neighbourhood solvable
_SINGULAR = 1e-8


@estimator(100, quadratic=True)
def lyapunov_jacobian(
    rr: Series,
    m: Dimension | None = None,
    delay: Delay = 1,
    theiler: Theiler = THEILER,
    neighbours: Annotated[int, Between(2, 200)] | None = None,
) -> float:
    """The largest of the m exponents, in nats a beat, by the method of Eckmann and Ruelle.

    Around each state, an affine map is fitted to where its `neighbours` (by default 2m + 6) go
    next. The exponents are the mean log stretches of an orthonormal frame that the maps carry
    along. Too large an m adds spurious ones, so by default it is that of `dimension_fnn`.
    """
    m = m or unfolding_dimension(rr, delay, theiler)
    neighbours = neighbours or 2 * m + 6
    rr.choose(m=m, neighbours=neighbours)
    if neighbours < m:
        raise Undefined(f"a map in {m} dimensions needs at least {m} neighbours")
    starts = rr.starts(m * delay, FEWEST_STATES)
    vectors = delay_vectors(rr.x, starts, m + 1, delay)
    found = nearest(vectors[:-1], starts, theiler, k=neighbours)
    # A map leads `delay` beats on, so the states form that many interleaved paths.
    order = np.argsort(starts % delay, kind="stable")
    order = order[found.distance[0, order, -1] < math.inf]
    stretches, maps = _carry_frame(vectors, found.index_of[0], order)
    if not maps:
        raise Undefined("every local map is singular")
    spectrum = np.sort(stretches)[::-1] / (maps * delay)
    rr.draw("lyapunov_spectrum", exponent=spectrum)
    return float(spectrum[0])


def lyapunov_spectrum(rr_ms: ArrayLike, **parameters: Any) -> Floats:
    """All the exponents of `lyapunov_jacobian`, the largest first; a single NaN if undefined."""
    series = Series(rr_ms)
    curves: dict[str, Curve] = {}
    series.notes = Notes(curves=curves)
    largest = lyapunov_jacobian(series, **parameters)
    return np.array(curves["lyapunov_spectrum"]["exponent"] if curves else [largest])


@kernel(nogil=True)
def _carry_frame(vectors: Floats, index_of: Ints, order: Ints) -> tuple[Floats, int]:
    """The summed log stretch of each axis, and the number of maps. Singular ones are skipped."""
    m = len(vectors) - 1
    frame, stretches, maps = np.zeros((m, m)), np.zeros(m), 0
    scatter, gradient = np.empty((m + 1, m + 1)), np.empty(m)
    for a in range(m):
        frame[a, a] = 1.0
    for i in order:
        _scatter(vectors, i, index_of[i], scatter)
        _regress(scatter, gradient)
        if not abs(gradient[0]) > _SINGULAR:
            continue
        maps += 1
        for a in range(m):
            # The map shifts a delay vector along, and only its last coordinate is new.
            newest = 0.0
            for k in range(m):
                newest += gradient[k] * frame[a, k]
                frame[a, k] = frame[a, k + 1] if k < m - 1 else newest
            stretches[a] += math.log(_orthonormalise(frame, a))
    return stretches, maps


@kernel(inline="always")
def _scatter(vectors: Floats, i: int, neighbours: Ints, scatter: Floats) -> None:
    """The centred sums of products of a state and its neighbours, with their next values."""
    for a in range(len(vectors)):
        for b in range(a + 1):
            sum_a = sum_b = products = 0.0
            for j in neighbours:
                offset_a = vectors[a, np.uint64(j)] - vectors[a, i]
                offset_b = vectors[b, np.uint64(j)] - vectors[b, i]
                sum_a += offset_a
                sum_b += offset_b
                products += offset_a * offset_b
            scatter[a, b] = scatter[b, a] = products - sum_a * sum_b / (len(neighbours) + 1)


@kernel(inline="always")
def _regress(scatter: Floats, gradient: Floats) -> None:
    """Solve the normal equations for the last coordinate, by elimination."""
    m, trace = len(gradient), 0.0
    for a in range(m):
        trace += scatter[a, a]
    for a in range(m):
        scatter[a, a] += _RIDGE * trace
        for b in range(a + 1, m):
            factor = scatter[b, a] / scatter[a, a]
            for c in range(a, m + 1):
                scatter[b, c] -= factor * scatter[a, c]
    for a in range(m - 1, -1, -1):
        rest = scatter[a, m]
        for b in range(a + 1, m):
            rest -= scatter[a, b] * gradient[b]
        gradient[a] = rest / scatter[a, a]


@kernel(inline="always")
def _orthonormalise(frame: Floats, a: int) -> float:
    """Make axis `a` a unit vector at right angles to those before. Returns the length it had."""
    m = len(frame)
    for b in range(a):
        overlap = 0.0
        for k in range(m):
            overlap += frame[a, k] * frame[b, k]
        for k in range(m):
            frame[a, k] -= overlap * frame[b, k]
    squared = 0.0
    for k in range(m):
        squared += frame[a, k] ** 2
    for k in range(m):
        frame[a, k] /= math.sqrt(squared)
    return math.sqrt(squared)
