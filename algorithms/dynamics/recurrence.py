"""The lines of a recurrence plot, counted a column at a time so that the plot is never held."""

import math
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.distances import EUCLIDEAN, distance_histogram, fill_row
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
    lines, lengths = np.zeros((2, count + 1), np.int64), np.zeros(2 * count + 1, np.int32)
    columns = max(_CELLS_AT_ONCE // count, 1)
    for first in range(0, count, columns):
        _count_lines(states, radius, first, min(first + columns, count), lengths, lines)
    lines[0] += np.bincount(lengths, minlength=count + 1)
    lines[:, 0] = 0
    return Plot(
        states, len(starts), radius, lines[0], lines[1], int(lines[1] @ np.arange(count + 1))
    )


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


@kernel(nogil=True)
def _count_lines(
    states: Floats, squared_radius: Floats, first: int, stop: int, lengths: Ints, lines: Ints
) -> None:
    """Add columns `first` to `stop`. `lengths` holds the line now open on each diagonal."""
    count = states.shape[1]
    row, dots = np.empty(count), np.zeros(count + 2, np.uint8)
    ended, places = np.empty(count, np.int32), np.empty(count + 2, np.int32)
    for i in range(first, stop):
        fill_row(states, i, 0, EUCLIDEAN, row)
        row[i], radius, open_lines = math.nan, squared_radius[i], lengths[count - i :]
        for j in range(count):
            dot = row[j] <= radius
            dots[j + 1] = dot
            ended[j] = 0 if dot else open_lines[j]
            open_lines[j] = open_lines[j] + 1 if dot else 0
        # Gathering without branches, since no predictor can guess where lines end.
        endings = changes = 0
        for j in range(count):
            length = ended[j]
            ended[np.uint64(endings)] = length
            endings += length != 0
        for j in range(count + 1):
            places[np.uint64(changes)] = j
            changes += dots[j] ^ dots[j + 1]
        for j in range(endings):
            lines[0, np.uint32(ended[j])] += 1
        for j in range(changes // 2):
            lines[1, np.uint32(places[2 * j + 1] - places[2 * j])] += 1
