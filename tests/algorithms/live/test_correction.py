import pickle
from itertools import pairwise

import numpy as np
import pytest

from ecgmon.algorithms.live.grid import round_intervals
from ecgmon.algorithms.live.normal import NormalSeries
from ecgmon.algorithms.tables import TICK, no_rows
from scripts.rigs.correction import (
    correct,
    ending,
    exercise_beats,
    labelled,
    rmssd,
    score_ectopy,
    sinus_records,
)


def run(rr):
    """The corrected intervals, and which were changed."""
    series = correct(np.r_[0, np.cumsum(rr)] / 1000)
    return series["rr"], series["corrected"]


def resting(count=200, level=800, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.005, count)
    return round_intervals(level * (1 + 0.02 * np.sin(np.arange(count) / 1.4) + noise))


def replaced(rr, at, count, *values):
    return np.r_[rr[:at], values, rr[at + count :]]


ARTEFACTS = {
    "missed": lambda rr, i: replaced(rr, i, 2, rr[i] + rr[i + 1]),
    "two missed": lambda rr, i: replaced(rr, i, 3, rr[i : i + 3].sum()),
    "extra": lambda rr, i: replaced(rr, i, 1, 0.35 * rr[i], 0.65 * rr[i]),
    "late extra": lambda rr, i: replaced(rr, i, 1, 0.7 * rr[i], 0.3 * rr[i]),
    "ventricular": lambda rr, i: replaced(rr, i, 2, 0.7 * rr[i], 1.3 * rr[i + 1]),
    "atrial": lambda rr, i: replaced(rr, i, 1, 0.7 * rr[i]),
    "late": lambda rr, i: replaced(rr, i, 2, 1.25 * rr[i], 0.75 * rr[i + 1]),
    "spike": lambda rr, i: replaced(rr, i, 1, 1.5 * rr[i]),
}


@pytest.mark.parametrize("level", [350, 800, 1300])
@pytest.mark.parametrize("at", [0, 1, 2, 5, 100, 197])
@pytest.mark.parametrize("kind", ARTEFACTS)
def test_an_artefact_anywhere_is_undone(kind, at, level):
    clean = resting(level=level)
    rr, corrected = run(ARTEFACTS[kind](clean, at))
    assert rr == pytest.approx(clean, rel=0.06)
    assert 1 <= corrected.sum() <= 3
    assert np.array_equal(rr[~corrected], clean[~corrected])


@pytest.mark.parametrize(
    "pattern",
    [(1600, 1600), (500, 520, 1380), (1600, 300, 500), (210, 350, 240), (560, 1040, 1600)],
)
def test_artefacts_back_to_back_are_undone(pattern):
    clean = resting()
    rr, _ = run(replaced(clean, 100, round(sum(pattern) / 800), *pattern))
    assert rr == pytest.approx(clean, rel=0.06)


@pytest.mark.parametrize("last", [250, 1600, 3000])
def test_an_outlier_at_the_very_end_is_corrected(last):
    rr, corrected = run(np.r_[resting(), last])
    assert corrected[-1]
    assert rr == pytest.approx(800, rel=0.08)


@pytest.mark.parametrize("cycle", [(520, 1080), (800, 520, 1080), (800, 800, 520, 1080)])
@pytest.mark.parametrize("lead_in", [1, 60])
def test_frequent_ectopy_cannot_hide_itself(cycle, lead_in):
    ectopy = np.resize(cycle, 240) * resting(240) / 800
    rr, corrected = run(np.r_[resting(lead_in), ectopy, resting(20)])
    assert rmssd(rr) < 25
    assert corrected.sum() == 2 * 240 // len(cycle)


@pytest.mark.parametrize("cycle", [(420, 980, 690), (480, 1300), (500, 480, 1350, 900)])
@pytest.mark.parametrize("opening", [[], [410], [410, 420, 400]])
@pytest.mark.parametrize("phase", [0, 1, 2])
def test_starting_in_ectopy_does_not_make_the_premature_interval_the_norm(cycle, opening, phase):
    rr, _ = run(np.r_[opening, np.resize(np.roll(cycle, phase), 120) * resting(120) / 800])
    assert 0.97 < rr[20:].mean() / np.mean(cycle) < 1.15  # a couplet's pause does not make up


@pytest.mark.parametrize(("first", "every"), [(40, 3), (4, 4)])
def test_a_strap_that_misses_many_beats_is_still_corrected(first, every):
    clean = resting(300)
    times = np.delete(np.r_[0, np.cumsum(clean)], np.arange(first, 280, every))
    assert run(np.diff(times))[0] == pytest.approx(clean, rel=0.06)


BEATS = np.arange(400)
CLEAN = {
    "constant": np.full(400, 1000.0),
    "paced, timed at 128 Hz": np.diff(np.round(np.arange(401) * 0.4003 * 128)) / 128 * 1000,
    "two decimals of a second": np.round(resting(400, 420) / 10) * 10,
    "slow deep breaths": 950 + 200 * np.sin(BEATS * 2 * np.pi / 10.3),
    "fast deep breaths": 1000 + 110 * np.sin(BEATS * 2 * np.pi / 4 + np.pi / 4),
    "deep breaths begin": resting(400) + (BEATS > 200) * 150 * np.sin((BEATS - 200) / 1.8),
    "sprint": np.r_[resting(100), np.geomspace(800, 330, 30), resting(100, 330)],
    "rate halves": np.r_[resting(100, 750), resting(100, 1500)],
    "rate doubles": np.r_[resting(100, 800), resting(100, 400)],
    "sigh": np.r_[resting(100), 1050, 980, 900, 850, resting(100)],
}


