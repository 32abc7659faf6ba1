"""The classic detector against the equations and rules of Pan and Tompkins's paper."""

import numpy as np
import pytest
from scipy.signal import lfilter

from ecgmon.algorithms.beats.classic import BAND_TAPS
from ecgmon.algorithms.tables import Quality
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Morphology, render
from tests.algorithms.beats.signals import FS, assert_same_beats, find

SINUS = rhythms.sinus(60)


def classic(samples, fs=FS):
    return find(samples, fs, "classic")[0]


def test_the_band_pass_is_that_of_the_difference_equations():
    x = np.random.default_rng(0).integers(-99, 99, 500).astype(float)
    low = lfilter([1, 0, 0, 0, 0, 0, -2, 0, 0, 0, 0, 0, 1], [1, -2, 1], x)
    running_sum = lfilter([1, *[0] * 31, -1], [1, -1], low)
    band = 32 * np.r_[np.zeros(16), low[:-16]] - running_sum
    np.testing.assert_allclose(lfilter(BAND_TAPS, 1, x), band / (36 * 32), atol=1e-9)


@pytest.mark.parametrize("fs", [130, 200, 1000])
@pytest.mark.parametrize("hr", [40, 70, 180])
def test_every_beat_after_the_learning_phase_is_found(fs, hr):
    beats = rhythms.sinus(30, hr)
    found = classic(render(beats, fs, wander=0.2), fs)["t"]
    assert found[0] > 1.5
    assert_same_beats(found, beats.times, 2, 29.5, within=0.02)


def test_search_back_finds_a_small_beat_late():
    samples, small = render(SINUS, FS, noise=0.002), SINUS.times[30]
    samples[round((small - 0.08) * FS) : round((small + 0.08) * FS)] *= 0.42
    beats = classic(samples)
    assert_same_beats(beats["t"], SINUS.times, 2, 59.5)
    late = beats[beats["at"] - beats["t"] > 0.6]
    assert late["t"] == pytest.approx([small], abs=0.02)


def test_a_tall_t_wave_is_told_by_its_slope():
    beats = rhythms.sinus(40, 80)
    samples = render(beats, FS, shape=Morphology(r=1.0, t=1.2))
    assert_same_beats(classic(samples)["t"], beats.times, 2, 39)


def test_ticks_say_only_whether_there_are_beats():
    samples = render(rhythms.join(rhythms.sinus(20), rhythms.pause(10)), FS)
    quality = find(samples, FS, "classic")[1]["quality"]
    assert quality[[1, 20, 55]].tolist() == [Quality.LEARNING, Quality.GOOD, Quality.QUIET]
