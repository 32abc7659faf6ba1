"""The fractal dimension of the curve of interval against beat (Henriques et al. 2020, 3.4)."""

import math
from typing import Annotated

import numpy as np

from ecgmon.algorithms.estimator import estimator, increasing
from ecgmon.algorithms.fractal.boxes import log_spaced
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.fitting import log_of_count, slope
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined, extremes

Divisions = Annotated[int, Between(2, 10**6)]

_BEATS_A_COLUMN = 8  # with fewer, the straight lines between beats pull the dimension toward 1
_GRIDS = 10


@estimator(64, rule=increasing("coarsest", "finest"))
def box_dimension(rr: Series, coarsest: Divisions = 2, finest: Divisions | None = None) -> float:
    """The slope of log N(ε) on log 1/ε, N being the boxes that cover the curve (eq. 12).

    The curve is scaled to the unit square, which is cut into ten log-spaced grids of `coarsest`
    to `finest` columns and rows; by default, down to eight beats a column. A column with a break
    counts as the average of the others.
    """
    finest = finest or rr.count // _BEATS_A_COLUMN
    if not coarsest < finest < rr.count:
        raise Undefined("too few intervals for these grids")
    rr.choose(finest=finest)
    grids = log_spaced(coarsest, finest, _GRIDS)
    boxes = _cover(rr.x, rr.edges, rr.low, rr.high, grids)
    usable = boxes > 0
    if np.count_nonzero(usable) < 2:
        raise Undefined("too many breaks: nearly every column of the grids has one")
    return slope(np.log(grids[usable]), np.log(boxes[usable]))


@estimator(10)
def katz_dimension(rr: Series) -> float:
    """log(L / a) / log(d / a) (eqs. 13 and 14), with distances in amplitude alone.

    L is the sum of the steps, a their mean, and d the greatest distance from the first value.
    """
    length, steps = _path(rr.x, rr.edges, 1), rr.count - len(rr.edges) + 1
    if not length:
        raise Undefined("no two successive intervals differ")
    first = float(rr.x[0])
    reach = max(rr.high - first, first - rr.low) * steps / length
    if reach < 1 + 1e-9:
        raise Undefined("the curve gets no further from its start than its mean step")
    return math.log(steps) / math.log(reach)


@estimator(20)
def higuchi_dimension(rr: Series, kmax: Annotated[int, Between(2, 1000)] = 10) -> float:
    """The slope of log L(k) on log 1/k, for k = 1 to `kmax` (eqs. 15 and 16).

    L(k) is the mean over the k offsets of (N − 1) / k² times the mean step between every k-th
    value. The paper's eq. 16 lacks one factor 1/k.
    """
    dimension = _higuchi(rr.x, rr.edges, kmax)
    if not math.isfinite(dimension):
        rr.starts(2 * kmax - 1)
        raise Undefined("the series repeats exactly within kmax beats")
    return dimension


@kernel(nogil=True)
def _cover(x: Floats, edges: Ints, low: float, high: float, grids: Ints) -> Floats:
    """The boxes that the curve enters in each grid; NaN if every column has a break."""
    boxes = np.empty(len(grids))
    for g in range(len(grids)):
        grid, run, total, columns = grids[g], 0, 0, 0
        for column in range(grid):
            first, last = column * (len(x) - 1) // grid, (column + 1) * (len(x) - 1) // grid
            while edges[run + 1] <= first:
                run += 1
            if last < edges[run + 1]:
                bottom, top = extremes(x[first : last + 1])
                lowest = math.floor((bottom - low) * grid / (high - low))
                total += max(math.ceil((top - low) * grid / (high - low)) - lowest, 1)
                columns += 1
        boxes[g] = grid * total / columns
    return boxes


@kernel(nogil=True, fastmath={"reassoc"})
def _path(x: Floats, edges: Ints, lag: int) -> float:
    """The sum of all the steps between values `lag` apart."""
    length = 0.0
    for run in range(len(edges) - 1):
        first, later = np.uint64(edges[run]), np.uint64(edges[run] + lag)
        for i in range(np.uint64(max(edges[run + 1] - edges[run] - lag, 0))):
            length += abs(x[later + i] - x[first + i])
    return length


@kernel(nogil=True)
def _higuchi(x: Floats, edges: Ints, kmax: int) -> float:
    """Offsets count from the start of each run.

    Most offsets have as many steps as the middle one. So all the steps are summed in one pass over
    contiguous memory, and only the other offsets are visited to correct their weight.
    """
    sum_x = sum_y = sum_xx = sum_xy = 0.0
    for k in range(1, kmax + 1):
        if not _steps(edges, k, k - 1):
            return math.nan
        usual = _steps(edges, k, k // 2)
        total = _path(x, edges, k) / usual
        for offset in range(k):
            steps = _steps(edges, k, offset)
            if steps != usual:
                length = 0.0
                for run in range(len(edges) - 1):
                    for i in range(edges[run] + offset, edges[run + 1] - k, k):
                        length += abs(x[np.uint64(i + k)] - x[np.uint64(i)])
                total += length * (1 / steps - 1 / usual)
        log_k, log_total = log_of_count(k), math.log(total)
        sum_x, sum_y = sum_x + log_k, sum_y + log_total
        sum_xx, sum_xy = sum_xx + log_k * log_k, sum_xy + log_k * log_total
    # L(k) is in proportion to total / k³. The line is fitted here, since arrays would cost as much.
    return 3 - (kmax * sum_xy - sum_x * sum_y) / (kmax * sum_xx - sum_x * sum_x)


@kernel(inline="always")
def _steps(edges: Ints, k: int, offset: int) -> int:
    steps = 0
    for run in range(len(edges) - 1):
        steps += int(max(edges[run + 1] - edges[run] - 1 - offset, 0) / k)
    return steps
