"""The evidence of the waveform."""

from dataclasses import replace

import numpy as np
import pytest

from ecgmon.algorithms.beats.state import RATE, SHAPE_PEAK, SHAPE_POINTS
from ecgmon.algorithms.rhythm.judge import Judge
from ecgmon.algorithms.rhythm.network import LAG
from ecgmon.algorithms.rhythm.shapes import N_SHAPE_FEATURES, describe_shape, new_shape_memory
from ecgmon.drivers.simulator.rhythms import atrial_fibrillation, sinus, with_ectopy
from ecgmon.drivers.simulator.waveform import Morphology, render

SAME_QRS, SAME_P = 2, 7


def shapes_of(beats, **options):
    """Of every beat but the first."""
    ecg = render(beats, RATE, seconds=beats.seconds + 1, **options)
    places = beats.times[1:, None] * RATE + np.arange(SHAPE_POINTS) - SHAPE_PEAK
    return np.interp(places, np.arange(len(ecg)), ecg).astype(np.float32)


def features_of(shapes):
    memory, out = new_shape_memory(), np.empty((len(shapes), N_SHAPE_FEATURES), np.float32)
    for shape, row in zip(shapes, out, strict=True):
        describe_shape(memory, shape, row)
    return out


def median_odds(beats, shapes):
    judge, odds = Judge(), []
    for rr, shape in zip(beats.rr_ms, shapes, strict=True):
        judge.read(rr, False, shape)
        odds.append(judge.odds[LAG])
    return np.median(odds[LAG:])


def test_p_waves_repeat_and_the_waves_of_af_do_not():
    assert np.median(features_of(shapes_of(sinus(60)))[:, SAME_P]) > 0.9
    assert np.median(features_of(shapes_of(atrial_fibrillation(60, 70)))[:, SAME_P]) < 0.3


def test_ventricular_beats_stand_out():
    beats = with_ectopy(sinus(60), "V", every=4)
    likeness = features_of(shapes_of(beats, shape=Morphology(wide=-1.5)))[:, SAME_QRS]
    np.testing.assert_array_equal(likeness < 0.7, beats.kinds[1:] == "V")


def test_a_new_lead_is_learnt_within_a_few_beats():
    shapes = shapes_of(sinus(60))
    shapes[30:] *= -1
    features = features_of(shapes)
    assert features[30, SAME_QRS] < -0.9
    assert features[35:, SAME_QRS].min() > 0.9


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 0), (1e6, 0), (200, 2048)])
def test_gain_offset_and_polarity_change_nothing(gain, offset):
    shapes = shapes_of(sinus(30))
    np.testing.assert_allclose(features_of(shapes * gain + offset), features_of(shapes), atol=0.01)


@pytest.mark.parametrize("hole", [np.nan, np.inf])
def test_a_shape_with_a_hole_is_passed_over(hole):
    shapes = shapes_of(sinus(30))
    spoilt = np.insert(shapes, 10, shapes[10], axis=0)
    spoilt[10, 20] = hole
    features = features_of(spoilt)
    assert not features[10].any()
    np.testing.assert_array_equal(np.delete(features, 10, axis=0), features_of(shapes))


@pytest.mark.parametrize("size", [0, 1e-30, 1, 1e15])
def test_any_shape_gives_bounded_features(size):
    noise = size * np.random.default_rng(0).normal(size=(50, SHAPE_POINTS))
    assert np.abs(features_of(noise.astype(np.float32))).max() < 4


def test_p_waves_count_against_af_when_the_intervals_are_alike():
    af = atrial_fibrillation(120, 65, irregularity=0.1)
    with_p_waves = replace(af, episodes=())
    assert median_odds(af, shapes_of(af)) > 1
    assert median_odds(af, shapes_of(with_p_waves)) < -1


@pytest.mark.parametrize("hr", [45, 75, 160])
def test_a_regular_rhythm_without_p_waves_is_not_af(hr):
    beats = sinus(120, hr)
    assert median_odds(beats, shapes_of(beats, shape=Morphology(p=0), noise=0.03)) < -1
