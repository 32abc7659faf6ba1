"""The finder's tables: their order, their clock, the wave, and that chunks change nothing."""

import pickle

import numpy as np
import pytest

from ecgmon.algorithms.beats.network import WEIGHTS
from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.tables import WAVE_HISTORY, WAVE_RATE
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render
from tests.algorithms.beats.signals import FS, assert_same_beats, find, joined

SINUS = rhythms.sinus(60)
ECG = render(SINUS, FS)
KINDS = [(1, "default"), (2, "default"), (3, "default"), (2, "classic")]


def hostile(rng, fs, leads):
    """A minute of ECG with random stretches of everything that can spoil it."""
    samples = render(rhythms.with_ectopy(SINUS), fs)[:, None] * rng.choice([-0.5, 1, 2], leads)
    samples += 0.03 * rng.standard_normal(samples.shape)
    for _ in range(14 * leads):
        start = rng.integers(len(samples))
        part = samples[start : start + int(fs * 10 ** rng.uniform(-2, 0.9)), rng.integers(leads)]
        noise = rng.standard_normal(len(part))
        part[:] = [np.nan, 0, 9, 1e14 * noise, np.sign(noise), part + 0.3 * noise][rng.integers(6)]
    return samples


@pytest.mark.parametrize("fs", [50, 130, 333.3, 2048])
@pytest.mark.parametrize(("leads", "detector"), KINDS)
def test_chunks_and_pickling_change_nothing(fs, leads, detector):
    rng = np.random.default_rng([leads, int(fs)])
    whole, cut = (BeatFinder(fs, leads, detector) for _ in range(2))
    expected, found = [], []
    for run in np.array_split(hostile(rng, fs, leads), 3):
        expected += [whole.push(run), whole.interrupt()]
        found += map(cut.push, np.split(run, np.sort(rng.integers(len(run), size=600))))
        cut = pickle.loads(pickle.dumps(cut))
        found.append(cut.interrupt())
    (*tables, wave), (*expected_tables, expected_wave) = joined(found), joined(expected)
    np.testing.assert_array_equal(wave, expected_wave)
    for table, expected_table in zip(tables, expected_tables, strict=True):
        for name in table.dtype.names:
            np.testing.assert_array_equal(table[name], expected_table[name], name)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("leads", "detector"), KINDS)
def test_rows_come_in_order_and_settled_is_kept(seed, leads, detector):
    samples = hostile(np.random.default_rng(seed), FS, leads)
    beats, ticks, wave = find(samples, FS, detector)
    assert len(beats) > 10
    assert (np.diff(beats["at"]) >= 0).all()
    assert (np.diff(beats["t"]) > 0).all()
    assert (beats["t"] < beats["at"]).all()
    assert detector == "classic" or (beats["at"] < beats["t"] + 1.6).all()
    np.testing.assert_allclose(ticks["at"], np.arange(1, len(ticks) + 1) / 2)
    for tick in ticks:
        assert (beats["t"][beats["at"] > tick["at"]] >= tick["settled"]).all()
    for table in (beats, ticks):
        assert (table["known"] <= np.minimum(table["at"] * WAVE_RATE + 1, wave.shape[1])).all()


@pytest.mark.parametrize("leads", [1, 2])
def test_a_clean_beat_is_reported_within_half_a_second(leads):
    beats = find(np.tile(ECG[:, None], leads))[0]
    assert np.median(beats["at"] - beats["t"]) < (0.3 if leads == 1 else 0.45)


def test_the_wave_is_each_lead_in_its_own_unit_and_blank_in_holes():
    times = np.arange(10_000) / 1000
    samples = np.c_[3 + np.sin(40 * times), 500 * np.cos(9 * times)]
    samples[4000:5000, 1] = np.nan
    wave, times = find(samples, 1000)[2], np.arange(10 * WAVE_RATE) / WAVE_RATE
    np.testing.assert_allclose(wave[0, 12:-12], 3 + np.sin(40 * times[12:-12]), atol=0.01)
    whole = (abs(times - 4.5) > 0.6) & (abs(times - 5) < 4.9)
    np.testing.assert_allclose(wave[1, whole], 500 * np.cos(9 * times[whole]), atol=3)
    assert np.isnan(wave[1, abs(times - 4.5) < 0.5]).all()


def test_a_push_repeats_the_wave_before_it_but_not_across_a_gap():
    finder = BeatFinder(FS)
    first, second = finder.push(ECG[:2000]).wave, finder.push(ECG[2000:4000]).wave
    np.testing.assert_array_equal(second.values[:, :WAVE_HISTORY], first.values[:, -WAVE_HISTORY:])
    finder.interrupt()
    beats, _, third = finder.push(ECG[4000:])
    assert third.first + WAVE_HISTORY == 4000 / FS * WAVE_RATE
    assert np.isnan(third.values[:, :WAVE_HISTORY]).all()
    assert (third.values[0, np.round(beats["index"]).astype(int) - third.first] > 0.8).all()


def test_time_follows_gaps_and_the_measured_rate():
    finder = BeatFinder(FS)
    parts = [finder.push(ECG[:5000]), finder.interrupt()]
    finder.resume(120.0)
    parts.append(finder.push(ECG[5000:10_000]))
    finder.set_rate(1.05 * FS)
    beats = joined([*parts, finder.push(ECG[10_000:]), finder.interrupt()])[0]
    true = np.where(SINUS.times < 20, SINUS.times, 100 + SINUS.times)
    true = np.where(true < 140, true, 140 + (true - 140) / 1.05)
    assert_same_beats(beats["t"], true, 121, within=0.005)
    assert finder.now == pytest.approx(140 + 20 / 1.05)
    assert np.isnan(beats["rr"][beats["t"] > 120][0])
    np.testing.assert_allclose(beats["rr"][-30:], 1000 * np.diff(true)[-30:], atol=1)


def test_nothing_is_trusted_while_the_device_says_that_it_is_off():
    finder = BeatFinder(FS)
    finder.push(ECG[:5000])
    off, on = finder.push(ECG[5000:10_000], device_off=True), finder.push(ECG[10_000:])
    assert off.ticks["device_off"].all()
    assert len(off.beats) > 10
    assert not off.beats["trusted"].any()
    assert not on.beats["usable"][0]
    assert on.beats["usable"][2:].all()


def test_a_lead_of_a_strap_takes_under_36_kb():
    assert len(pickle.dumps(BeatFinder(130))) < 36_000


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: BeatFinder(FS, 0), "from 1 to 32"),
        (lambda: BeatFinder(FS, detector="best"), "default or classic"),
        (lambda: BeatFinder(FS, 2).push(ECG), "2 leads"),
    ],
)
def test_misuse_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_weights_for_other_features_are_refused(tmp_path):
    with np.load(WEIGHTS) as arrays:
        np.savez(
            tmp_path / "other.npz", **{**arrays, "look_features": arrays["look_features"][::-1]}
        )
    with pytest.raises(ValueError, match="other features"):
        BeatFinder(FS, weights=str(tmp_path / "other.npz")).push(ECG)
