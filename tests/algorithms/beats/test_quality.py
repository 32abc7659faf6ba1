"""Trust, signal quality, and hearts that are very fast."""

import numpy as np
import pytest

from ecgmon.algorithms.tables import Quality
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact, render
from tests.algorithms.beats.signals import (
    FS,
    assert_same_beats,
    between,
    find,
    qualities,
    trusted_times,
)

SINUS = rhythms.sinus(60)
STOPPED = rhythms.join(rhythms.sinus(20), rhythms.pause(40))


@pytest.mark.parametrize(
    "beats",
    [
        rhythms.sinus(9),
        rhythms.sinus(60, 25),
        rhythms.sinus(60, 200),
        rhythms.atrial_fibrillation(60, 130),
        rhythms.with_ectopy(SINUS, share=0.25),
        rhythms.paced(60),
    ],
    ids=["short", "slow", "fast", "af", "ectopy", "paced"],
)
def test_any_rhythm_in_a_clean_signal_is_trusted(beats):
    samples = render(beats, FS, wander=0.1)
    assert_same_beats(trusted_times(samples), beats.times, beats.times[0] + 0.15, within=0.1)


def test_ventricular_beats_are_wide_and_normal_ones_are_not():
    beats = rhythms.with_ectopy(SINUS, share=0.2)
    assert find(render(beats, FS))[0]["wide"].tolist() == list(beats.kinds == "V")


@pytest.mark.parametrize("fs", [130, 250, 360, 1000])
@pytest.mark.parametrize("kind", ["white", "brown", "uniform", "50", "60"])
def test_pure_noise_or_hum_has_no_trusted_beat(fs, kind):
    rng, count = np.random.default_rng(fs), 120 * fs
    if kind.isdigit():
        samples = np.sin(2 * np.pi * int(kind) * np.arange(count) / fs + 1)
    else:
        samples = rng.random(count) if kind == "uniform" else rng.standard_normal(count)
        samples = np.cumsum(samples) if kind == "brown" else samples
    assert not len(trusted_times(samples, fs))
    assert qualities(samples, 4, 120, fs) == {Quality.NOISY}


@pytest.mark.parametrize(("kind", "size"), [("muscle", 1.0), ("muscle", 5.0), ("motion", 1.5)])
def test_heavy_noise_is_noisy_and_trust_returns_within_five_seconds(kind, size):
    samples = render(SINUS, FS, artefacts=[Artefact(kind, 20, 40, size)])
    assert qualities(samples, 24, 40) == {Quality.NOISY}
    assert not len(between(trusted_times(samples), 22, 40))
    assert_same_beats(trusted_times(samples), SINUS.times, 45)


@pytest.mark.parametrize("options", [{"noise": 0.003}, {"noise": 0.04, "wander": 0.2}, {"hum": 1}])
def test_a_stopped_heart_is_quiet(options):
    assert qualities(render(STOPPED, FS, **options), 23, 59) == {Quality.QUIET}


def test_hum_that_replaces_the_ecg_is_no_stopped_heart():
    samples = np.r_[render(rhythms.sinus(20), FS), np.sin(2 * np.pi * 50 * np.arange(5000) / FS)]
    assert qualities(samples, 22, 40) == {Quality.NOISY}


def test_an_amplifier_recovering_from_overload_is_no_stopped_heart():
    samples = render(STOPPED, FS)
    samples[round(20 * FS) :] += 3 * np.exp(-np.arange(len(samples) - 20 * FS) / (1.5 * FS))
    assert qualities(samples, 22, 24) == {Quality.NOISY}
    assert qualities(samples, 28, 59) == {Quality.QUIET}


def test_a_lifted_electrode_is_no_stopped_heart():
    t = np.arange(round(12 * FS)) / FS
    lifted = 10 * np.exp(-t) + 0.1 * np.sin(2 * np.pi * 50 * t)
    assert qualities(np.r_[render(rhythms.sinus(20), FS), lifted], 22, 32) == {Quality.NOISY}


