import math

import numpy as np
import pytest

from ecgmon.algorithms.exercise.thresholds import PEAK_SHARE, find_thresholds
from ecgmon.algorithms.exercise.trace import trailing_mean
from ecgmon.algorithms.exercise.workout import Workout
from ecgmon.monitor.session.workout import threshold_fields, workout_rows
from scripts.rigs.exercise import cycling_tests
from tests.monitor.analysis.commands import analysed, rr_file, sinus_rr

HR = np.r_[np.full(200, 90.0), np.linspace(90, 190, 1000)]
RATE = trailing_mean(HR, 120)


def alpha_from(easy):
    """Level up to 120 bpm, halfway down at 145, and 0.5 at 170."""
    return np.minimum(easy, easy - (easy - 0.5) * (RATE - 120) / 50)


def found(hr, alpha, watts=np.nan, speed=np.nan):
    return find_thresholds(*np.broadcast_arrays(hr, alpha, watts, speed))


@pytest.mark.parametrize("easy", [0.9, 1.2, 1.6])
def test_the_first_threshold_does_not_depend_on_a_persons_easy_level(easy):
    both = found(HR, alpha_from(easy))
    assert (both.first.alpha1_bpm, both.second.bpm.value) == pytest.approx((145, 170), abs=0.5)
    assert both.first.bpm.value == pytest.approx((145 + PEAK_SHARE * 190) / 2, abs=0.5)


def test_a_test_that_stops_early_has_no_second_threshold_and_a_wider_first():
    short, whole = found(HR[:950], alpha_from(1.3)[:950]), found(HR, alpha_from(1.3))
    assert short.first.bpm.value == pytest.approx(145, abs=0.5)
    assert np.ptp([*vars(short.first.bpm).values()]) > np.ptp([*vars(whole.first.bpm).values()])
    assert math.isnan(short.second.bpm.value)
    assert "ended too soon" in short.second.reason


def test_missing_readings_at_a_threshold_widen_its_range():
    whole = found(HR, alpha_from(1.3)).second.bpm
    holed = found(HR, np.where(abs(RATE - 170) < 8, np.nan, alpha_from(1.3))).second.bpm
    assert (holed.value, holed.high) == pytest.approx((170, whole.high + 7.5), abs=1)


@pytest.mark.parametrize(
    ("hr", "alpha", "reason"),
    [
        (np.empty(0), 1.0, "too few beats"),
        (np.full(900, 70.0), 1.0, "rose by 0 bpm"),
        (np.repeat([90.0, 160.0], 600), 1.0, "the rate rose for"),
        (HR, np.nan, "withheld for 100 %"),
        (HR, alpha_from(0.7), "never above 0.70"),
        (HR, 1.2, "did not fall"),
        (HR, RATE / 150, "did not fall"),
        (HR, np.random.default_rng(0).uniform(0.4, 1.4, len(HR)), "did not fall"),
        (HR, np.where(abs(RATE - 145) < 20, np.nan, alpha_from(1.3)), "while it was withheld"),
    ],
)
def test_the_condition_that_failed_is_named(hr, alpha, reason):
    first = found(hr, alpha).first
    assert reason in first.reason
    assert math.isnan(first.bpm.value)


def test_effort_that_did_not_rise_gives_no_threshold():
    """As on a treadmill whose slope rises while its speed stays."""
    second = found(HR, alpha_from(1.3), watts=2 * HR, speed=3.0).second
    assert second.watts.value == pytest.approx(340, abs=1)
    assert math.isnan(second.speed_m_s.value)


def test_power_and_pace_reach_the_stages_the_text_and_the_json():
    workout, t = Workout(), np.arange(len(HR), dtype=float)
    workout.extend(t, HR, alpha_from(1.3), np.ones(len(HR)))
    for second, rate in enumerate(HR):
        workout.set_effort(second, 2 * rate, rate / 51)
    workout.mark(200, "Lap 2")
    summary = workout.summary()
    assert [stage.watts for stage in summary.stages] == pytest.approx([180, 280])
    text = "\n".join(line for _, line in workout_rows(summary))
    assert "second  170 bpm (158 to 182), 340 W (316 to 364), 5:00 /km (5:23 to 4:40)" in text
    assert "     180    9:27" in text
    fields = threshold_fields(summary)
    assert (fields["second_speed_m_s"], fields["reason"]) == (pytest.approx(10 / 3, abs=0.01), None)


def test_analyze_gives_thresholds_or_the_reason_under_the_treadmill_profile(tmp_path, reference):
    rest = rr_file(tmp_path / "rest.txt", sinus_rr(200))
    assert "thresholds" not in analysed(rest, "hr")
    none = analysed(rest, "hr", "--profile", "treadmill")["thresholds"]
    assert (none["first_bpm"], none["second_bpm"], "no ramp" in none["reason"]) == (
        None,
        None,
        True,
    )
    real = analysed(reference("data/actes") / "13.csv", "hr", "--profile", "treadmill")[
        "thresholds"
    ]
    assert real["first_watts_range"][0] < 144 < real["first_watts_range"][1] < real["second_watts"]


def test_real_ramps_agree_with_gas_exchange(reference):
    tests = list(cycling_tests(reference("data/actes")))
    errors = np.array([w.thresholds.first.bpm.value - rates[0][0] for w, _, rates in tests])
    assert np.isfinite(errors).sum() >= 8
    assert np.nanmean(abs(errors)) < 10
    watts = np.array([w.thresholds.first.watts.value - true[0] for w, true, _ in tests])
    assert np.nanmean(abs(watts)) < 30
