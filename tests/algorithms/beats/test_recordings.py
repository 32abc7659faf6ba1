"""Floors on annotated recordings. The networks never saw 118, 119, qtdb or any real flutter."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from ecgmon.algorithms.beats.finder import Quality
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.evaluation.beats import BeatScore, score_beats
from tests.algorithms.beats.signals import detect, find, frames_between, qualities


def lead(path, channel="0"):
    source = open_file(path, ReadOptions(channel=channel))
    samples = np.concatenate(
        [block.values for block in source.blocks() if isinstance(block, Samples)]
    )
    source.close()
    return samples, source.info.fs


def pooled(folder, pattern, new_fs=None):
    total = BeatScore()
    for path in sorted(folder.glob(f"{pattern}.hea")):
        samples, fs = lead(path)
        if new_fs:
            samples, fs = resample_poly(samples, new_fs, int(fs)), new_fs
        times, trusted = np.array([beat[1:3] for beat in find(samples, fs)[0]]).T
        total += score_beats(read_annotations(path, "atr"), times / fs, trusted > 0)
    return total.as_dict()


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


def test_the_noise_stress_test(reference):
    score = pooled(reference("data/nstdb"), "11*")
    assert score["f1"] >= 93
    assert score["trusted_ppv"] >= 98.5
    assert score["trusted_se"] >= 75


def test_the_long_flutter_of_record_207_is_ventricular(reference):
    samples, fs = lead(reference("data/mitdb/207.hea"))
    assert np.mean([frame.ventricular for frame in frames_between(samples, 1546, 1638, fs)]) > 0.9


@pytest.mark.parametrize("name", ["100", "107", "118", "119", "203"])
def test_a_real_heart_that_stops_is_quiet(reference, name):
    samples, fs = lead(reference(f"data/mitdb/{name}.hea"))
    beating = samples[: round(60 * fs)]
    still = beating[-1] + np.random.default_rng(0).normal(0, 0.02, round(120 * fs))
    assert qualities(np.r_[beating, still], 65, 180, fs) == {Quality.QUIET}


@pytest.mark.parametrize("name", ["shimmer/exg_1.csv", "edf/faros_1.edf"])
def test_a_real_lead_off_the_body_is_only_noisy(reference, name):
    samples, fs = lead(reference(f"samples/{name}"), channel=None)
    beats, frames = find(samples, fs)
    assert not any(beat.trusted for beat in beats)
    assert {frame.quality for frame in frames} <= {Quality.LEARNING, Quality.NOISY}
    assert sum(frame.ventricular for frame in frames) < 8  # the alarm takes 4 s


@pytest.mark.parametrize("name", ["119", "208"])
def test_the_marks_of_wide_beats_survive_resampling_and_rounding(reference, name):
    samples = lead(reference(f"data/mitdb/{name}.hea"))[0][: 600 * 360]
    fine, coarse = detect(samples, 360), detect(np.round(200 * resample_poly(samples, 25, 72)), 125)
    assert np.mean(np.abs(fine[:, None] - coarse).min(axis=1) > 0.01) < 0.005
