import math
import pickle
from typing import NamedTuple

import numpy as np
import pytest

from ecgmon.algorithms.exercise.alpha import ExerciseAlpha, zone_of
from ecgmon.algorithms.exercise.smoothness import remove_smooth_trend
from ecgmon.algorithms.live.grid import round_intervals
from ecgmon.algorithms.tables import INTERVAL, METRICS
from scripts.rigs import live_definitions as naive
from scripts.rigs.exercise import beside_fatmaxxer


def detrended(rr):
    """Tarvainen's formula, with dense matrices."""
    second = np.diff(np.eye(len(rr)), 2, axis=0)
    return rr - np.linalg.solve(np.eye(len(rr)) + 500**2 * second.T @ second, rr)


def running(count, seed=0):
    return 500 + np.random.default_rng(seed).normal(0, 4, count)


def series(rr, corrected=(), break_s=3.0):
    times = np.cumsum(np.nan_to_num(rr, nan=1000 * break_s)) / 1000
    intervals = np.zeros(len(rr), INTERVAL)
    intervals["t"], intervals["rr"] = times, rr
    intervals["corrected"][list(corrected)] = True
    return intervals


class Reading(NamedTuple):
    alpha1: float
    zone: int | None
    corrected_pct: float


def read(intervals, alpha=None):
    """The reading in force after each interval or break."""
    present = ~np.isnan(intervals["rr"])
    metrics = np.zeros(present.sum(), METRICS)
    metrics["sinus"] = True
    (alpha or ExerciseAlpha()).fill(intervals, metrics)
    rows = metrics[["exercise_alpha1", "zone", "exercise_corrected_pct"]][present.cumsum() - 1]
    readings = [Reading(alpha1, zone or None, pct) for alpha1, zone, pct in rows.tolist()]
    assert all(reading.zone == zone_of(reading.alpha1) for reading in readings)
    return readings


@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 5, 300])
def test_detrending_equals_the_formula(count):
    rr = running(count) + np.arange(count)
    assert remove_smooth_trend(rr, 500.0) == pytest.approx(detrended(rr), abs=1e-5)


@pytest.mark.parametrize("breaks", [[], [300, 420, 422]])
def test_equals_the_definition_and_is_renewed_every_five_seconds(breaks):
    rr = running(600) + 40 * np.sin(np.arange(600) / 30)
    rr = round_intervals(rr)
    rr[breaks] = np.nan
    intervals = series(rr)
    times = intervals["t"]
    alphas = np.array([reading.alpha1 for reading in read(intervals)])
    assert np.isnan(alphas[times < 120]).all()
    assert np.isfinite(alphas[times > 125]).all()
    renewed = np.flatnonzero(np.abs(np.diff(alphas)) > 0) + 1
    assert set(np.diff(times[renewed] // 5)) == {1}
    for i in renewed[::4]:
        window = rr[: i + 1][times[: i + 1] > times[i] - 120]
        flat = np.hstack([np.r_[detrended(run), np.nan] for run in naive.runs(window)])
        assert alphas[i] == pytest.approx(naive.dfa_alpha1(flat, overlap=True), abs=1e-6)


def test_white_noise_and_a_random_walk_have_their_known_exponents():
    noise = running(6000)
    walk = 500 + np.cumsum(noise - 500) / 4
    means = [np.nanmean([r.alpha1 for r in read(series(rr))]) for rr in (noise, walk)]
    assert means[0] == pytest.approx(0.58, abs=0.04)
    assert 1.38 < means[1] < 1.5  # detrending takes some of a walk's slowest swings


def test_a_drifting_rate_does_not_raise_it():
    steady, drifting = running(300), running(300) + np.linspace(60, -60, 300)
    assert read(series(drifting))[-1].alpha1 == pytest.approx(read(series(steady))[-1].alpha1, 0.05)


@pytest.mark.parametrize(("every", "given"), [(25, True), (21, True), (18, False)])
def test_is_withheld_above_five_per_cent_corrected(every, given):
    reading = read(series(running(500), corrected=range(0, 500, every)))[-1]
    assert reading.corrected_pct == pytest.approx(100 / every, abs=0.4)
    assert math.isfinite(reading.alpha1) == (reading.zone is not None) == given


def test_needs_most_of_its_window_and_returns_after_a_long_break():
    readings = read(series(np.r_[running(400), np.nan, running(300)], break_s=40))
    known = [math.isfinite(readings[i].alpha1) for i in (399, 401, 560, 620)]
    assert known == [True, False, False, True]


@pytest.mark.parametrize(
    "rr", [np.full(400, 500.0), np.where(np.arange(900) % 15, running(900), np.nan)]
)
def test_is_undefined_on_constant_or_shredded_intervals(rr):
    assert all(reading.zone is None for reading in read(series(rr, break_s=0.1)))


def test_zones_change_at_three_quarters_and_a_half():
    assert list(map(zone_of, [0.751, 0.75, 0.5, 0.499, math.nan])) == [1, 2, 2, 3, None]


def test_resumes_from_a_pickle():
    intervals, alpha = series(running(400)), ExerciseAlpha()
    read(intervals[:300], alpha)
    resumed = pickle.loads(pickle.dumps(alpha))
    assert read(intervals[300:], resumed) == read(intervals)[300:]


def test_follows_what_fatmaxxer_logged(reference):
    ours, theirs = beside_fatmaxxer(reference("samples/fatmaxxer"))
    assert len(ours) > 2000
    assert np.corrcoef(ours, theirs)[0, 1] > 0.96
