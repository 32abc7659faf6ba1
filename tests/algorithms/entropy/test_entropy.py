"""The entropies against their definitions, transcribed with whole distance matrices."""

import math

import numpy as np
import pytest
from scipy.spatial import cKDTree

from ecgmon import algorithms as alg
from ecgmon.algorithms.entropy import matches
from scripts.rigs.signals import noise, sinus, with_breaks
from tests.algorithms import naive

EMBEDDINGS = pytest.mark.parametrize(("m", "delay"), [(1, 1), (2, 1), (2, 3), (4, 1)])


def sampen(rr, m, delay, r):
    long = naive.vectors(rr, m + 1, delay)
    b, a = (np.sum(naive.chebyshev(rows) <= r) - len(long) for rows in (long[:, :m], long))
    return -math.log(a / b)


def apen(rr, m, delay, r):
    near = (naive.chebyshev(naive.vectors(rr, size, delay)) <= r for size in (m, m + 1))
    short, long = (np.log(close.mean(axis=1)).mean() for close in near)
    return short - long


@EMBEDDINGS
def test_sampen_apen_and_capen(any_rr, m, delay):
    r = 0.3 * naive.sd(any_rr)
    assert alg.sample_entropy(any_rr, m, 0.3, delay) == pytest.approx(sampen(any_rr, m, delay, r))
    assert alg.approximate_entropy(any_rr, m, 0.3, delay) == pytest.approx(
        apen(any_rr, m, delay, r)
    )
    rows = naive.vectors(any_rr, m + 2, delay)
    short, long = ((naive.chebyshev(rows[:, :k]) <= r).sum(axis=1) for k in (m, m + 1))
    ratios = np.where((short == 1) | (long == 1), 1 / len(rows), long / short)
    expected = -np.log(ratios).mean()
    assert alg.corrected_approximate_entropy(any_rr, m, 0.3, delay) == pytest.approx(expected)


def test_a_distance_equal_to_the_tolerance_is_a_match():
    rr = np.rint(sinus(300) / 10) * 10
    assert alg.sample_entropy(rr, r_ms=10) == pytest.approx(sampen(rr, 2, 1, 10))
    assert alg.sample_entropy(rr, r_ms=10) < alg.sample_entropy(rr, r_ms=9.999) - 0.5


@pytest.mark.parametrize("distinct", ["few", "more than 16 bits can rank"])
def test_sampen_of_a_long_series_is_exact(distinct):
    """Blocks, threads and the wider ranks all come into play. A k-d tree counts the pairs."""
    x = np.random.default_rng(1).standard_normal(70_000)
    x, r = (np.rint(x), 0.5) if distinct == "few" else (x, 0.01)
    rows = np.column_stack([x[:-2], x[1:-1], x[2:]])
    counts = []
    for size in (2, 3):
        points, weights = np.unique(rows[:, :size], axis=0, return_counts=True)
        tree = cKDTree(points)
        counts.append(tree.count_neighbors(tree, r, np.inf, weights.astype(float)) - len(rows))
    assert alg.sample_entropy(x, r_ms=r) == pytest.approx(
        math.log(counts[0] / counts[1]), abs=1e-12
    )


@pytest.mark.parametrize(("m", "delay"), [(1, 1), (2, 1), (2, 3), (4, 1)])
@pytest.mark.parametrize("r", [0.1, 0.6, 100.0])
@pytest.mark.parametrize(("limit", "value"), [("_MOST_SWEPT", 0), ("_STRIP", 20)])
def test_the_ways_for_long_series_count_the_same(any_rr, m, delay, r, limit, value, monkeypatch):
    keys, parameters = ["sampen", "apen", "capen"], {"*pen": {"m": m, "delay": delay, "r": r}}
    swept = alg.compute(any_rr, keys, parameters).values
    monkeypatch.setattr(matches, limit, value)
    assert alg.compute(any_rr, keys, parameters).values == pytest.approx(
        swept, abs=1e-12, nan_ok=True
    )


def test_no_match_is_undefined_rather_than_infinite():
    found = alg.compute(600 + 1.3 ** np.arange(17), ["sampen"], {"sampen": {"r_ms": 0.1}})
    assert found.unavailable == {"sampen": "no two templates of 3 intervals match"}


@EMBEDDINGS
def test_fuzzy_entropy(any_rr, m, delay):
    def similarity(rows, local):
        d = naive.chebyshev(rows - local * rows.mean(axis=1, keepdims=True))
        return np.exp(-math.log(2) * (d / (0.2 * naive.sd(any_rr))) ** 2).sum() - len(rows)

    long = naive.vectors(any_rr, m + 1, delay)
    for local, function in enumerate((alg.fuzzy_entropy_global, alg.fuzzy_entropy_local)):
        expected = -math.log(similarity(long, local) / similarity(long[:, :m], local))
        assert function(any_rr, m, delay=delay) == pytest.approx(expected, abs=1e-10)


@EMBEDDINGS
def test_distribution_entropy(any_rr, m, delay):
    d = naive.chebyshev(naive.vectors(any_rr, m, delay))
    counts = np.histogram(d[np.triu_indices(len(d), 1)], 512)[0]
    p = counts[counts > 0] / counts.sum()
    assert alg.distribution_entropy(any_rr, m, delay=delay) == pytest.approx(-p @ np.log2(p) / 9)


