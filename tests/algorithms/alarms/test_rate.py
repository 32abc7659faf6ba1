"""The displayed heart rate."""

import numpy as np
import pytest
import wfdb

from ecgmon.drivers.blocks import Gap, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.source import SourceInfo
from tests.monitor.streams import RR, intervals, steps_of


def shown(*blocks, info=RR):
    vitals = np.concatenate([step.vitals for step in steps_of(info, blocks)])
    return vitals["at"], vitals["hr"]


@pytest.mark.parametrize("new_bpm", [40, 120])
def test_follows_a_step_as_fast_as_bedside_monitors(new_bpm):
    at, hr = shown(intervals([750] * 40, [60_000 / new_bpm] * 30))
    assert hr[at > 30 + 6.5] == pytest.approx(new_bpm)


@pytest.mark.parametrize(
    "cycle", [[500, 1000], [600, 1200], [800, 500, 1100], [720, 720, 1850]], ids=str
)
def test_a_repeating_pattern_is_not_taken_for_missed_beats(cycle):
    at, hr = shown(intervals(cycle * 40))
    assert np.mean(hr[at > 15]) == pytest.approx(60_000 / np.mean(cycle), rel=0.06)
    assert len(cycle) > 2 or np.ptp(hr[at > 15]) < 0.01


@pytest.mark.parametrize("bpm", [45, 90, 140])
def test_fibrillation_reads_its_mean_rate(bpm):
    rr = rhythms.atrial_fibrillation(900, bpm).rr_ms
    assert np.nanmean(shown(intervals(rr))[1]) == pytest.approx(60_000 / rr.mean(), rel=0.03)


@pytest.mark.parametrize("missed", [0.15, 0.3])
@pytest.mark.parametrize("seed", range(3))
def test_a_strap_that_misses_beats_gives_the_true_rate_or_none(missed, seed):
    times = rhythms.sinus(600, 85, seed=seed).times
    sent = times[np.random.default_rng(seed).random(len(times)) > missed]
    hr = shown(intervals(1000 * np.diff(sent)))[1]
    assert np.mean(np.isnan(hr)) < 0.05
    assert np.mean(abs(hr - 85) > 10) < 0.01


def test_a_rate_that_really_halves_is_followed():
    at, hr = shown(intervals([800] * 40, [1600] * 20))
    assert hr[at > 32 + 6.5] == pytest.approx(37.5)


def test_is_withdrawn_when_the_beats_stop():
    at, hr = shown(intervals([800] * 20), Gap(10.0))
    assert hr[(at > 16) & (at < 19)] == pytest.approx(75)
    assert np.isnan(hr[at > 21]).all()


@pytest.mark.parametrize(("name", "bpm"), [("3a", 80), ("3b", 60), ("3c", 120), ("3d", 90)])
def test_the_irregular_rhythms_of_the_standard_read_as_they_should(reference, name, bpm):
    record = wfdb.rdrecord(str(reference("data/aami-ec13") / f"aami{name}"))
    info = SourceInfo(content="ecg", format="test", fs=record.fs)
    at, hr = shown(Samples(record.p_signal[:, 0]), info=info)
    assert hr[at > 15] == pytest.approx(bpm, abs=5)
    assert hr[at > 15].mean() == pytest.approx(bpm, abs=1.5)
