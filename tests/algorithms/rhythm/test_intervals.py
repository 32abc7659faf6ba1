import numpy as np

from ecgmon.algorithms.rhythm.intervals import HISTORY, N_FEATURES, describe_interval


def features_of(intervals, breaks=()):
    history, out = np.zeros(HISTORY), np.empty((len(intervals), N_FEATURES), np.float32)
    for k, rr in enumerate(intervals):
        describe_interval(history, float(rr), k in breaks, out[k])
    return out


def test_nearest_patterns_match_their_definition():
    rr = np.random.default_rng(0).uniform(400, 1200, 80)
    usual = np.sort(rr[-12:])[6]
    for feature, length, reach in ((10, 1, 12), (11, 2, HISTORY), (12, 3, HISTORY)):
        runs = np.lib.stride_tricks.sliding_window_view(rr[-reach:], length)
        nearest = np.abs(runs[:-1] - runs[-1]).max(axis=1).min()
        expected = 0.8 * np.log(np.hypot(nearest, 8) / (0.05 * usual))
        np.testing.assert_allclose(features_of(rr)[-1, feature], expected, rtol=1e-5)


def test_no_step_is_seen_across_a_break():
    rr = [600] * 20 + [1000]
    assert features_of(rr)[-1, 2:4].all()
    assert not features_of(rr, breaks={20})[-1, 2:4].any()


def test_the_extremes_give_finite_features():
    assert np.isfinite(features_of([200, 4000] * 30 + [200] * 40 + [4000] * 40)).all()
