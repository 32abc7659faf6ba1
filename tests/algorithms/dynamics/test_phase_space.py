import math

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.special import digamma

from ecgmon import algorithms as alg
from scripts.rigs.signals import henon, logistic, lorenz, noise, sinus, walk, with_breaks
from tests.algorithms import naive

LYAPUNOV = ["lyapunov_rosenstein", "lyapunov_wolf", "lyapunov_jacobian"]
DIMENSIONS = ["dimension_fnn", "dimension_cao", "correlation_dimension", "information_dimension"]


def apart(rr, span, m, metric=naive.euclidean, theiler=10):
    """Distances in m dimensions; infinite within the Theiler window."""
    starts = naive.starts(rr, span)
    d = metric(rr[starts[:, None] + np.arange(m)])
    return starts, np.where(np.abs(starts[:, None] - starts) > theiler, d, np.inf)


def nearest_and_gap(rr, span, m, metric):
    starts, d = apart(rr, span, m, metric)
    d[d == 0] = np.inf
    return d.min(axis=1), np.abs(rr[starts + m] - rr[starts[d.argmin(axis=1)] + m])


def test_delays(any_rr):
    found = alg.compute(any_rr, ["delay_acf", "delay_ami"], {"*": {"max_lag": 60}}, curves=True)
    x, symbols, acf, ami = any_rr - np.nanmean(any_rr), naive.quantised(any_rr, 16), [], []
    for lag in range(61):
        starts = naive.starts(any_rr, lag)
        acf.append(np.mean(x[starts] * x[starts + lag]) / np.nanmean(x**2))
        a, b = symbols[starts], symbols[starts + lag]
        ami.append(naive.entropy(a) + naive.entropy(b) - naive.entropy(a * 16 + b))
    assert found.curves["autocorrelation"]["acf"] == pytest.approx(acf)
    assert found.curves["mutual_information"]["ami"] == pytest.approx(ami)
    assert alg.delay_acf(any_rr) == found.values["delay_acf"] == np.argmax(np.array(acf) <= 0)
    assert alg.delay_ami(any_rr) == found.values["delay_ami"] == np.argmax(np.diff(ami) >= 0)


def test_the_delay_of_a_wave_is_a_quarter_of_its_period():
    wave = np.sin(2 * np.pi * np.arange(20_000) / 38) + (noise(20_000) - 800) / 100
    assert alg.delay_acf(wave) == 10
    assert alg.delay_ami(wave) in (9, 10)


def test_an_estimate_that_never_saturates_is_given_and_flagged():
    slow = alg.compute(walk(5000), ["delay_acf", "delay_ami"], {"*": {"max_lag": 20}})
    assert slow.values == dict.fromkeys(slow.flags, 20)
    white = alg.compute(noise(1000), DIMENSIONS, curves=True)
    assert list(white.flags) == DIMENSIONS
    assert white.values["dimension_fnn"] == 1 + np.argmin(white.curves["false_neighbours"]["share"])
    for key in DIMENSIONS[2:]:
        assert white.values[key] == white.curves[key]["dimension"][-1]
        assert white.curves[key]["dimension"][:4] == pytest.approx([1, 2, 3, 4], rel=0.1)


def test_false_neighbours_and_cao(any_rr):
    parameters = {"*": {"max_m": 5, "dither_ms": 0}}
    curves = alg.compute(any_rr, DIMENSIONS[:2], parameters, curves=True).curves
    false, stretch, spread = [], [], []
    for m in range(1, 7):
        d, gap = nearest_and_gap(any_rr, 6, m, naive.chebyshev)
        stretch.append(np.mean(np.maximum(d, gap) / d))
        spread.append(gap.mean())
    for m in range(1, 6):
        d, gap = nearest_and_gap(any_rr, 5, m, naive.euclidean)
        false.append(np.mean((gap / d > 10) | (np.hypot(d, gap) > 2 * naive.sd(any_rr))))
    assert curves["false_neighbours"]["share"] == pytest.approx(false)
    assert curves["cao"]["e1"] == pytest.approx(np.divide(stretch[1:], stretch[:-1]))
    assert curves["cao"]["e2"] == pytest.approx(np.divide(spread[1:], spread[:-1]))


@pytest.mark.parametrize("tick", [1000 / 128, 4.0])
def test_a_coarse_clock_does_not_make_heartbeats_look_one_dimensional(tick):
    fine = 800 + (sinus(1000) - 800) / 4
    fine[5::100] *= 2  # missed beats, which swamp the SD and RMSSD
    coarse = np.rint(fine / tick) * tick
    coarse[::50] = fine[::50]  # as corrected beats are
    found = alg.compute(coarse, DIMENSIONS[:2])
    assert min(found.values.values()) >= 4
    assert found.parameters["dimension_fnn"]["dither_ms"] == tick
    assert "dither_ms" not in alg.compute(fine, DIMENSIONS[:1]).parameters["dimension_fnn"]


def test_dimensions_by_embedding():
    rr = with_breaks(sinus(400))
    curves = alg.compute(rr, DIMENSIONS[2:], curves=True).curves
    for m in (3, 10):
        d = apart(rr, 9, m)[1]
        pairs = np.sort(d[np.isfinite(d)])
        radii = np.geomspace(*np.quantile(pairs, [0.0005, 0.05]), 50)
        d2 = naive.slope(np.log(radii), np.log(pairs.searchsorted(radii, "right")))
        assert curves["correlation_dimension"]["dimension"][m - 1] == pytest.approx(d2, rel=0.06)
        k = np.arange(4, 13)
        d1 = 1 / naive.slope(digamma(k), np.log(np.sort(d)[:, k - 1]).mean(axis=0))
        assert curves["information_dimension"]["dimension"][m - 1] == pytest.approx(d1)


