"""The evidence of the waveform."""

from dataclasses import replace

import numpy as np
import pytest

from ecgmon.algorithms.rhythm.atria import SHAPE_MEMORY
from ecgmon.algorithms.rhythm.detector import AfDetector
from ecgmon.algorithms.tables import WAVE_RATE, Label
from ecgmon.drivers.simulator.rhythms import atrial_fibrillation, sinus, with_ectopy
from ecgmon.drivers.simulator.waveform import Morphology
from scripts.af.features import shape_features, timing_features
from tests.algorithms.rhythm.feeding import labels_at, lead_of, ticks_at, wave_of

SAME_QRS, SAME_P = 2, 7

AF = atrial_fibrillation(120, 65, irregularity=0.13)
WITH_P_WAVES = replace(AF, episodes=())


def described(beats, lead):
    """The features of every beat but the first, and which had a whole shape."""
    timing = timing_features(beats.rr_ms, beats.rr_ms < 0)
    memory, labels = np.zeros(1, SHAPE_MEMORY)[0], labels_at(beats.times)[1:]
    return shape_features(memory, labels, lead.astype(np.float32), 0, timing)


def features_of(beats, **options):
    return described(beats, lead_of(beats, **options))[0]


def likelihood(beats, *leads, clean_leads=3, **columns):
    detector = AfDetector(leads=len(leads))
    labels, ticks = labels_at(beats.times, **columns), ticks_at([0], clean_leads)
    return np.nanmedian(detector.push(labels, ticks, wave_of(*leads))[0]["af_likelihood"])


def test_p_waves_repeat_and_the_waves_of_af_do_not():
    assert np.median(features_of(sinus(60))[:, SAME_P]) > 0.9
    assert np.median(features_of(atrial_fibrillation(60, 70))[:, SAME_P]) < 0.3


def test_ventricular_beats_stand_out():
    beats = with_ectopy(sinus(60), "V", every=4)
    likeness = features_of(beats, shape=Morphology(wide=-1.5))[:, SAME_QRS]
    np.testing.assert_array_equal(likeness < 0.7, beats.kinds[1:] == "V")


def test_a_new_lead_is_learnt_within_a_few_beats():
    beats = sinus(60)
    lead = lead_of(beats)
    lead[int((beats.times[31] - 0.4) * WAVE_RATE) :] *= -1
    features, _ = described(beats, lead)
    assert features[30, SAME_QRS] < -0.9
    assert features[35:, SAME_QRS].min() > 0.9


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 0), (1e6, 0), (200, 2048)])
def test_gain_offset_and_polarity_change_nothing(gain, offset):
    beats = sinus(30)
    changed, _ = described(beats, lead_of(beats) * gain + offset)
    np.testing.assert_allclose(changed, features_of(beats), atol=0.01)


@pytest.mark.parametrize("hole", [np.nan, np.inf])
def test_a_shape_with_a_hole_is_passed_over(hole):
    beats = sinus(30)
    lead = lead_of(beats)
    lead[int(beats.times[11] * WAVE_RATE) - 20] = hole
    features, whole = described(beats, lead)
    assert np.flatnonzero(~whole).tolist() == [10]
    assert features[11:, SAME_P].min() > 0.8


@pytest.mark.parametrize("size", [0, 1e-30, 1, 1e15])
def test_any_shape_gives_bounded_features(size):
    noise = size * np.random.default_rng(0).normal(size=62 * WAVE_RATE)
    assert np.abs(described(sinus(60), noise)[0]).max() < 4


def test_p_waves_count_against_af_when_the_intervals_are_alike():
    assert likelihood(AF, lead_of(AF)) > 0.9
    assert likelihood(AF, lead_of(WITH_P_WAVES)) < 0.5


def test_a_second_lead_counts_only_while_it_is_clean():
    first, second = lead_of(WITH_P_WAVES, shape=Morphology(p=0), noise=0.03), lead_of(WITH_P_WAVES)
    assert likelihood(AF, first, second, clean_leads=1) == likelihood(AF, first)
    assert likelihood(AF, first, second) < likelihood(AF, first) - 0.03


@pytest.mark.parametrize("hr", [45, 75, 160])
def test_a_regular_rhythm_without_p_waves_is_not_af(hr):
    beats = sinus(120, hr)
    assert likelihood(beats, lead_of(beats, shape=Morphology(p=0), noise=0.03)) < 0.25


@pytest.mark.parametrize("label", [Label.S, Label.V, Label.Q])
def test_wrong_labels_neither_hide_af_nor_make_it(label):
    for beats, is_af in ((atrial_fibrillation(120), True), (sinus(120), False)):
        wrong = np.where(np.random.default_rng(0).random(len(beats.times)) < 0.2, label, Label.N)
        assert (likelihood(beats, lead_of(beats), label=wrong) > 0.5) == is_af
