import numpy as np
import pytest

from scripts.af.features import timing_features

RR = np.random.default_rng(0).uniform(600, 1000, 100)


def features_of(intervals, breaks=()):
    rr = np.array(intervals, float)
    return timing_features(rr, np.isin(np.arange(len(rr)), breaks))


@pytest.mark.parametrize("count", [7, 30, 100])
def test_nearest_patterns_match_their_definition(count):
    rr = RR[:count]
    usual = np.sort(rr[-16:])[min(count, 16) // 2]
    for feature, length, reach in ((10, 1, 16), (11, 2, 64), (12, 3, 64)):
        runs = np.lib.stride_tricks.sliding_window_view(rr[-reach - length :], length)
        nearest = np.abs(runs[:-1] - runs[-1]).max(axis=1).min()
        expected = 0.8 * np.log(np.hypot(nearest, 8) / (0.05 * usual))
        assert features_of(rr)[-1, feature] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("count", [7, 100])
def test_autocorrelations_match_their_definition(count):
    apart = RR[:count][-32:] - RR[:count][-32:].mean()
    products = np.correlate(apart, apart, "full")[len(apart) : len(apart) + 5]
    expected = 2.5 * products / (apart @ apart + 64 * len(apart))
    np.testing.assert_allclose(features_of(RR[:count])[-1, -5:], expected, atol=1e-4)


def test_missed_beats_do_not_hide_the_swing_of_breathing():
    rr = 800 + 60 * np.sin(np.arange(80) * np.pi / 2)
    missed = rr + 800 * np.isin(np.arange(80), [55, 70])
    assert features_of(missed)[-1, -4] == pytest.approx(features_of(rr)[-1, -4], abs=0.05)
    assert features_of(rr)[-1, -4] < -2


def test_no_step_is_seen_across_a_break():
    rr = [600] * 20 + [1000]
    assert features_of(rr)[-1, 2:4].all()
    assert not features_of(rr, breaks=[20])[-1, 2:4].any()


def test_the_extremes_give_bounded_features():
    assert np.abs(features_of([200, 4000] * 30 + [200] * 70 + [4000] * 70)).max() < 10
