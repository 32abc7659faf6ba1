import math

import numpy as np
import pytest
import pywt
from scipy.interpolate import CubicSpline
from scipy.signal import detrend

from ecgmon.algorithms import compute, remove_trend
from scripts.rigs.signals import sinus, with_breaks
from tests.algorithms import naive

METHODS = ["linear", "wavelet", "smoothness"]


def less_smooth_trend(run):
    second = np.diff(np.eye(len(run)), 2, axis=0)
    return run - np.linalg.solve(np.eye(len(run)) + 500**2 * second.T @ second, run)


def less_wavelet_trend(run):
    t = np.cumsum(run) / 1000
    grid = np.arange(t[0], t[-1], 0.25)
    approximation, *details = pywt.wavedec(CubicSpline(t, run)(grid), "coif5", level=6)
    trend = pywt.waverec([approximation, *(0 * band for band in details)], "coif5")
    return run - CubicSpline(grid, trend[: len(grid)])(t)


@pytest.mark.parametrize(
    ("method", "expected"),
    [("linear", detrend), ("smoothness", less_smooth_trend), ("wavelet", less_wavelet_trend)],
)
def test_each_run_loses_its_own_trend_and_the_mean_stays(method, expected):
    rr = with_breaks(sinus(1300), [640])
    rest = np.concatenate([expected(run) for run in naive.runs(rr)])
    found = remove_trend(rr, method)
    assert math.isnan(found[640])
    assert np.delete(found, 640) == pytest.approx(rest - rest.mean() + np.nanmean(rr), abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_drift_goes_and_breathing_stays(method):
    beat = np.arange(400)
    breathing = 20 * np.sin(1.3 * beat)
    assert np.std(remove_trend(700 + beat / 2 + breathing, method) - breathing) < 1.5


@pytest.mark.parametrize("method", METHODS)
def test_runs_of_any_length_are_taken(method):
    rr = np.concatenate([np.append(sinus(50)[:length], math.nan) for length in range(9)])
    assert (np.isnan(remove_trend(rr, method)) == np.isnan(rr)).all()


@pytest.mark.parametrize("method", ["linear", "smoothness"])
def test_the_rounding_error_left_of_a_pure_trend_is_not_measured(method):
    found = compute(np.linspace(700, 900, 500), ["sampen", "sdnn"], detrending=method)
    assert found.unavailable == {"sampen": "the intervals do not vary"}
    assert found.values["sdnn"] == 0


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="none or linear or wavelet or smoothness, not 'cubic'"):
        compute([], detrending="cubic")