def test_the_saturation_model_is_fitted_by_least_squares():
    key = "correlation_dimension"
    found = alg.compute(henon(1000), [key], {key: {"saturation": "model"}}, curves=True)
    m, slopes = found.curves[key].values()
    limit = curve_fit(lambda m, d, k: d * (1 - np.exp(-k * m)), m, slopes)[0][0]
    assert found.values[key] == pytest.approx(limit, abs=0.002)


def test_rosensteins_curve(any_rr):
    starts, d = apart(any_rr, 22, 3)
    others = starts[np.where(d > 0, d, np.inf).argmin(axis=1)]
    curve = []
    for step in range(21):
        at = step + np.arange(3)
        gaps = np.linalg.norm(any_rr[starts[:, None] + at] - any_rr[others[:, None] + at], axis=1)
        curve.append(np.log(gaps[gaps > 0]).mean())
    expected = naive.slope(range(6), curve[:6])
    assert alg.lyapunov_rosenstein(any_rr, theiler=10, fit_steps=5) == pytest.approx(expected)


def test_wolfs_exponent():
    """In two stretches, since the series is longer than one."""
    rr = sinus(2100) + np.random.default_rng(0).uniform(0, 0.001, 2100)  # with no ties
    states, logs = naive.vectors(rr / naive.sd(rr), 3), []
    j, direction = None, None
    for i in range(len(states) - 1):
        if j is None:
            offsets = states[:-1] - states[i]
            d = np.linalg.norm(offsets, axis=1)
            allowed = np.flatnonzero((np.abs(np.arange(len(d)) - i) > 10) & (d >= 0.001))
            cosine = np.abs(offsets[allowed] @ direction) / d[allowed] if i else d[allowed] * 0 + 1
            cone = allowed[cosine >= math.cos(0.3)]
            j = cone[d[cone].argmin()] if len(cone) else allowed[cosine.argmax()]
        after = np.linalg.norm(states[j + 1] - states[i + 1])
        logs.append(math.log(after / np.linalg.norm(states[j] - states[i])))
        direction = (states[j + 1] - states[i + 1]) / after
        j = j + 1 if after <= 0.3 and j + 2 < len(states) else None
    assert alg.lyapunov_wolf(rr) == pytest.approx(np.mean(logs))


@pytest.mark.parametrize("start", [0.123, 0.456, 0.789])
def test_the_logistic_map(start):
    found = alg.compute(logistic(2000, start), LYAPUNOV + DIMENSIONS).values
    assert [found[key] for key in LYAPUNOV] == pytest.approx([math.log(2)] * 3, abs=0.04)
    assert [found[key] for key in DIMENSIONS] == pytest.approx([1] * 4, abs=0.08)


@pytest.mark.parametrize("start", [0.1, 0.2, 0.3])
def test_the_henon_map(start):
    rr = henon(3000, start)
    found = alg.compute(rr, LYAPUNOV + DIMENSIONS)
    assert [found.values[key] for key in LYAPUNOV] == pytest.approx([0.42] * 3, abs=0.03)
    assert [found.values[key] for key in DIMENSIONS] == pytest.approx([2, 2, 1.21, 1.26], abs=0.07)
    assert not found.flags
    assert alg.lyapunov_spectrum(rr) == pytest.approx([0.42, -1.62], rel=0.05)


def test_the_joins_of_a_shuffled_orbit_do_not_show_when_marked_as_breaks():
    orbits = [np.append(piece, math.nan) for piece in np.split(henon(3000), 60)[::-1]]
    found = alg.compute(np.concatenate(orbits), [*LYAPUNOV, "dimension_fnn"]).values
    assert list(found.values()) == pytest.approx([0.42, 0.42, 0.42, 2], abs=0.05)


def test_the_lorenz_system():
    """Its exponents are 0.906, 0 and −14.57 in a unit of time, which is ten samples."""
    rr = lorenz(5000)
    assert list(alg.compute(rr, DIMENSIONS).values.values()) == pytest.approx(
        [3, 3, 2.05, 2.05], abs=0.06
    )
    assert alg.lyapunov_spectrum(rr) == pytest.approx([0.0906, 0, -1.457], rel=0.1, abs=0.015)
    assert alg.lyapunov_wolf(rr) == pytest.approx(0.0906, abs=0.03)


def test_exponents_are_per_beat_whatever_the_delay_or_evolution():
    rr = lorenz(8000, step=0.02)
    assert alg.lyapunov_spectrum(rr, m=3, delay=5, theiler=50)[0] == pytest.approx(0.018, abs=0.005)
    assert alg.lyapunov_wolf(rr, delay=5, theiler=50, evolve=10) == pytest.approx(0.018, abs=0.005)


def test_a_quasiperiodic_orbit_does_not_diverge():
    rr = 800 + 40 * np.sin(np.arange(2000) * 1.1)
    assert list(alg.compute(rr, LYAPUNOV).values.values()) == pytest.approx([0, 0, 0], abs=0.02)
