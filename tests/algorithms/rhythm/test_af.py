"""Episodes and verdicts, mostly from intervals alone, as from a chest strap."""

import math
import pickle

import numpy as np
import pytest

from ecgmon.algorithms.rhythm.detector import AfDetector
from ecgmon.algorithms.tables import WAVE_HISTORY, WAVE_RATE, Wave
from ecgmon.drivers.simulator.rhythms import (
    atrial_fibrillation,
    exercise,
    join,
    paced,
    sinus,
    with_ectopy,
)
from tests.algorithms.rhythm.feeding import (
    feed,
    finished,
    labels_at,
    lead_of,
    ticks_at,
    wait,
    wave_of,
)


def paroxysm(seconds, hr=110, seed=0):
    af = atrial_fibrillation(seconds, hr, seed=seed)
    return join(sinus(120, seed=seed), af, sinus(120, seed=seed + 1))


@pytest.mark.parametrize("hr", [55, 80, 110, 160])
def test_an_episode_is_announced_promptly_and_dated_back(hr):
    beats = paroxysm(120, hr)
    _, start, end = beats.episodes[0]
    detector, (onset, ending) = finished(beats.times)
    assert (onset["on"], ending["on"]) == (True, False)
    assert onset["t"] == pytest.approx(start, abs=5)
    assert ending["t"] == pytest.approx(end, abs=5)
    assert onset["t"] + 30 <= onset["at"] <= start + 48
    assert detector.verdict() == "af"
    assert detector.burden_pct == pytest.approx(100 * (end - start) / beats.times[-1], abs=2)


def _with_missed_beats(times):
    return times[np.random.default_rng(0).random(len(times)) > 0.1]


def _with_false_beats(times):
    rng = np.random.default_rng(0)
    false = times[rng.random(len(times)) < 0.1]
    return np.sort(np.append(times, false + rng.uniform(0.25, 0.55, len(false))))


LOOKALIKES = {
    "ventricular bigeminy": with_ectopy(sinus(600), "V", every=2).times,
    "atrial bigeminy": with_ectopy(sinus(600), "A", every=2).times,
    "trigeminy": with_ectopy(sinus(600), "V", every=3).times,
    "frequent ventricular beats": with_ectopy(sinus(600), "V", share=0.3).times,
    "frequent atrial beats": with_ectopy(sinus(600), "A", share=0.3).times,
    "slow deep breathing": sinus(600, 58, breathing=0.18, breaths_per_min=6).times,
    "fast deep breathing": sinus(600, 55, breathing=0.12, breaths_per_min=16).times,
    "missed beats": _with_missed_beats(sinus(600).times),
    "false beats": _with_false_beats(sinus(600).times),
    "4:3 Wenckebach": np.cumsum(np.tile([0.9, 0.83, 1.39], 200)),
    "exercise": exercise(600, recovery=120).times,
    "pacing": paced(600).times,
}


@pytest.mark.parametrize("name", LOOKALIKES)
def test_other_rhythms_are_not_af(name):
    detector, changes = finished(LOOKALIKES[name])
    assert not len(changes)
    assert (detector.verdict(), detector.burden_pct) == ("not_af", 0)


@pytest.mark.parametrize(
    ("seconds", "minimum", "episodes"), [(20, 30, 0), (20, 10, 1), (200, 300, 0), (320, 300, 1)]
)
def test_an_episode_must_last_the_minimum(seconds, minimum, episodes):
    _, changes = finished(paroxysm(seconds).times, min_episode_s=minimum)
    assert changes["on"].sum() == episodes


@pytest.mark.parametrize("minimum", [30, 150])
def test_a_few_regular_beats_do_not_split_an_episode(minimum):
    beats = join(atrial_fibrillation(100), sinus(7, 100), atrial_fibrillation(100, seed=1))
    _, changes = finished(beats.times, min_episode_s=minimum)
    assert changes["on"].tolist() == [True, False]
    assert changes["t"][0] < 5


def test_a_doubtful_rhythm_needs_longer_for_a_first_episode_than_for_a_later_one():
    mild = atrial_fibrillation(300, 120, irregularity=0.08)
    [first] = feed(AfDetector(), mild.times)
    detector = AfDetector()
    assert len(feed(detector, paroxysm(60).times)) == 2
    [later] = feed(detector, 400 + mild.times)
    assert first["at"] > later["at"] - 400 + 10
    assert first["t"] == pytest.approx(later["t"] - 400, abs=1)


def test_an_episode_outlasts_a_short_loss_and_ends_where_a_long_one_began():
    times = atrial_fibrillation(200).times
    detector = AfDetector()
    feed(detector, times[times < 80])
    assert not len(wait(detector, range(80, 120)))
    assert not len(feed(detector, times[times > 120]))
    assert detector.active
    [ending] = wait(detector, range(200, 300))
    assert not ending["on"]
    assert ending["t"] == pytest.approx(times[-1], abs=2)
    assert ending["at"] == pytest.approx(times[-1] + 60, abs=1)


