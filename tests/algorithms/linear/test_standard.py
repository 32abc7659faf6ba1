"""The Task Force's further measures, the stress index, and the three spectra."""

import math

import numpy as np
import pytest
from scipy.signal import freqz, lombscargle
from statsmodels.regression.linear_model import burg as their_burg

from ecgmon import algorithms as alg
from ecgmon.algorithms.numerics.autoregression import burg, share_below
from scripts.rigs.signals import breathing, sinus

METHODS = ["welch", "lomb", "ar"]
SPECTRAL = [key for key, row in alg.MEASURES.items() if "method" in row.parameters]


def spectral(rr, method, **more):
    return alg.compute(rr, SPECTRAL, {key: {"method": method} for key in SPECTRAL}, **more)


def test_ln_rmssd(any_rr):
    assert alg.ln_rmssd(any_rr) == pytest.approx(np.log(np.nanmean(np.diff(any_rr) ** 2)) / 2)


def test_segments_follow_the_clock_across_a_break():
    parts = [sinus(370, seed)[: 250 + 40 * seed] - 30 * seed for seed in range(4)]
    parts.append(sinus(100))  # under half a segment
    rr = np.concatenate([np.append(part, math.nan) for part in parts])
    ends = [600.0 * k + np.cumsum(np.append(part, 0)) / 1000 for k, part in enumerate(parts)]
    found = alg.compute(rr, ["sdann", "sdnn_index"], times_s=np.concatenate(ends))
    assert found.values == pytest.approx(
        {
            "sdann": np.std([part.mean() for part in parts[:4]], ddof=1),
            "sdnn_index": np.mean([part.std(ddof=1) for part in parts[:4]]),
        }
    )


def test_a_triangle_gives_back_its_base():
    counts = np.concatenate([np.arange(1, 9) * 3, np.arange(11, 0, -1) * 2])  # 8 and 12 bins wide
    rr = np.repeat((100 + np.arange(len(counts))) / 0.128, counts)
    assert alg.tinn(rr) == pytest.approx(20 * 7.8125)
    assert alg.triangular_index(rr) == pytest.approx(10)
    assert alg.tinn(np.append(rr, [400, 1500])) == pytest.approx(20 * 7.8125)


def test_tinn_is_the_best_of_all_triangles(any_rr):
    counts = np.bincount((any_rr[np.isfinite(any_rr)] * 0.128 + 1e-9).astype(int), minlength=300)
    apex, bins = counts.argmax(), np.arange(300)
    errors = {
        (left, right): np.sum(
            (np.interp(bins, [apex - left, apex, apex + right], [0, counts.max(), 0]) - counts) ** 2
        )
        for left in range(1, 40)
        for right in range(1, 40)
    }
    assert alg.tinn(any_rr) == 7.8125 * sum(min(errors, key=errors.get))


def test_the_stress_index_of_a_known_histogram():
    rr = np.repeat([700.0, 810.0, 860.0, 950.0], [10, 50, 30, 10])
    assert alg.stress_index(rr) ** 2 == pytest.approx(50 / (2 * 0.825 * 0.25))
    assert alg.stress_index(rr, mode="median") ** 2 == pytest.approx(50 / (2 * 0.81 * 0.25))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_two_sine_waves(method):
    rr = breathing(300, (30, 0.1), (20, 0.25))
    found = spectral(rr + np.random.default_rng(0).normal(0, 1, len(rr)), method).values
    powers = {"lf": 450, "hf": 200, "total_power": 650, "lf_nu": 69.2, "hf_nu": 30.8}
    assert {key: found[key] for key in powers} == pytest.approx(powers, rel=0.08)
    assert [found["lf_peak"], found["hf_peak"]] == pytest.approx([0.1, 0.25], abs=0.003)
    assert found["total_power"] == pytest.approx(found["vlf"] + found["lf"] + found["hf"])


def test_lomb_scargle_is_scipys_and_reaches_across_beats_that_were_left_out():
    rr = sinus(370)
    t, kept = np.cumsum(rr) / 1000, np.arange(370) % 25 > 1
    broken = np.where(kept, rr, np.nan)
    curve = spectral(broken, "lomb", times_s=t, curves=True).curves["spectrum"]
    hz, y = np.array(curve["frequency_hz"][1:]), rr[kept] - rr[kept].mean()
    theirs = lombscargle(t[kept], y, 2 * np.pi * hz) * 2 * rr[kept][1:].mean() / 1000
    assert curve["power"][1:] == pytest.approx(theirs, rel=1e-6)
    assert "without a break" in spectral(broken, "welch", times_s=t).unavailable["hf"]
    assert "without a break" in spectral(broken, "lomb").unavailable["hf"]


def test_burgs_model_is_that_of_statsmodels_and_its_integral_is_right():
    values = sinus(600) - 800
    ours = burg(values, 12)
    assert -ours[1:] == pytest.approx(their_burg(values, 12, demean=False)[0])
    power = np.abs(freqz(1, ours, (np.arange(50_000) + 0.5) / 100_000, fs=1)[1]) ** 2
    expected = np.cumsum(power)[999::1000] / power.sum()
    assert share_below(ours, np.arange(1, 51) / 100) == pytest.approx(expected, abs=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_no_method_invents_power_in_a_degenerate_series(method):
    beat = np.arange(400)
    for rr in (np.full(400, 800.0), 600.0 + beat, 800.0 + 50 * (beat % 2), 800.0 + (beat == 9)):
        total = spectral(rr, method).values["total_power"]
        assert 0 <= total <= 1.5 * rr.var()


def test_a_band_without_a_peak_is_flagged():
    flags = spectral(breathing(300, (30, 0.1), (20, 0.404)), "welch").flags
    assert "edge" in flags["hf_peak"]
    assert "lf_peak" not in flags
