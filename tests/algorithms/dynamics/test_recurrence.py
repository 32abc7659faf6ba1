import math
from itertools import groupby

import numpy as np
import pytest

from ecgmon import algorithms as alg
from ecgmon.algorithms.dynamics import recurrence
from scripts.rigs.signals import sinus, with_breaks
from tests.algorithms import naive

KEYS = [key for key in alg.MEASURES if key.startswith("rqa_")]


def distances(rr, m, delay):
    """By beat, with NaN for the main diagonal and for a state that would span a break."""
    starts = naive.starts(rr, (m - 1) * delay)
    matrix = np.full((len(rr), len(rr)), np.nan)
    matrix[np.ix_(starts, starts)] = naive.euclidean(naive.vectors(rr, m, delay))
    np.fill_diagonal(matrix, np.nan)
    return matrix, len(starts)


def quantified(plot, size, shortest=2):
    def lines(rows):
        lengths = np.array(
            [len(list(g)) for row in rows for dot, g in groupby(row.tolist()) if dot]
        )
        return lengths[lengths >= shortest]

    diagonal = lines(np.diagonal(plot, k) for k in range(-len(plot), len(plot)))
    vertical, points = lines(plot), plot.sum()
    rate, det = points / (size * (size - 1)), diagonal.sum() / points
    values = [rate, points / size, det, diagonal.mean(), diagonal.max(), 1 / diagonal.max()]
    values += [naive.entropy(diagonal), det / rate]
    values += [vertical.sum() / points, vertical.mean(), vertical.max()]
    return dict(zip(KEYS, values, strict=True))


@pytest.mark.parametrize(("m", "delay", "shortest"), [(10, 1, 2), (3, 2, 3)])
def test_a_fixed_radius(any_rr, m, delay, shortest):
    matrix, size = distances(any_rr, m, delay)
    expected = quantified(matrix <= math.sqrt(m) * naive.sd(any_rr), size, shortest)
    found = alg.compute(any_rr, KEYS, {"rqa_*": {"m": m, "delay": delay, "min_line": shortest}})
    assert found.values == pytest.approx(expected)


def test_a_fixed_rate(any_rr):
    matrix, size = distances(any_rr, 10, 1)
    radius = np.nanquantile(matrix, 0.05, method="inverted_cdf")
    found = alg.compute(any_rr, KEYS, {"rqa_*": {"rate": 0.05}})
    assert found.values == pytest.approx(quantified(matrix <= radius, size))
    assert found.parameters["rqa_det"]["r"] == pytest.approx(radius / naive.sd(any_rr))


def test_a_fixed_number_of_neighbours():
    rr = with_breaks(sinus(300))
    matrix, size = distances(rr, 10, 1)
    found = alg.compute(rr, KEYS, {"rqa_*": {"neighbours": 20}})
    assert found.values == pytest.approx(quantified(matrix <= np.sort(matrix)[:, 19:20], size))
    assert found.values["rqa_neighbours"] == 20


def test_lines_carry_on_from_one_batch_of_columns_to_the_next(monkeypatch):
    rr = with_breaks(sinus(300))
    at_once = alg.compute(rr, KEYS).values
    monkeypatch.setattr(recurrence, "_CELLS_AT_ONCE", 2000)
    assert alg.compute(rr, KEYS).values == at_once


def test_the_drawn_plot_is_the_plot():
    rr = sinus(200)
    lines = alg.compute(rr, ["rqa_rate"], curves=True).curves["recurrence_plot"]
    drawn = np.zeros(lines["size"] * 2, bool)
    for column, start, length in zip(lines["column"], lines["start"], lines["length"], strict=True):
        drawn[start : start + length, column] = True
    assert (drawn == (naive.euclidean(naive.vectors(rr, 10)) <= 10**0.5 * naive.sd(rr))).all()


def test_an_empty_plot_has_a_rate_and_nothing_else():
    found = alg.compute(sinus(100), KEYS, {"rqa_*": {"r": 0.001}})
    assert found.values["rqa_rate"] == found.values["rqa_neighbours"] == 0
    assert list(found.unavailable) == KEYS[2:]