@pytest.mark.parametrize(("m", "delay"), [(2, 1), (3, 1), (5, 2)])
def test_permutation_entropy(any_rr, m, delay):
    orders = map(tuple, naive.vectors(any_rr, m, delay).argsort(axis=1, kind="stable"))
    expected = naive.entropy(orders) / math.log(math.factorial(m))
    assert alg.permutation_entropy(any_rr, m, delay) == pytest.approx(expected)


def test_shannon_entropy(any_rr):
    values = any_rr[~np.isnan(any_rr)]
    assert alg.shannon_entropy(any_rr) == pytest.approx(naive.entropy(values * 128 // 1000))
    assert alg.shannon_entropy(any_rr, None) == pytest.approx(naive.entropy(values))


def word_terms(rr, length, delay=1):
    """SE(L) and perc(L)."""
    words = list(map(tuple, naive.vectors(naive.quantised(rr, 6), length, delay)))
    return naive.entropy(words), sum(words.count(word) == 1 for word in words) / len(words)


@EMBEDDINGS
def test_conditional_entropy(any_rr, m, delay):
    (first, _), (short, once), (long, _) = (word_terms(any_rr, k, delay) for k in (1, m, m + 1))
    assert alg.conditional_entropy(any_rr, m, delay=delay) == pytest.approx(
        long - short + once * first
    )


def test_corrected_conditional_entropy(any_rr):
    entropy, once = np.array([(0, 0)] + [word_terms(any_rr, k) for k in range(1, 11)]).T
    expected = min(np.diff(entropy) + once[1:] * entropy[1])
    assert alg.corrected_conditional_entropy(any_rr) == pytest.approx(expected)


def test_cosen_widens_its_tolerance_until_five_pairs_match():
    rr = np.random.default_rng(3).uniform(400, 1200, 12)
    pairs = naive.chebyshev(naive.vectors(rr, 2))[np.triu_indices(11, 1)]
    r = next(r for r in range(30, 900, 5) if np.sum(pairs <= r) >= 5)
    found = alg.compute(rr, ["cosen"])
    assert found.parameters["cosen"]["r_ms"] == r > 30
    assert found.values["cosen"] == pytest.approx(sampen(rr, 1, 1, r) + math.log(2 * r / rr.mean()))


@pytest.mark.parametrize(("name", "entropy"), [("sampen", sampen), ("apen", apen)])
def test_multiscale_entropy_sums_the_scales_with_100_points(name, entropy):
    rr = with_breaks(sinus(450))
    expected = []
    for scale in range(1, 5):
        means = [
            run[: len(run) // scale * scale].reshape(-1, scale).mean(1) for run in naive.runs(rr)
        ]
        coarse = np.concatenate([np.append(run, math.nan) for run in means])
        expected.append(entropy(coarse, 2, 1, 0.2 * naive.sd(rr)))
    found = alg.compute(rr, ["mse_index"], {"mse_index": {"entropy": name}}, curves=True)
    assert found.values["mse_index"] == pytest.approx(sum(expected))
    assert found.parameters["mse_index"]["scales"] == 4
    assert found.curves["multiscale_entropy"]["entropy"][:4] == pytest.approx(expected)
    assert len(found.curves["multiscale_entropy"]["entropy"]) == 20


def test_known_answers_for_noise():
    white, pink = (alg.compute(noise(20_000, beta), ["mse_index"], curves=True) for beta in (0, 1))
    falling, flat = (np.array(r.curves["multiscale_entropy"]["entropy"]) for r in (white, pink))
    # Two Gaussian means of s values are within 0.2 SD with the probability erf(0.1 √s).
    assert falling == pytest.approx(
        [-math.log(math.erf(0.1 * s**0.5)) for s in range(1, 21)], abs=0.08
    )
    assert falling[0] == pytest.approx(2.18, abs=0.02)
    assert np.ptp(flat[1:]) < 0.2
    assert alg.permutation_entropy(noise(20_000)) == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize("part", ["rr", "magnitude", "sign", "acceleration"])
def test_renyi_grid(part):
    rr = with_breaks(sinus(200))
    x = alg.remove_trend(rr, "smoothness") / 1000
    x = {
        "rr": x,
        "magnitude": np.abs(np.diff(x)),
        "sign": np.sign(np.diff(x)),
        "acceleration": x[2:] - 2 * x[1:-1] + x[:-2],
    }[part]
    grid = []
    for length in (1, 2, 4, 8, 16):
        d = naive.euclidean(naive.vectors(x, length))
        density = np.exp(-(d**2) / (2 * (length / 100) ** 2)).sum(axis=1)
        p = density / density.sum()
        bits = [
            np.log2(np.sum(p**a)) / (1 - a) if a != 1 else -p @ np.log2(p) for a in range(-5, 6)
        ]
        grid.append(np.array(bits) / np.log2(np.sum(~np.isnan(x))))
    key = f"renyi_{part}"
    found = alg.compute(rr, [key], curves=True)
    assert np.array(found.curves[key]["entropy"]) == pytest.approx(np.array(grid), abs=1e-9)
    assert found.values[key] == pytest.approx(grid[2][7], abs=1e-9)
    assert alg.compute(rr, [key], detrending="wavelet").values == found.values
