"""Floors on annotated recordings. The networks never saw 118, 119, qtdb."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from ecgmon.algorithms.tables import Quality
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.evaluation.beats import BeatScore, match, score_beats
from scripts.rigs.standstill import carried_on
from tests.algorithms.beats.signals import (
    assert_same_beats,
    between,
    detect,
    find,
    qualities,
    ticks_between,
)


def read(path, channel="0"):
    source = open_file(path, ReadOptions(channel=channel))
    blocks = [block.by_lead for block in source.blocks() if isinstance(block, Samples)]
    source.close()
    return np.concatenate(blocks), source.info.fs


def lead(path, channel="0"):
    samples, fs = read(path, channel)
    return samples[:, 0], fs


def pooled(folder, pattern, new_fs=None, channel="0", detector="default"):
    total = BeatScore()
    for path in sorted(folder.glob(f"{pattern}.hea")):
        samples, fs = read(path, channel)
        if new_fs:
            samples, fs = resample_poly(samples, new_fs, int(fs)), new_fs
        beats = find(samples, fs, detector)[0]
        total += score_beats(read_annotations(path, "atr"), beats["t"], beats["trusted"])
    return total.as_dict()


def first_minute(path, channel, symbols="NLR"):
    (samples, fs), notes = lead(path, channel), read_annotations(path, "atr")
    beats = notes.times[np.isin(notes.symbols, list(symbols)) & (notes.times < 60)]
    return samples[: round(60 * fs)], fs, beats


@pytest.mark.parametrize(
    ("name", "pattern", "fs", "floor"),
    [
        ("mitdb", "*", None, 99.85),
        ("mitdb", "*", 128, 99.85),
        ("mitdb", "11[89]", 1000, 99.85),
        ("qtdb", "*", None, 99.9),
    ],
)
def test_holter_recordings(reference, name, pattern, fs, floor):
    score = pooled(reference(f"data/{name}"), pattern, fs)
    assert min(score["se"], score["ppv"]) >= floor
    assert score["trusted_se"] >= 97


@pytest.mark.parametrize(("channel", "f1"), [("0", 95.6), ("0,1", 97.5)])
def test_the_noise_stress_test(reference, channel, f1):
    score = pooled(reference("data/nstdb"), "11*", channel=channel)
    assert score["f1"] >= f1
    assert score["trusted_ppv"] >= 99.3
    assert score["trusted_se"] >= 85


def test_the_classic_detector_does_as_well_as_its_paper(reference):
    assert pooled(reference("data/mitdb"), "1??", detector="classic")["f1"] >= 99.3


@pytest.mark.parametrize("name", ["100", "103", "108", "109", "114", "118", "222", "228"])
@pytest.mark.parametrize("channel", ["0", "1"])
def test_a_persons_own_p_waves_are_no_beats(reference, name, channel):
    samples, fs, beats = first_minute(reference(f"data/mitdb/{name}.hea"), channel)
    alone, change, _ = carried_on(samples, fs, beats, 600)
    assert not len(between(detect(alone, fs), change, np.inf))
    assert np.mean(ticks_between(alone, change + 4, np.inf, fs)["quality"] == Quality.QUIET) > 0.99

    blocked, change, escapes = carried_on(samples, fs, beats, 600, escape_s=3)
    found = find(blocked, fs)[0]
    assert_same_beats(found["t"], escapes, change, within=0.15)
    assert found["usable"][found["t"] > change].mean() > 0.9


@pytest.mark.parametrize("name", ["102", "104", "107", "217"])
def test_a_persons_own_pacing_spikes_are_no_beats(reference, name):
    samples, fs, beats = first_minute(reference(f"data/mitdb/{name}.hea"), "0", "/")
    alone, change, _ = carried_on(samples, fs, beats, 600, wave="spike")
    assert not len(between(detect(alone, fs), change, np.inf))
    assert qualities(alone, change + 4, np.inf, fs) == {Quality.QUIET}


@pytest.mark.parametrize("name", ["100", "109", "111", "118", "214"])
@pytest.mark.parametrize("gain", [1 / 3, 1 / 8])
def test_a_real_drop_in_height_is_followed(reference, name, gain):
    samples, fs, _ = first_minute(reference(f"data/mitdb/{name}.hea"), "0")
    samples -= np.median(samples)
    smaller = samples * np.where(np.arange(len(samples)) > 20 * fs, gain, 1)
    found, true = match(*(between(detect(x, fs), 25, 59) for x in (samples, smaller)))
    assert true.all()
    assert (~found).sum() <= 1  # until the new size is learnt, an odd beat may pass for a P wave


@pytest.mark.parametrize("name", ["100", "107", "118", "119", "203"])
def test_a_real_heart_that_stops_is_quiet(reference, name):
    samples, fs = lead(reference(f"data/mitdb/{name}.hea"))
    beating = samples[: round(60 * fs)]
    still = beating[-1] + np.random.default_rng(0).normal(0, 0.02, round(120 * fs))
    assert qualities(np.r_[beating, still], 65, 180, fs) == {Quality.QUIET}


@pytest.mark.parametrize("name", ["shimmer/exg_1.csv", "edf/faros_1.edf"])
def test_a_real_lead_off_the_body_is_only_noisy(reference, name):
    samples, fs = lead(reference(f"samples/{name}"), channel=None)
    assert not find(samples, fs)[0]["trusted"].any()
    assert qualities(samples, 0, np.inf, fs) <= {Quality.LEARNING, Quality.NOISY}


@pytest.mark.parametrize("name", ["119", "208"])
def test_the_marks_of_wide_beats_survive_resampling_and_rounding(reference, name):
    samples = lead(reference(f"data/mitdb/{name}.hea"))[0][: 600 * 360]
    fine, coarse = detect(samples, 360), detect(np.round(200 * resample_poly(samples, 25, 72)), 125)
    assert np.mean(np.abs(fine[:, None] - coarse).min(axis=1) > 0.01) < 0.005
