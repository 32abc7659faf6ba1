"""Recurrence quantification (Henriques et al. 2020, 3.3 and appendix B; Nayak et al. 2018, 3.5).

Two states recur where their Euclidean distance is at most the radius. The main diagonal is left
out of everything. All the measures take the same parameters, and share one pass.
"""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Protocol

from numpy.typing import ArrayLike

from ecgmon.algorithms.dynamics.recurrence import Plot, draw, recurrence_plot
from ecgmon.algorithms.estimator import Checked, estimator
from ecgmon.algorithms.kernel import Ints, kernel
from ecgmon.algorithms.numerics.fitting import count_entropy
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Positive, Share
from ecgmon.algorithms.series import Series, Undefined

Count = Annotated[int, Between(1, 100_000)]

_PARAMETERS = """

    Parameters
    ----------
    m, delay : of the embedding.
    r : the radius in SD; by default √m.
    rate : instead, the radius that gives this recurrence rate.
    neighbours : instead, for each state the radius that holds this many others.
    min_line : the shortest that counts as a line.
    """


class Quantifier(Checked, Protocol):
    """The function of each measure here."""

    def __call__(
        self,
        rr_ms: ArrayLike | Series,
        m: int = 10,
        delay: int = 1,
        r: float | None = None,
        rate: float | None = None,
        neighbours: int | None = None,
        min_line: int = 2,
    ) -> float: ...


def _one_radius(given: Mapping[str, Any]) -> str | None:
    chosen = [name for name in ("r", "rate", "neighbours") if given[name] is not None]
    return f"set only one of {' and '.join(chosen)}" if len(chosen) > 1 else None


def _of_the_plot(formula: Callable[[Plot, int], float]) -> Quantifier:
    """Make a measure of a series from a formula on its plot and the shortest line."""

    def measure(
        rr: Series,
        m: Dimension = 10,
        delay: Delay = 1,
        r: Positive | None = None,
        rate: Share | None = None,
        neighbours: Count | None = None,
        min_line: Count = 2,
    ) -> float:
        r = r or math.sqrt(m)
        plot = rr.shared(recurrence_plot, m, delay, r, rate, neighbours)
        if neighbours is None:
            rr.choose(r=math.sqrt(plot.squared_radius[0]) / rr.sd if rate is not None else r)
        if rr.wants("recurrence_plot"):
            draw(rr, plot)
        return formula(plot, min_line)

    measure.__name__ = measure.__qualname__ = formula.__name__
    measure.__doc__ = f"{formula.__doc__}{_PARAMETERS}"
    return estimator(50, quadratic=True, rule=_one_radius)(measure)


@_of_the_plot
def rqa_rate(plot: Plot, _: int) -> float:
    """The recurrence rate, 0 to 1: the share of the pairs of states that recur (Nayak, eq. 25)."""
    return _rate(plot)


@_of_the_plot
def rqa_neighbours(plot: Plot, _: int) -> float:
    """The mean number of neighbours of a state (Nayak, eq. 26)."""
    return plot.points / plot.size


@_of_the_plot
def rqa_det(plot: Plot, min_line: int) -> float:
    """Determinism, 0 to 1: the share of recurrences on diagonal lines (Henriques, eq. A9)."""
    return _share_on_lines(plot, plot.diagonal, min_line)


@_of_the_plot
def rqa_l(plot: Plot, min_line: int) -> float:
    """The mean length of the diagonal lines, in beats (Henriques, eq. A10)."""
    return _mean_length(plot.diagonal, min_line)


@_of_the_plot
def rqa_lmax(plot: Plot, min_line: int) -> float:
    """The longest diagonal line, in beats (Henriques, eq. A11)."""
    return _longest(plot.diagonal, min_line)


@_of_the_plot
def rqa_div(plot: Plot, min_line: int) -> float:
    """Divergence: one over the longest diagonal line (Henriques, eq. A11)."""
    return 1 / _longest(plot.diagonal, min_line)


@_of_the_plot
def rqa_entr(plot: Plot, min_line: int) -> float:
    """−Σ p ln p over the lengths of the diagonal lines (Henriques, eq. A12)."""
    return count_entropy(plot.diagonal[min_line : _longest(plot.diagonal, min_line) + 1])


@_of_the_plot
def rqa_ratio(plot: Plot, min_line: int) -> float:
    """Determinism over the recurrence rate (Nayak, eq. 30)."""
    return _share_on_lines(plot, plot.diagonal, min_line) / _rate(plot)


@_of_the_plot
def rqa_lam(plot: Plot, min_line: int) -> float:
    """Laminarity, 0 to 1: the share of recurrences on vertical lines (Henriques, eq. A13)."""
    return _share_on_lines(plot, plot.vertical, min_line)


@_of_the_plot
def rqa_tt(plot: Plot, min_line: int) -> float:
    """Trapping time: the mean length of the vertical lines, in beats (Henriques, eq. A14)."""
    return _mean_length(plot.vertical, min_line)


@_of_the_plot
def rqa_vmax(plot: Plot, min_line: int) -> float:
    """The longest vertical line, in beats (Henriques, eq. A15)."""
    return _longest(plot.vertical, min_line)


def _rate(plot: Plot) -> float:
    return plot.points / (plot.size * (plot.size - 1))


def _share_on_lines(plot: Plot, by_length: Ints, min_line: int) -> float:
    if not plot.points:
        raise Undefined("no state recurs")
    return _tally(by_length, min_line)[1] / plot.points


def _mean_length(by_length: Ints, min_line: int) -> float:
    lines, points, _ = _lines(by_length, min_line)
    return points / lines


def _longest(by_length: Ints, min_line: int) -> int:
    return _lines(by_length, min_line)[2]


def _lines(by_length: Ints, min_line: int) -> tuple[int, int, int]:
    found = _tally(by_length, min_line)
    if not found[0]:
        raise Undefined(f"the plot has no such line of {min_line} or more points")
    return found


@kernel()
def _tally(by_length: Ints, min_line: int) -> tuple[int, int, int]:
    """The number of lines, the points on them, and the longest."""
    lines = points = longest = 0
    for length in range(len(by_length)):
        count = by_length[length] * (length >= min_line)
        lines, points = lines + count, points + count * length
        longest = max(longest, length * (count > 0))
    return lines, points, longest
