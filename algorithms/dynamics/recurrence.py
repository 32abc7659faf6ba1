"""The lines of a recurrence plot, counted a column at a time so that the plot is never held."""

import math
from typing import Any, NamedTuple

import numpy as np

from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES
from ecgmon.algorithms.kernel import Floats, Ints
from ecgmon.algorithms.numerics.bits import Words, packed, take_lowest
from ecgmon.algorithms.numerics.distances import (
    EUCLIDEAN,
    distance_histogram,
    fill_row,
    in_place,
    padded,
)
from ecgmon.algorithms.series import Series, Undefined, delay_vectors

_MOST_DRAWN = 1000
_CELLS_AT_ONCE = 50_000_000  # between chances to hear Ctrl-C
_RADIUS_BINS, _RADIUS_PASSES = 4096, 3


class Plot(NamedTuple):
    """A recurrence plot without its main diagonal.

    Attributes
    ----------
    states : one in each column, with a column of NaN at each break, where lines end.
    size : the number of states.
    squared_radius : of each state's neighbourhood.
    diagonal, vertical : the number of lines of each length.
    points : the number of recurrences.
    """

    states: Floats
    size: int
    squared_radius: Floats
    diagonal: Ints
    vertical: Ints
    points: int


def recurrence_plot(
    rr: Series, m: int, delay: int, r: float, rate: float | None, neighbours: int | None
) -> Plot:
    """The plot at a fixed number of `neighbours`, else a fixed `rate`, else a radius of `r` SD."""
    starts = rr.starts((m - 1) * delay, FEWEST_STATES)
    states = vectors = delay_vectors(rr.x, starts, m, delay)
    if len(rr.edges) > 2:
        run = rr.edges.searchsorted(starts, side="right")
        states = np.insert(vectors, np.flatnonzero(np.diff(run)) + 1, math.nan, axis=1)
    count = states.shape[1]
    if neighbours is not None:
        if neighbours >= len(starts):
            raise Undefined(f"too few states for {neighbours} neighbours")
        radius = _radii_for_neighbours(states, neighbours)
    elif rate is not None:
        radius = np.full(count, _radius_for_rate(vectors, rate, m * (rr.high - rr.low) ** 2))
    else:
        radius = np.full(count, (r * rr.sd) ** 2)
    lines, began = np.zeros((2, count + 1), np.int64), np.empty(2 * count + 2, np.int64)
    wide, previous = padded(states), np.zeros(count // 64 + 1, np.uint64)
    dots = np.empty(64 * len(previous), np.uint8)
    room = (np.empty(len(dots)), dots, dots.view(np.uint64), previous, began)
    columns = max(_CELLS_AT_ONCE // count, 1)
    for first in range(0, count + 1, columns):
        _count_lines(wide, radius, first, min(first + columns, count + 1), *room, lines)
    points = int(lines[1] @ np.arange(count + 1))
    return Plot(states, len(starts), radius, lines[0], lines[1], points)


def draw(rr: Series, plot: Plot) -> None:
    """The corner of the plot that its first thousand states make, as vertical lines."""
    size = min(plot.states.shape[1], _MOST_DRAWN)
    dots, row = np.zeros((size, size + 2), np.int8), np.empty(size)
    for i in range(size):
        fill_row(plot.states, i, 0, EUCLIDEAN, row)
        dots[i, 1:-1] = row <= plot.squared_radius[i]
    column, change = np.nonzero(np.diff(dots))
    start, stop = change[::2], change[1::2]
    rr.draw("recurrence_plot", size=[size], column=column[::2], start=start, length=stop - start)


def _radii_for_neighbours(states: Floats, neighbours: int) -> Floats:
    radii, row = np.empty(states.shape[1]), np.empty(states.shape[1])
    for i in range(len(radii)):
        fill_row(states, i, 0, EUCLIDEAN, row)
        row.partition(neighbours)  # the state itself comes first
        radii[i] = row[neighbours]
    return radii


def _radius_for_rate(vectors: Floats, rate: float, greatest: float) -> float:
    """The least squared radius that holds `rate` of the pairs, by ever finer histograms."""
    wanted = max(rate * vectors.shape[1] * (vectors.shape[1] - 1) / 2, 1)
    low, high = 0.0, greatest
    for _ in range(_RADIUS_PASSES):
        counts = distance_histogram(vectors, EUCLIDEAN, low, high, _RADIUS_BINS)
        width = (high - low) / _RADIUS_BINS
        low += width * int(counts.cumsum().searchsorted(wanted))
        high = low + width
    return high * (1 + 1e-12)


@in_place
def _count_lines(
    states: Floats, squared_radius: Floats, first: int, stop: int,
    row: Floats, dots: Any, flags: Words, previous: Words, began: Ints, lines: Ints,
) -> None:  # fmt: skip
    """Add columns `first` to `stop`, of which the last of all is empty and ends every line.

    Only the cells where a line begins or ends are visited. `flags` is a view of `dots`, `previous`
    the column before as bits, and `began` the column where each diagonal's open line began.
    """
    count, one, top = len(squared_radius), np.uint64(1), np.uint64(63)
    for i in range(first, stop):
        radius = -1.0
        if i < count:
            fill_row(states, i, 0, EUCLIDEAN, row)
            row[i], radius = math.nan, squared_radius[i]
        for j in range(len(row)):
            dots[j] = row[j] <= radius
        below_carry = diagonal_carry = np.uint64(0)
        start = -1
        for word in range(len(previous)):
            bits, offset = packed(flags, word), 64 * word + count - i
            below, diagonal = bits << one | below_carry, previous[word] << one | diagonal_carry
            below_carry, diagonal_carry, previous[word] = bits >> top, previous[word] >> top, bits
            opening, closing = bits & ~diagonal, diagonal & ~bits
            while opening:
                j, opening = take_lowest(opening)
                began[np.uint64(offset + j)] = i
            while closing:
                j, closing = take_lowest(closing)
                lines[0, np.uint64(i - began[np.uint64(offset + j)])] += 1
            opening, closing = bits & ~below, below & ~bits
            while closing:
                if start < 0:
                    j, opening = take_lowest(opening)
                    start = 64 * word + j
                j, closing = take_lowest(closing)
                lines[1, np.uint64(64 * word + j - start)] += 1
                start = -1
            if opening:
                start = 64 * word + take_lowest(opening)[0]
