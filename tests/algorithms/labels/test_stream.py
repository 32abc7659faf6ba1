"""What holds for the labeller as a stage, whatever the rhythm."""

import pickle

import numpy as np
import pytest

from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.algorithms.tables import Label, Quality
from ecgmon.drivers.simulator.ectopy import with_pattern
from ecgmon.drivers.simulator.noise import Artefact
from ecgmon.drivers.simulator.rhythms import atrial_fibrillation, join, sinus
from ecgmon.drivers.simulator.waveform import render_leads
from tests.algorithms.labels.feeding import ending, labelled, labelled_intervals, strap

FS = 250.0
BEATS = join(with_pattern(sinus(40), "NNNVNNA--NVVV"), atrial_fibrillation(15), sinus(15, 35))


@pytest.fixture(scope="module")
def spoilt():
    ecg = render_leads(BEATS, FS, artefacts=[Artefact("motion", 20, 26, 0.4)])
    ecg[7000:7400], ecg[9000:11000, 1], ecg[12000:12003, 0] = np.nan, np.nan, np.nan
    return ecg


def assert_same(one, other):
    for name in one.dtype.names:
        np.testing.assert_array_equal(one[name], other[name], name)


@pytest.mark.parametrize("pieces", [2, 40, 3000])
def test_any_chunking_gives_the_same_rows(spoilt, pieces):
    cuts = np.sort(np.random.default_rng(pieces).integers(len(spoilt), size=pieces))
    assert_same(labelled(spoilt, FS, cuts), labelled(spoilt, FS))


def test_every_beat_has_one_label_within_two_seconds(spoilt):
    finder = BeatFinder(FS, 2)
    beats = np.concatenate([finder.push(spoilt).beats, finder.interrupt().beats])
    labels = labelled(spoilt, FS)
    assert_same(labels[["t", "rr", "index", "lead", "trusted", "usable"]], beats)
    assert (labels["at"] >= beats["at"]).all()
    assert (labels["at"] <= labels["t"] + 2).all()
    assert (np.diff(labels["at"]) >= 0).all()


def test_a_label_does_not_depend_on_what_comes_after_its_time(spoilt):
    whole = labelled(spoilt, FS)
    for seconds in (9.3, 24.1, 61.7):
        early = Labeller(FS, 2).push(BeatFinder(FS, 2).push(spoilt[: int(seconds * FS)]))
        assert_same(early, whole[whole["at"] <= int(seconds * FS) / FS + 1e-9])


def test_a_straps_long_interval_does_not_hold_a_label_back():
    times = np.cumsum(np.r_[np.full(10, 0.8), 3.5, np.full(5, 0.8)])
    labels, labeller = labelled_intervals(times), Labeller(None)
    assert labels["at"][9] == times[9] + 2
    beats, ticks, wave = sensed = strap(times)
    pushes = [sensed._replace(beats=beats[[k]], ticks=ticks[[k]], wave=wave) for k in range(16)]
    assert_same(np.concatenate([labeller.push(each) for each in pushes]), labels[:-1])


def test_a_gap_releases_the_waiting_beat(spoilt):
    finder, labeller = BeatFinder(FS, 2), Labeller(FS, 2)
    labeller.push(finder.push(spoilt[: int((BEATS.times[3] + 0.6) * FS)]))
    labeller.push(finder.interrupt())
    (label,) = labeller.push(ending(finder.now, Quality.NO_DATA))
    assert (label["label"], label["at"]) == (Label.V, finder.now)


def test_a_copy_goes_on_as_the_original_does(spoilt):
    finder, labeller = BeatFinder(FS, 2), Labeller(FS, 2)
    labeller.push(finder.push(spoilt[:6000]))
    copy, rest = pickle.loads(pickle.dumps(labeller)), finder.push(spoilt[6000:])
    assert_same(copy.push(rest), labeller.push(rest))


@pytest.mark.parametrize("gains", [(-1, 1), (1e-6, 1e-6), (2000, -0.01)])
def test_gain_and_polarity_change_nothing(spoilt, gains):
    sensed = BeatFinder(FS, 2).push(spoilt)
    values = sensed.wave.values * np.float32(gains)[:, None]
    scaled = sensed._replace(wave=sensed.wave._replace(values=values))
    assert_same(Labeller(FS, 2).push(scaled), Labeller(FS, 2).push(sensed))


@pytest.mark.parametrize("dead", [np.nan, 0.0])
def test_a_dead_lead_is_as_good_as_none(spoilt, dead):
    one = BeatFinder(FS).push(spoilt[:, 0])
    values = np.vstack([np.full_like(one.wave.values, dead), one.wave.values])
    two = one._replace(wave=one.wave._replace(values=values))
    assert_same(Labeller(FS, 2).push(two), Labeller(FS).push(one))


def test_a_wave_of_other_leads_is_refused(spoilt):
    with pytest.raises(ValueError, match="3 leads"):
        Labeller(FS, 3).push(BeatFinder(FS, 2).push(spoilt))
