import math
import pickle

import numpy as np
import pytest

from ecgmon.algorithms.live.grid import round_interval, round_intervals
from ecgmon.algorithms.live.rolling import RollingMetrics
from scripts.rigs import live_definitions as naive


def wandering(count, seed=0):
    rng = np.random.default_rng(seed)
    beats = np.arange(count)
    return 850 + 40 * np.sin(beats / 1.3) + 60 * np.sin(beats / 37) + rng.normal(0, 12, count)


def with_breaks(rr, share, seed=0):
    return np.where(np.random.default_rng(seed).random(len(rr)) < share, np.nan, rr)


def assert_equals_definition(rr, window, every=7):
    rows = RollingMetrics(window).push(rr)
    rounded = round_intervals(rr)
    for i in [*range(min(40, len(rr))), *range(len(rr) - 1, 40, -every)]:
        if not np.isnan(rr[i]):
            expected = naive.measures(naive.last_window(rounded[: i + 1], window))
            found = dict(zip(rows.dtype.names, rows[i].item(), strict=True))
            assert found == pytest.approx(expected, abs=1e-8, rel=0, nan_ok=True), i


RNG = np.random.default_rng(1)
SERIES = {
    "fractional": wandering(500),
    "whole ms": np.round(wandering(500)),
    "strap units": np.round(wandering(500) * 1.024) / 1.024,
    "steps of exactly 10 ms": 800 + 10.0 * RNG.integers(0, 2, 500),
    "few breaks": with_breaks(wandering(500), 0.015),
    "many breaks": with_breaks(wandering(500), 0.3),
    "constant after wild": np.r_[RNG.uniform(200, 4000, 150), np.full(350, 1000.0)],
    "growing spread": 30_000 + RNG.uniform(-1, 1, 500) * np.geomspace(1, 29_000, 500),
    "extremes, then one tick": np.r_[
        RNG.choice([1 / 128, 60_000], 150), 59_000 + RNG.integers(0, 2, 350) / 128
    ],
}


@pytest.mark.parametrize("window", [8, 32, 300])
@pytest.mark.parametrize("name", SERIES)
def test_equals_the_definitions(name, window):
    assert_equals_definition(SERIES[name], window, every=11)


def test_a_window_of_thousands_equals_the_definitions():
    rr = round_intervals(with_breaks(wandering(5400), 0.002))
    expected = naive.measures(naive.last_window(rr, 5000))
    assert RollingMetrics(5000).push(rr)[-1].item() == pytest.approx(
        tuple(expected.values()), abs=1e-8, rel=0
    )


def test_the_largest_window_of_the_longest_intervals_does_not_overflow():
    rr = np.tile([60_000.0, 60_000.0, 59_000.0, 59_000.0], 5001)
    row = RollingMetrics(20_000).push(rr)[-1]
    assert row["sd2"] == pytest.approx(np.std(rr[4:-1] + rr[5:], ddof=1) / math.sqrt(2), abs=1e-8)
    assert row["sampen"] == 0


@pytest.mark.parametrize("unit", [1, 3, 7, 0.9765625, 23])
def test_a_distance_of_exactly_r_is_a_match(unit):
    steps = np.array([0] * 13 + [1, -1] * 8 + [14, -14] * 2)[np.arange(33) * 7 % 33]
    assert np.std(steps, ddof=1) == 5
    rr = 1000.0 + unit * steps
    found = RollingMetrics(33).push(rr)["sampen"][-1]
    assert found == pytest.approx(naive.sample_entropy(rr), abs=1e-12)


def test_constant_intervals_have_no_variability_and_no_entropy_or_scaling_exponent():
    row = RollingMetrics().push(np.full(400, 1000.0))[-1].item()
    np.testing.assert_array_equal(row, (300, 60, 0, math.nan, 0, 0, 1, 0, math.nan))


def test_each_measure_waits_for_its_own_minimum():
    rows = RollingMetrics().push(np.tile([800.0, 820.0, 870.0], 15))
    first = {key: rows["n"][~np.isnan(rows[key])][0] for key in rows.dtype.names[1:]}
    assert first == {
        "hr": 1, "rmssd": 2, "sd1": 3, "sd2": 3, "plvar10": 7, "phvar10": 7, "sampen": 10,
        "dfa_alpha1": 32,
    }  # fmt: skip


def test_entropy_without_a_match_is_undefined_and_not_infinite():
    rr = [500, 900, 620, 1100, 750, 430, 1000, 1200, 560, 840, 1300, 470]
    row = RollingMetrics().push(rr)[-1]
    assert np.isnan(row["sampen"])
    assert row["sd1"] > 0


@pytest.mark.parametrize("bad", [np.nan, 0, -800, np.inf, -np.inf, 1e-9, 60_001, 1878949389, 1e308])
def test_what_cannot_be_an_interval_is_a_break(bad):
    rows = RollingMetrics().push([600, 600, 600, bad, 1000, 1000])
    assert rows["n"].tolist() == [1, 2, 3, 3, 4, 5]
    assert np.isnan(rows[3].item()[1:]).all()
    assert rows["rmssd"][-1] == 0


def test_any_chunking_and_pickling_give_the_same_rows():
    rr = with_breaks(np.r_[wandering(400), SERIES["growing spread"]], 0.01)
    whole = RollingMetrics(64).push(rr).tolist()
    rolling, rows = RollingMetrics(64), []
    for chunk in np.split(rr, np.sort(np.random.default_rng(2).integers(0, len(rr), 30))):
        rolling = pickle.loads(pickle.dumps(rolling))
        rows += rolling.push(chunk).tolist()
    np.testing.assert_array_equal(rows, whole)
    rolling.reset()
    singly = [rolling.push_one(value) for value in rr]
    np.testing.assert_array_equal(singly, whole)
    assert [type(value) for value in singly[-1]] == [int] + [float] * 8


def test_nothing_drifts_and_memory_stays_bounded():
    rr = with_breaks(wandering(200_000), 0.001)
    rr[1000::5000] = 4000
    rolling = RollingMetrics()
    assert rolling.push(rr)[-1].item() == RollingMetrics().push(rr[-400:])[-1].item()
    assert len(pickle.dumps(rolling)) < 150_000


def test_takes_a_number_a_list_or_a_view_and_leaves_it_alone():
    rr = wandering(50)
    rr.flags.writeable = False
    assert len(RollingMetrics().push(rr[::2])) == 25
    assert len(RollingMetrics().push([])) == 0
    assert RollingMetrics().push(800)["hr"].tolist() == [75]
    with pytest.raises(ValueError, match="shape"):
        RollingMetrics().push(np.ones((3, 3)))


@pytest.mark.parametrize("window", [-1, 0, 7, 10**9])
def test_an_impossible_window_is_refused(window):
    with pytest.raises(ValueError, match="window must be"):
        RollingMetrics(window)


def test_the_grid_holds_milliseconds_and_strap_units_and_rounds_the_same_both_ways():
    exact = np.r_[np.arange(200.0, 4000), np.arange(200, 4000) * 1000 / 1024]
    assert np.array_equal(round_intervals(exact), exact)
    values = np.r_[wandering(100), 800 + np.arange(8) / 256, np.nan, np.inf]
    np.testing.assert_array_equal(round_intervals(values), [round_interval(v) for v in values])
    assert np.abs(round_intervals(values[:-2]) - values[:-2]).max() == 1 / 256
