import math

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import welch

from ecgmon import algorithms as alg
from ecgmon.algorithms.numerics.spline import spline
from scripts.rigs.signals import breathing, sinus
from tests.algorithms import naive


def test_time_domain_follows_its_definitions(any_rr):
    steps = np.diff(naive.vectors(any_rr, 2)).ravel()
    assert alg.mean_rr(any_rr) == pytest.approx(np.nanmean(any_rr))
    assert alg.heart_rate(any_rr) == pytest.approx(60_000 / np.nanmean(any_rr))
    assert alg.sdnn(any_rr) == pytest.approx(naive.sd(any_rr))
    assert alg.rmssd(any_rr) == pytest.approx(np.sqrt(np.mean(steps**2)))
    assert alg.sdsd(any_rr) == pytest.approx(steps.std(ddof=1))
    assert alg.pnn50(any_rr) == pytest.approx(100 * np.mean(np.abs(steps) > 50))


def test_a_difference_of_exactly_50_ms_is_not_counted():
    assert alg.pnn50([800, 850, 901]) == 50


def test_no_difference_spans_a_break():
    assert alg.rmssd([600] * 20 + [math.nan] + [1000] * 20) == 0


def test_poincare_axes_at_every_lag(any_rr):
    curve = alg.compute(any_rr, ["sd1"], curves=True).curves["poincare_lags"]
    assert curve["lag"] == list(range(1, 11))
    for lag, across, along in zip(*curve.values(), strict=True):
        x, y = naive.vectors(any_rr, 2, lag).T
        assert (
            across == alg.sd1(any_rr, lag) == pytest.approx(np.std((x - y) / math.sqrt(2), ddof=1))
        )
        assert (
            along == alg.sd2(any_rr, lag) == pytest.approx(np.std((x + y) / math.sqrt(2), ddof=1))
        )
        assert alg.sd1_sd2(any_rr, lag) == pytest.approx(across / along)


@pytest.mark.parametrize("knots", [4, 5, 200])
def test_the_spline_is_scipys(knots):
    y = sinus(200)[:knots]
    t = np.cumsum(y) / 1000
    at = np.linspace(t[0] - 0.2, t[-1] + 0.2, 999)
    assert spline(t, y, at) == pytest.approx(CubicSpline(t, y)(at), abs=1e-8)


def test_the_spectrum_is_scipys_where_the_windows_tile_the_signal():
    rr = sinus(1000)
    rr = rr * (511.8 * 1000 / rr[1:].sum())  # 2,048 samples
    t = np.cumsum(rr) / 1000
    hz, power = welch(CubicSpline(t, rr)(t[0] + np.arange(2048) / 4), 4, nperseg=1024)
    found = alg.compute(rr, ["vlf", "lf", "hf"], curves=True)
    assert found.curves["spectrum"]["power"] == pytest.approx(power[hz <= 0.5])
    for key, low, high in (("vlf", 0, 0.04), ("lf", 0.04, 0.15), ("hf", 0.15, 0.4)):
        assert found.values[key] == pytest.approx(
            power[(hz >= low) & (hz < high)].sum() / 256, rel=0.02
        )


@pytest.mark.parametrize("seconds", [130, 300, 1000])
def test_a_sine_wave_has_half_its_squared_amplitude_in_its_band(seconds):
    rr = breathing(seconds, (10, 0.02), (30, 0.1), (20, 0.25))
    assert alg.vlf_power(rr) == pytest.approx(50, rel=0.06)
    assert alg.lf_power(rr) == pytest.approx(450, rel=0.03)
    assert alg.hf_power(rr) == pytest.approx(200, rel=0.03)
    assert alg.lf_hf(rr) == pytest.approx(2.25, rel=0.04)


def test_a_change_of_rate_during_a_break_adds_no_power():
    run = breathing(150, (20, 0.25))
    rr = np.concatenate([run, [math.nan], run + 100])
    assert alg.vlf_power(rr) + alg.lf_power(rr) < 1
    assert alg.hf_power(rr) == pytest.approx(200, rel=0.03)


def test_a_band_needs_a_run_long_enough_to_resolve_it():
    run = np.append(breathing(70, (20, 0.25)), math.nan)
    found = alg.compute(np.tile(run, 5), ["vlf", "lf", "hf"])
    assert found.unavailable == {"vlf": "needs 120 s of beats without a break"}
    assert list(found.flags) == ["lf"]


def test_a_band_that_leaves_out_much_of_the_time_is_flagged():
    rr = np.concatenate([breathing(250, (20, 0.25)), [math.nan], breathing(110, (20, 0.25))])
    flags = alg.compute(rr, ["vlf", "lf", "hf"]).flags
    assert list(flags) == ["vlf"]
    assert "leaves out" in flags["vlf"]
