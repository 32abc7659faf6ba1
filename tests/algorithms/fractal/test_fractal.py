import math

import numpy as np
import pytest

from ecgmon import algorithms as alg
from scripts.rigs.signals import cascade, noise, sinus, walk, with_breaks
from tests.algorithms import naive


def box_variances(rr, size, order=1, both_ends=False):
    profiles = [np.cumsum(run - np.nanmean(rr)) for run in naive.runs(rr)]
    profiles += [profile[::-1] for profile in profiles] * both_ends
    boxes = np.vstack([p[: len(p) // size * size].reshape(-1, size) for p in profiles]).T
    powers = np.vander(np.linspace(-1, 1, size), order + 1)
    return np.mean((boxes - powers @ np.linalg.lstsq(powers, boxes)[0]) ** 2, axis=0)


def dfa(rr, sizes, *options):
    return naive.slope(
        np.log(sizes), [np.log(box_variances(rr, n, *options).mean()) / 2 for n in sizes]
    )


def spaced(smallest, largest):
    return np.unique(np.geomspace(smallest, largest, 20).round().astype(int))


@pytest.mark.parametrize(("order", "both_ends"), [(1, False), (1, True), (2, False)])
def test_dfa(any_rr, order, both_ends):
    ranges = {alg.dfa_alpha1: (4, 16), alg.dfa_alpha2: (16, 64), alg.dfa_alpha_all: (4, 64)}
    for function, (smallest, largest) in ranges.items():
        expected = dfa(any_rr, range(smallest, largest + 1), order, both_ends)
        assert function(any_rr, order=order, both_ends=both_ends) == pytest.approx(
            expected, abs=1e-9
        )


def test_dfa_counts_flat_boxes_and_ignores_the_unit():
    rr = 1000 + np.rint((sinus(300) - 800) / 80) / 0.128
    assert (box_variances(rr, 4) < 1e-12).any()
    assert alg.dfa_alpha1(rr) == pytest.approx(dfa(rr, range(4, 17)), abs=1e-9)
    assert alg.dfa_alpha1(rr / 1000) == pytest.approx(alg.dfa_alpha1(rr), abs=1e-9)


def test_dfa_loses_no_digits_to_a_day_of_drift():
    rr = 800 + 300 * np.sin(np.arange(100_000) / 16_000) + (noise(100_000) - 800) / 500
    assert alg.dfa_alpha1(rr) == pytest.approx(dfa(rr, range(4, 17)), abs=1e-7)


def test_dfa_is_undefined_where_the_boxes_of_one_size_are_all_flat():
    rr = np.repeat(noise(20) / 3, 16)
    assert "no box fluctuates" in alg.compute(rr, ["dfa_alpha1"]).unavailable["dfa_alpha1"]


@pytest.mark.parametrize("order", [1, 3])
def test_mfdfa(order):
    rr = with_breaks(sinus(1000))
    found = alg.compute(rr, ["mfdfa_h2", "mfdfa_width"], {"mfdfa_*": {"order": order}}, curves=True)
    sizes = spaced(16, found.parameters["mfdfa_h2"]["largest"])
    variances = [box_variances(rr, n, order, both_ends=True) for n in sizes]

    def h(q):
        logs = [np.log(np.mean(v ** (q / 2))) / q if q else np.log(v).mean() / 2 for v in variances]
        return naive.slope(np.log(sizes), logs)

    q = np.arange(-5, 6)
    hurst = np.array([h(k) for k in q])
    alpha = np.array([((k + 1e-4) * h(k + 1e-4) - (k - 1e-4) * h(k - 1e-4)) / 2e-4 for k in q])
    expected = {
        "q": q,
        "h": hurst,
        "tau": q * hurst - 1,
        "alpha": alpha,
        "f": q * (alpha - hurst) + 1,
    }
    for name, values in found.curves["mfdfa"].items():
        assert values == pytest.approx(expected[name], abs=1e-6)
    assert found.values == pytest.approx({"mfdfa_h2": h(2), "mfdfa_width": np.ptp(alpha)})


@pytest.mark.parametrize("a", [0.6, 0.75])
def test_mfdfa_of_the_binomial_cascade(a):
    def errors(**parameters):
        found = alg.compute(cascade(16, a), ["mfdfa_width"], {"mfdfa_*": parameters}, curves=True)
        q, h = np.delete([found.curves["mfdfa"]["q"], found.curves["mfdfa"]["h"]], 5, axis=1)
        return h - (1 / q - np.log(a**q + (1 - a) ** q) / (q * math.log(2)))

    assert np.abs(errors()).max() < 0.1
    # Boxes of powers of two follow the cascade's own splits, and give its shape exactly.
    dyadic = errors(sizes=11)
    assert np.abs(dyadic).max() < 0.05
    assert np.ptp(dyadic) < 1e-6


def test_a_paced_stretch_does_not_make_the_negative_moments_infinite():
    rr = sinus(2000)
    rr[500:600] = 833.3
    found = alg.compute(rr, ["mfdfa_width"])
    assert 0 < found.values["mfdfa_width"] < 2
    assert "left out" in found.flags["mfdfa_width"]


def test_rescaled_range(any_rr):
    def mean_ratio(n):
        boxes = np.vstack([run[: len(run) // n * n].reshape(-1, n) for run in naive.runs(any_rr)])
        heights = np.cumsum(boxes - boxes.mean(axis=1, keepdims=True), axis=1)
        return np.mean(np.ptp(heights, axis=1) / boxes.std(axis=1, ddof=1))

    sizes = spaced(10, 50)
    expected = naive.slope(np.log(sizes), np.log([mean_ratio(n) for n in sizes]))
    assert alg.hurst_rs(any_rr, largest=50) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("beta", "model", "hurst"), [(0, "noise", 0.5), (0.6, "noise", 0.8), (1.6, "walk", 0.3)]
)
def test_hurst_says_which_model_it_applied(beta, model, hurst):
    found = alg.compute(noise(30_000, beta), ["hurst_dfa", "hurst_psd"])
    assert list(found.values.values()) == pytest.approx([hurst, hurst], abs=0.05)
    assert [used["model"] for used in found.parameters.values()] == [model, model]
    assert not found.flags


def test_hurst_is_flagged_near_the_boundary_and_under_the_wrong_model():
    assert "jumps" in alg.compute(noise(30_000, 1), ["hurst_psd"]).flags["hurst_psd"]
    forced = alg.compute(walk(30_000), ["hurst_dfa"], {"hurst_dfa": {"model": "noise"}})
    assert forced.values["hurst_dfa"] == pytest.approx(1.5, abs=0.06)
    assert "does not fit" in forced.flags["hurst_dfa"]


def test_known_answers_for_noise():
    white, pink, brown = noise(30_000), noise(30_000, 1), walk(30_000)
    assert alg.dfa_alpha1(white) == pytest.approx(0.58, abs=0.015)
    assert [alg.dfa_alpha2(x) for x in (white, pink, brown)] == pytest.approx(
        [0.5, 1, 1.5], abs=0.03
    )
    assert [alg.higuchi_dimension(x) for x in (white, brown)] == pytest.approx([2, 1.5], abs=0.02)
    assert alg.hurst_rs(white) == pytest.approx(0.53, abs=0.04)
    # Box counting converges slowly, and from below.
    assert alg.box_dimension(np.arange(30_000)) == pytest.approx(1, abs=0.05)
    assert alg.box_dimension(brown) == pytest.approx(1.45, abs=0.08)
    assert 1.8 < alg.box_dimension(white) < 2


def test_box_counting_counts_the_cells_that_the_curve_enters():
    rr, grids, cells = sinus(481), [2, 3, 4, 5, 6], []
    t = np.linspace(0, 480, 480 * 500, endpoint=False)
    height = (np.interp(t, np.arange(481), rr) - rr.min()) / np.ptp(rr)
    for n in grids:
        cells.append(len(np.unique(t * n // 480 * n + np.minimum(height * n // 1, n - 1))))
    assert alg.box_dimension(rr, finest=6) == pytest.approx(
        naive.slope(np.log(grids), np.log(cells))
    )


def test_katz_and_higuchi_take_no_step_across_a_break(any_rr):
    runs = naive.runs(any_rr)
    steps = np.abs(np.diff(naive.vectors(any_rr, 2)))
    reach = np.nanmax(np.abs(any_rr - runs[0][0]))
    assert alg.katz_dimension(any_rr) == pytest.approx(
        math.log(len(steps)) / math.log(reach / steps.mean())
    )

    def length(k):
        by_offset = [np.concatenate([np.diff(run[m::k]) for run in runs]) for m in range(k)]
        return np.mean([np.abs(steps).mean() for steps in by_offset]) / k**2

    k = np.arange(1, 11)
    expected = naive.slope(np.log(1 / k), np.log([length(step) for step in k]))
    assert alg.higuchi_dimension(any_rr) == pytest.approx(expected)
