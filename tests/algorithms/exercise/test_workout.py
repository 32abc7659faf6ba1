import math

import numpy as np
import pytest

from ecgmon.algorithms.exercise.alpha import zone_of
from ecgmon.algorithms.exercise.trace import trailing_mean
from ecgmon.algorithms.exercise.workout import LONGEST_S, Workout
from scripts.rigs.exercise import simulated_ramp, summary_of


def summary(hr, alpha=1.2, markers=()):
    """One reading a second; a rate of NaN is a second without beats."""
    workout = Workout()
    for second, (rate, value) in enumerate(zip(*np.broadcast_arrays(hr, alpha), strict=True)):
        if not math.isnan(rate):
            workout.add(second + 0.5, rate, value, zone_of(value))
    for marker in markers:
        workout.mark(*marker)
    return workout.summary()


def level(*parts):
    return np.hstack([np.full(seconds, float(value)) for value, seconds in parts])


def resting_from(peak, seconds=200):
    return 90 + (peak - 90) * np.exp(-np.arange(seconds) / 80)


RAMP = np.r_[level((90, 200)), np.linspace(90, 180, 900), resting_from(180)]
# Of the same two minutes, α1 is 0.75 at 140 bpm and 0.5 at 165.
RAMP_ALPHA = np.clip(0.75 - 0.01 * (trailing_mean(RAMP, 120) - 140), 0.4, 1.2)


def test_an_empty_workout_has_no_figures():
    found = Workout().summary()
    assert (found.zone_s, found.stages, found.recovery, found.ramp) == ((0, 0, 0), (), None, None)
    assert math.isnan(found.mean_hr)


def test_time_in_zones_leaves_out_gaps_and_withheld_readings():
    hr = level((120, 200), (np.nan, 60), (120, 100))
    found = summary(hr, level((np.nan, 50), (1, 100), (0.6, 160), (0.4, 50)))
    assert (found.zone_s, found.no_zone_s, found.mean_hr) == ((100, 100, 50), 110, 120)


def test_several_beats_in_a_second_count_once():
    found = summary_of([(t, 180.0, 0.4, 3) for t in np.arange(0, 100, 1 / 3)])
    assert found.zone_s == (0, 0, 100)


def test_only_the_last_day_is_kept():
    found = summary_of((t, 70.0, 1.0, 1 if t > 3600 else 2) for t in range(0, LONGEST_S + 4000, 4))
    assert found.end_s - found.start_s == pytest.approx(LONGEST_S, abs=130)
    assert found.zone_s == (found.end_s - found.start_s, 0, 0)


def test_a_stage_takes_only_the_windows_that_lie_within_it():
    hr = level((100, 300), (140, 300), (170, 300))
    alpha = trailing_mean(level((1.2, 300), (0.7, 300), (0.4, 300)), 120)
    stages = summary(hr, alpha, [(600, "12 km/h"), (300, "10 km/h")]).stages
    assert [(s.label, s.start_s, s.end_s, s.mean_hr, s.zone) for s in stages] == [
        ("start", 0, 300, 100, 1),
        ("10 km/h", 300, 600, 140, 2),
        ("12 km/h", 600, 900, 170, 3),
    ]
    assert [stage.alpha1 for stage in stages] == pytest.approx([1.2, 0.7, 0.4])


def test_a_stage_without_beats_has_no_figures():
    stages = summary(level((100, 300)), markers=[(100, "a"), (100, "b"), (400, "late")]).stages
    assert [math.isnan(stage.mean_hr) for stage in stages] == [False, True, False, True]
    assert stages[1].zone is stages[3].zone is None


def test_recovery_is_the_fall_from_the_end_of_effort():
    found = summary(RAMP).recovery
    assert (found.t, found.hr, found.marked) == (
        pytest.approx(1100, abs=2),
        pytest.approx(179, abs=1),
        False,
    )
    assert (found.drop_60s, found.drop_120s) == pytest.approx((47.5, 69.9), abs=2)


def test_a_marker_near_the_end_of_effort_dates_it():
    found = summary(RAMP, markers=[(500, "faster"), (1090, "stop")]).recovery
    assert (found.t, found.marked) == (1090, True)


def test_missed_and_false_beats_are_not_taken_for_recovery():
    hr = np.r_[level((90, 100), (140, 900)), resting_from(140)]
    hr[400:408], hr[600:606] = 100, 190
    assert summary(hr).recovery.t == pytest.approx(1000, abs=3)


def test_the_second_minute_is_unknown_if_effort_resumes_or_the_recording_ends():
    effort = np.r_[level((90, 100), (170, 300)), resting_from(170, 80)]
    for hr in (effort, np.r_[effort, level((165, 100))]):
        found = summary(hr).recovery
        assert found.drop_60s == pytest.approx(42, abs=2)
        assert math.isnan(found.drop_120s)


@pytest.mark.parametrize(
    "hr", [level((70, 600)), RAMP[:1130], level((60, 300), (95, 300), (60, 300))]
)
def test_no_recovery_without_hard_effort_and_a_minute_of_rest(hr):
    assert summary(hr).recovery is None


def test_thresholds_are_where_the_line_crosses():
    ramp = summary(RAMP, RAMP_ALPHA).ramp
    assert (ramp.first_threshold_hr, ramp.second_threshold_hr) == pytest.approx((140, 165), abs=0.3)
    assert (ramp.quality, ramp.r_squared) == ("good", pytest.approx(1, abs=1e-3))


def test_a_stepped_test_is_a_ramp():
    hr = level(*((rate, 180) for rate in range(100, 190, 12)))
    ramp = summary(hr, 0.75 - 0.01 * (trailing_mean(hr, 120) - 140)).ramp
    assert ramp.first_threshold_hr == pytest.approx(140, abs=0.3)


def test_a_threshold_that_was_not_reached_is_not_extrapolated():
    ramp = summary(RAMP[:900], RAMP_ALPHA[:900]).ramp
    assert ramp.first_threshold_hr == pytest.approx(140, abs=0.3)
    assert math.isnan(ramp.second_threshold_hr)


@pytest.mark.parametrize(
    "alpha", [np.nan, RAMP_ALPHA[::-1], np.random.default_rng(0).uniform(0.4, 1, len(RAMP))]
)
def test_a_poor_fit_gives_no_threshold(alpha):
    ramp = summary(RAMP, alpha).ramp
    assert ramp.quality == "poor"
    assert np.isnan([ramp.first_threshold_hr, ramp.second_threshold_hr]).all()


@pytest.mark.parametrize(
    "hr", [level((90, 300), (150, 900)), level(*[(100, 120), (170, 120)] * 5), level((70, 900))]
)
def test_steady_effort_and_intervals_are_no_ramp(hr):
    assert summary(hr, 0.7).ramp is None


def test_finds_the_thresholds_of_a_simulated_runner():
    found = summary_of(simulated_ramp(seed=0))
    assert found.ramp.first_threshold_hr == pytest.approx(147, abs=5)
    assert found.ramp.second_threshold_hr == pytest.approx(171, abs=7)
    assert found.recovery.drop_60s == pytest.approx(95 * (1 - math.exp(-60 / 75)), abs=5)


def test_a_leap_to_the_first_stage_and_a_gap_do_not_hide_a_ramp():
    hr = np.r_[level((70, 200)), np.linspace(130, 185, 1200)]
    hr[900:1150] = np.nan
    assert summary(hr).ramp.end_s == pytest.approx(1400, abs=30)


def test_drift_at_a_steady_effort_is_no_ramp():
    assert summary(np.r_[level((70, 200)), np.linspace(140, 155, 1800)]).ramp is None