def test_af_on_either_side_of_a_long_loss_makes_no_episode():
    times = atrial_fibrillation(20).times
    assert not len(finished(np.append(times, times + 600))[1])


@pytest.mark.parametrize(("ending", "states"), [("finish", [True, False]), ("wait", [True])])
def test_the_last_beats_can_complete_an_episode(ending, states):
    detector = AfDetector()
    assert not len(feed(detector, atrial_fibrillation(37, 70).times))
    changes = detector.finish(37) if ending == "finish" else wait(detector, [45])
    assert changes["on"].tolist() == states
    assert changes["t"][0] < 5


def test_the_likelihood_follows_the_rhythm_and_is_never_stale():
    detector = AfDetector()
    feed(detector, sinus(5).times)
    assert math.isnan(detector.likelihood)
    feed(detector, 5 + sinus(55).times)
    assert detector.likelihood < 0.1
    feed(detector, 60 + atrial_fibrillation(60).times)
    assert detector.likelihood > 0.9
    wait(detector, [130])
    assert math.isnan(detector.likelihood)


@pytest.mark.parametrize("rr", [math.nan, math.inf, -800, 0, 199, 4001])
def test_impossible_intervals_are_not_evidence(rr):
    detector = AfDetector()
    assert not len(feed(detector, np.arange(100.0), rr=rr))
    assert not len(detector.finish(100))
    assert detector.verdict() == "unreadable"
    assert math.isnan(detector.burden_pct)


def test_nine_seconds_are_enough_for_a_verdict():
    af = [finished(atrial_fibrillation(9, seed=seed).times)[0] for seed in range(20)]
    called = [detector for detector in af if detector.verdict() == "af"]
    assert len(called) >= 17
    assert all(detector.burden_pct > 50 for detector in called)
    for hr in (45, 70, 150):
        assert finished(sinus(9, hr).times)[0].verdict() == "not_af"


def test_too_few_beats_are_unreadable():
    assert AfDetector().verdict() == "unreadable"
    assert finished(sinus(4).times)[0].verdict() == "unreadable"


def test_a_record_that_is_nearly_all_noise_is_unreadable():
    detector = AfDetector()
    feed(detector, sinus(10).times)
    feed(detector, np.arange(10, 60, 0.6), trusted=False, usable=False)
    detector.finish(60)
    assert detector.verdict() == "unreadable"
    assert math.isnan(detector.burden_pct)


def test_a_pickled_detector_carries_on_alike():
    times = paroxysm(90).times
    original = AfDetector()
    feed(original, times[:170])
    saved = pickle.dumps(original)
    copy = pickle.loads(saved)
    changes = feed(original, times[170:])
    assert len(changes) == 2
    assert feed(copy, times[170:]).tolist() == changes.tolist()
    assert (copy.likelihood, copy.burden_pct) == (original.likelihood, original.burden_pct)
    assert len(saved) < 6_000  # the weights are shared, not copied


@pytest.mark.parametrize("seed", range(3))
def test_any_chunking_gives_the_same_rows_from_the_wave_known_so_far(seed):
    beats, rng = paroxysm(90, seed=seed), np.random.default_rng(seed)
    labels = labels_at(beats.times, usable=rng.random(len(beats.times)) > 0.03)
    labels["known"] += rng.integers(-20, 200, len(labels))  # at times too few for a whole shape
    labels["known"] = np.maximum.accumulate(labels["known"])
    labels["at"] = labels["known"] / WAVE_RATE
    moments = np.arange(0, beats.seconds + 5, 0.5)
    ticks = ticks_at(moments, rng.integers(4, size=len(moments)))
    leads = (lead_of(beats, seed=k, noise=0.03) for k in (0, 1))
    wave = wave_of(*(np.pad(lead, (0, WAVE_HISTORY)) for lead in leads))
    expected = AfDetector(leads=2).push(labels, ticks, wave)

    detector, parts, start = AfDetector(leads=2), [], -1
    while start < wave.values.shape[1]:
        stop, first = start + rng.choice([1, 73, 3000]), max(0, start - WAVE_HISTORY)
        rows = (
            x[(x["at"] * WAVE_RATE > start) & (x["at"] * WAVE_RATE <= stop)]
            for x in (labels, ticks)
        )
        parts.append(detector.push(*rows, Wave(wave.values[:, first:stop].copy(), first)))
        start = stop
    assert len(expected[1]) == 2
    for whole, pieces in zip(expected, zip(*parts, strict=True), strict=True):
        np.testing.assert_equal(np.concatenate(pieces).tolist(), whole.tolist())