@pytest.mark.parametrize(
    ("artefact", "quality"),
    [
        (Artefact("flat", 20, 40, 0.0), Quality.FLAT),
        (Artefact("flat", 20, 40, 3.0), Quality.SATURATED),
        (Artefact("flat", 20, 40, -3.0), Quality.SATURATED),
        (Artefact("lead_off", 20, 40), Quality.INVALID),
    ],
)
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (200, 1024)])
def test_a_dead_signal_is_named_in_any_unit(artefact, quality, gain, offset):
    samples = gain * render(SINUS, FS, artefacts=[artefact]) + offset
    assert qualities(samples, 21, 40) == {quality}
    assert qualities(samples, 45, 60) == {Quality.GOOD}


@pytest.mark.parametrize("seconds_of_ecg", [0, 20])
def test_swinging_from_rail_to_rail_is_saturated(seconds_of_ecg):
    square = np.clip(50 * np.sin(2 * np.pi * 50 * np.arange(5000) / FS + 0.3), -3, 3)
    samples = np.r_[render(SINUS, FS)[: round(seconds_of_ecg * FS)], square]
    assert qualities(samples, seconds_of_ecg + 1, 40) == {Quality.SATURATED}


def test_a_coarse_signal_that_rests_between_slow_beats_is_not_flat():
    samples = np.round(50 * render(rhythms.sinus(60, 35), FS, noise=0))
    assert Quality.FLAT not in qualities(samples, 5, 58)


@pytest.mark.parametrize("hr", [150, 220, 280])
@pytest.mark.parametrize("lead_in", [0, 20])
@pytest.mark.parametrize("fs", [130, 360])
def test_the_beats_of_a_ventricular_tachycardia_are_trusted(hr, lead_in, fs):
    beats = rhythms.ventricular_tachycardia(40, hr)
    beats = rhythms.join(rhythms.sinus(lead_in), beats) if lead_in else beats
    found = trusted_times(render(beats, fs), fs)
    assert_same_beats(found, beats.times, lead_in + 3, lead_in + 38, within=0.1)


def test_fibrillation_has_no_trusted_beats():
    samples = render(rhythms.join(rhythms.sinus(20), rhythms.ventricular_fibrillation(60)), FS)
    assert not len(between(trusted_times(samples), 22, 80))


@pytest.mark.parametrize(("speed", "hr"), [(2, 60), (2, 110), (5, 50)])
def test_a_small_fast_heart_is_followed(speed, hr):
    beats = rhythms.sinus(60, hr)
    found = trusted_times(render(beats, FS), speed * FS)
    assert_same_beats(found, beats.times / speed, 2, 59 / speed, within=0.08)


@pytest.mark.parametrize("hr", [66, 80, 110])
def test_a_heart_at_over_300_bpm_is_out_of_range_and_gives_no_interval(hr):
    samples = render(rhythms.sinus(120, hr), FS)
    assert not find(samples, 5 * FS)[0]["usable"].any()
    assert qualities(samples, 3, 23, 5 * FS) == {Quality.TOO_FAST}


@pytest.mark.parametrize("seconds", [3, 6])
def test_the_interval_across_a_calm_pause_is_usable(seconds):
    beats = rhythms.join(rhythms.sinus(20), rhythms.pause(seconds), rhythms.sinus(20))
    found = find(render(beats, FS))[0][1:-1]
    assert found["usable"].all()
    assert found["rr"].max() == pytest.approx(1000 * np.diff(beats.times).max(), abs=5)


@pytest.mark.parametrize("kind", ["lead_off", "flat", "muscle"])
def test_lost_signal_is_no_interval(kind):
    found = find(render(SINUS, FS, artefacts=[Artefact(kind, 20, 26, 5.0)]))[0]
    assert found["rr"][found["usable"]].max() < 1.05 * 1000 * np.diff(SINUS.times).max()
