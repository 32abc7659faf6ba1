"""Trust, signal quality and ventricular rhythms."""

import pickle

import numpy as np
import pytest

from ecgmon.algorithms.beats.finder import BeatFinder, FoundBeat, Quality
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact, Morphology, render
from tests.algorithms.beats.signals import (
    FS,
    assert_same_beats,
    between,
    detect,
    find,
    frames_between,
    qualities,
    trusted_times,
)

SINUS = rhythms.sinus(60)
STOPPED = rhythms.join(rhythms.sinus(20), rhythms.pause(40))


def hostile(rng, fs):
    """A minute of ECG with random stretches of everything that can spoil it."""
    samples = render(rhythms.with_ectopy(SINUS), fs)
    for _ in range(12):
        start = rng.integers(len(samples))
        part = samples[start : start + int(fs * 10 ** rng.uniform(-2, 0.7))]
        noise = rng.standard_normal(len(part))
        part[:] = [np.nan, 0, 9, 1e14 * noise, np.sign(noise), part + 0.3 * noise][rng.integers(6)]
    return samples


def plain(findings):
    return [[v.tobytes() if isinstance(v, np.ndarray) else v for v in one] for one in findings]


@pytest.mark.parametrize("fs", [50, 130, 333.3, 2048])
@pytest.mark.parametrize("seed", range(3))
def test_chunks_and_pickling_change_nothing(fs, seed):
    rng = np.random.default_rng(seed)
    samples, whole, cut, findings = hostile(rng, fs), BeatFinder(fs), BeatFinder(fs), []
    expected = []
    for run in np.array_split(samples, 3):
        expected += whole.push(run) + whole.interrupt()
        for chunk in np.split(run, np.sort(rng.integers(len(run), size=300))):
            findings += cut.push(chunk)
        cut = pickle.loads(pickle.dumps(cut))
        findings += cut.interrupt()
    assert plain(findings) == plain(expected)


@pytest.mark.parametrize("seed", range(4))
def test_findings_come_in_order_and_settled_is_kept(seed):
    samples, settled, last_at = hostile(np.random.default_rng(seed), FS), -1.0, 0
    findings = BeatFinder(FS).push(samples)
    for found in findings:
        assert last_at <= found.at
        last_at = found.at
        if isinstance(found, FoundBeat):
            assert settled <= found.position < found.at < found.position + 1.5 * FS
        else:
            settled = found.settled
    assert [frame.at for frame in find(samples)[1]] == list(range(125, len(samples) + 1, 125))
    assert [beat.position / FS for beat in find(samples)[0]] == detect(samples).tolist()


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
def test_any_rhythm_in_a_clean_signal_is_trusted_and_not_ventricular(beats):
    samples = render(beats, FS, wander=0.1)
    assert_same_beats(trusted_times(samples), beats.times, beats.times[0] + 0.15, within=0.1)
    assert not any(frame.ventricular for frame in find(samples)[1])


def test_a_clean_beat_is_reported_within_a_third_of_a_second():
    assert np.median([beat.at - beat.position for beat in find(render(SINUS, FS))[0]]) < 0.3 * FS


def test_the_shape_is_the_signal_around_r():
    beat = find(render(SINUS, 1000, noise=0) + 3, 1000)[0][9]
    times = beat.position / 1000 + (np.arange(64) - 48) / 128
    true = np.interp(times, np.arange(60000) / 1000, render(SINUS, 1000, noise=0) + 3)
    assert np.argmax(beat.shape) == 48
    np.testing.assert_allclose(beat.shape[:40], true[:40], atol=0.01)


def test_ventricular_beats_are_wide_and_normal_ones_are_not():
    beats = rhythms.with_ectopy(SINUS, share=0.2)
    assert [beat.wide for beat in find(render(beats, FS))[0]] == list(beats.kinds == "V")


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
    assert not any(frame.ventricular for frame in find(samples, fs)[1])


@pytest.mark.parametrize(("kind", "size"), [("muscle", 1.0), ("muscle", 5.0), ("motion", 1.5)])
def test_heavy_noise_is_noisy_and_trust_returns_within_five_seconds(kind, size):
    samples = render(SINUS, FS, artefacts=[Artefact(kind, 20, 40, size)])
    assert qualities(samples, 23, 40) == {Quality.NOISY}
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


@pytest.mark.parametrize(
    "rhythm",
    [
        rhythms.ventricular_tachycardia(40, 150),
        rhythms.ventricular_tachycardia(40, 220),
        rhythms.ventricular_fibrillation(40),
    ],
    ids=["vt150", "vt220", "vf"],
)
@pytest.mark.parametrize("lead_in", [0, 20])
@pytest.mark.parametrize("fs", [130, 360])
def test_a_ventricular_rhythm_is_recognised_within_five_seconds(rhythm, lead_in, fs):
    samples = render(rhythms.join(rhythms.sinus(lead_in), rhythm) if lead_in else rhythm, fs)
    frames = frames_between(samples, lead_in + 5, lead_in + 38, fs)
    assert all(frame.ventricular for frame in frames)


def test_fibrillation_shows_through_hum():
    beats = rhythms.join(rhythms.sinus(20), rhythms.ventricular_fibrillation(30))
    assert all(frame.ventricular for frame in frames_between(render(beats, FS, hum=1), 25, 48))


def test_fibrillation_has_no_trusted_beats():
    samples = render(rhythms.join(rhythms.sinus(20), rhythms.ventricular_fibrillation(60)), FS)
    assert not len(between(trusted_times(samples), 22, 80))


@pytest.mark.parametrize("qrs_s", [0.07, 0.1])
def test_a_fast_narrow_rhythm_is_not_ventricular(qrs_s):
    samples = render(rhythms.sinus(60, 210), 130, shape=Morphology(qrs_s=qrs_s, t=0.5), noise=0.03)
    assert not any(frame.ventricular for frame in find(samples, 130)[1])