@pytest.mark.parametrize("name", CLEAN)
def test_real_rhythms_pass_untouched(name):
    rr, corrected = run(CLEAN[name])
    assert not corrected.any()
    assert np.array_equal(rr, round_intervals(CLEAN[name]))


def test_missed_beats_do_not_raise_low_variability():
    clean = 900 + np.random.default_rng(0).normal(0, 3, 600)
    times = np.delete(np.r_[0, np.cumsum(clean)], np.arange(30, 600, 33))
    assert rmssd(run(np.diff(times))[0]) == pytest.approx(rmssd(clean), rel=0.05)


def test_inserted_beats_get_their_own_times():
    series = correct(np.delete(np.arange(40) * 0.8, [20, 21]))
    assert series["t"] == pytest.approx(np.arange(1, 40) * 0.8)


def test_a_long_dropout_is_not_filled_with_invented_beats():
    rr, corrected = run(np.r_[resting(50, 400), 4000, resting(50, 400)])
    assert (len(rr), corrected.sum()) == (101, 1)
    assert rr.max() < 420


@pytest.mark.parametrize("after", [[1000] * 10, [1200] * 10, [1000, 1010], [310] * 3])
def test_the_rate_may_change_during_a_break(after):
    series = NormalSeries()
    series.push(labelled(0.6 * np.arange(100)), ending(60))
    settled = series.push(labelled(100 + np.r_[0, np.cumsum(after)] / 1000), ending(200))
    assert settled["rr"][:-1].tolist() == after


@pytest.mark.parametrize("seed", range(8))
def test_any_input_comes_out_in_order_within_two_beats_in_any_chunks(seed):
    rng = np.random.default_rng(seed)
    wild = rng.random(600) < rng.uniform(0.05, 0.9)
    raw = np.where(wild, np.exp(rng.uniform(np.log(200), np.log(4000), 600)), resting(600))
    times = np.cumsum(raw) / 1000
    letters = "".join(rng.choice(list("NSVQ"), 600, p=[0.94, 0.02, 0.02, 0.02]))
    labels = labelled(times, letters, waveform=seed % 2)
    labels["usable"] &= rng.random(600) > 0.02
    series, parts = NormalSeries(), []
    for i in range(600):
        series = pickle.loads(pickle.dumps(series))
        parts.append(series.push(labels[i : i + 1], no_rows(TICK)))
    rows = np.concatenate(parts)
    np.testing.assert_equal(rows.tolist(), NormalSeries().push(labels, no_rows(TICK)).tolist())
    assert (np.diff(rows["t"]) >= 0).all()
    assert (np.searchsorted(times, rows["at"]) - np.searchsorted(times, rows["t"]) <= 3).all()
    rr = rows["rr"][~np.isnan(rows["rr"])]
    assert ((rr > 100) & (rr < 5000)).all()
    assert np.array_equal(rr, round_intervals(rr))


def with_letters(rr, letters):
    """Beat k + 1 ends interval k."""
    return correct(np.r_[0, np.cumsum(rr)] / 1000, letters, waveform=True)


@pytest.mark.parametrize("pause", [1600, 2000, 2400, 3000, 3900])
def test_a_pause_that_the_waveform_shows_is_left_out_and_never_filled(pause):
    clean = resting()
    rows = with_letters(replaced(clean, 100, 1, pause), None)
    assert np.flatnonzero(rows["left_out"]).tolist() in ([100], [100, 101])
    assert not rows["corrected"].any()
    np.testing.assert_array_equal(rows["rr"], np.where(rows["left_out"], np.nan, clean))


def test_a_lone_ectopic_beat_is_bridged_even_if_it_is_on_time():
    rows = with_letters(replaced(resting(), 100, 2, 770, 830), "N" * 101 + "V" + "N" * 99)
    assert np.flatnonzero(rows["corrected"]).tolist() == [100, 101]
    assert rows["rr"][100:102].tolist() == [800, 800]


@pytest.mark.parametrize("cycle", ["NV", "NNV", "NNNNS", "NNNNNVV", "NNNNNNQ", "P"])
def test_only_intervals_between_normal_beats_remain_among_frequent_others(cycle):
    letters = ("NN" + cycle * 200)[:201]
    is_normal = np.array([pair == ("N", "N") for pair in pairwise(letters)])
    rr = np.where(is_normal, resting(), 600)
    np.testing.assert_array_equal(with_letters(rr, letters)["rr"], np.where(is_normal, rr, np.nan))


def test_finds_annotated_ectopic_beats(reference):
    score = score_ectopy(correct, sinus_records(reference("data/mitdb")))
    assert score.early_found_pct > 70
    assert score.false_pct < 0.5


def test_leaves_healthy_people_alone_at_rest_and_in_exercise(reference):
    corrected = np.concatenate(
        [correct(times)["corrected"] for times in exercise_beats(reference("data/gudb"))]
    )
    assert corrected.mean() < 0.005
