"""The faults that users of other detectors report, on simulated hearts with known beats."""

import pickle

import numpy as np
import pytest

from ecgmon.algorithms.beats.detector import QrsDetector
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact, Morphology, render
from tests.algorithms.beats.signals import FS, assert_same_beats, between, detect

SINUS = rhythms.sinus(60)
ECG = render(SINUS, FS)


@pytest.mark.parametrize("fs", [50, 64, 100, 130, 250, 360, 512.3, 1000, 2048])
@pytest.mark.parametrize("hr", [30, 60, 120, 180, 220])
def test_every_beat_is_found_from_the_first_at_any_rate(fs, hr):
    beats = rhythms.sinus(30, hr, seed=hr)
    assert_same_beats(detect(render(beats, fs), fs), beats.times, within=0.02)


def test_polarity_changes_nothing():
    np.testing.assert_array_equal(detect(-ECG), detect(ECG))


@pytest.mark.parametrize(("gain", "offset"), [(1e-6, 0), (1e-3, 0.3), (1e3, 0), (4e4, 2**23)])
def test_unit_and_offset_change_nothing(gain, offset):
    np.testing.assert_allclose(detect(gain * ECG + offset), detect(ECG), atol=1e-5)


@pytest.mark.parametrize("hr", [45, 60, 100])
@pytest.mark.parametrize("t_wave", [1.0, 1.5, -1.0, -1.5])
def test_a_tall_t_wave_is_no_beat(hr, t_wave):
    beats = rhythms.sinus(40, hr)
    shape = Morphology(r=1.0, t=t_wave, t_width_s=0.18, qrs_s=0.1)
    assert_same_beats(detect(render(beats, FS, shape=shape)), beats.times)


@pytest.mark.parametrize("qrs_s", [0.04, 0.06, 0.12, 0.16])
@pytest.mark.parametrize("fs", [130, 500])
def test_narrow_and_broad_complexes_are_beats(qrs_s, fs):
    assert_same_beats(detect(render(SINUS, fs, shape=Morphology(qrs_s=qrs_s)), fs), SINUS.times)


@pytest.mark.parametrize(
    "beats",
    [
        rhythms.with_ectopy(SINUS, share=0.2),
        rhythms.atrial_fibrillation(60, 140),
        rhythms.paced(60),
        rhythms.join(rhythms.sinus(20), rhythms.ventricular_tachycardia(20), rhythms.sinus(20)),
        rhythms.join(rhythms.sinus(20), rhythms.pause(8), rhythms.paced(30, 35)),
    ],
    ids=["ectopy", "af", "paced", "vt", "escape"],
)
def test_abnormal_beats_are_found(beats):
    assert_same_beats(detect(render(beats, FS)), beats.times, within=0.1)


@pytest.mark.parametrize("when", [0.0, 0.3, 0.9, 20.0, 20.4])
@pytest.mark.parametrize("seconds", [0.004, 0.03, 0.2])
def test_detection_is_back_within_five_seconds_of_a_40_mv_spike(when, seconds):
    samples = ECG.copy()
    samples[round(when * FS) : round((when + seconds) * FS)] += 40
    assert_same_beats(detect(samples), SINUS.times, when + 5)


@pytest.mark.parametrize("start", [0, 15])
@pytest.mark.parametrize(("kind", "level"), [("flat", 0), ("flat", 5), ("lead_off", 0)])
def test_a_dead_stretch_has_no_beats_and_no_aftermath(start, kind, level):
    found = detect(render(SINUS, FS, artefacts=[Artefact(kind, start, start + 30, level)]))
    assert not len(between(found, start + 0.1, start + 29.9))
    assert_same_beats(found, SINUS.times, start + 32)


@pytest.mark.parametrize("invalid", [np.nan, np.inf, -np.inf, 1e300])
def test_single_invalid_samples_are_bridged(invalid):
    samples = ECG.copy()
    samples[::97] = invalid
    assert_same_beats(detect(samples), SINUS.times, within=0.01)


@pytest.mark.parametrize("gain", [6, 1 / 6, -1, 1000])
@pytest.mark.parametrize("hr", [45, 70, 150])
def test_detection_is_back_within_ten_seconds_of_a_change_of_gain(gain, hr):
    beats = rhythms.sinus(60, hr)
    samples = render(beats, FS)
    samples[round(25 * FS) :] *= gain
    assert_same_beats(detect(samples), beats.times, 35)


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("fs", [100, 130, 250, 1000])
def test_a_millivolt_of_hum_changes_no_beat(mains_hz, fs):
    samples = render(SINUS, fs, hum=1.0, mains_hz=mains_hz)
    assert_same_beats(detect(samples, fs), SINUS.times, 0.3, 59.7, within=0.01)


@pytest.mark.parametrize("p_waves", [False, True])
@pytest.mark.parametrize("noise", [0.0, 0.003, 0.02, 0.05])
@pytest.mark.parametrize("fs", [130, 360])
def test_thresholds_do_not_sink_when_the_heart_stops(p_waves, noise, fs):
    beats = rhythms.join(rhythms.sinus(20), rhythms.pause(300, p_waves=p_waves), rhythms.sinus(20))
    assert_same_beats(detect(render(beats, fs, noise=noise, wander=0.1), fs), beats.times)


@pytest.mark.parametrize("before", [rhythms.paced(30), rhythms.sinus(30)], ids=["paced", "sinus"])
@pytest.mark.parametrize("spike_mv", [0.5, 2, -5])
@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_bare_pacemaker_spikes_are_no_beats(before, spike_mv, fs):
    samples = render(rhythms.join(before, rhythms.pause(60)), fs, shape=Morphology(spike=spike_mv))
    for when in before.times[-1] + np.arange(0.925, 58):
        samples[round(when * fs) : round(when * fs) + max(1, round(0.002 * fs))] += spike_mv
    assert_same_beats(detect(samples, fs), before.times, within=0.1)


@pytest.mark.parametrize("s_wave", [0.8, 0.9, 1.0, 1.1, 1.25])
def test_the_mark_keeps_to_one_lobe_when_r_and_s_are_alike(s_wave):
    found = detect(render(SINUS, FS, shape=Morphology(r=1.0, s=s_wave), noise=0.03))
    assert np.ptp(found - SINUS.times) < 0.005


def test_marks_are_free_of_filter_delay():
    assert np.abs(detect(ECG) - SINUS.times).max() < 0.003


def test_intervals_at_130_hz_are_within_a_millisecond_during_exercise():
    beats = rhythms.exercise(300)
    found = detect(render(beats, 130, noise=0.02, wander=0.2), 130)
    assert np.sqrt(np.mean(np.diff(found - beats.times) ** 2)) < 0.001


@pytest.mark.parametrize("longest", [1, 73, 5000])
def test_chunks_and_pickling_change_nothing(longest):
    spoilt = [Artefact("motion", 5, 15), Artefact("lead_off", 20, 22)]
    samples, rng = render(SINUS, 130, artefacts=spoilt), np.random.default_rng(longest)
    ends = np.cumsum(rng.integers(1, longest + 1, len(samples)))
    detector, found = QrsDetector(130), []
    for number, chunk in enumerate(np.split(samples, ends[ends < len(samples)])):
        found += [*detector.push(chunk), *detector.push([])]
        if number % 50 == 0:
            detector = pickle.loads(pickle.dumps(detector))
    np.testing.assert_array_equal([*found, *detector.flush()], detect(samples, 130))


def test_flush_reports_a_beat_at_the_very_end_and_only_once():
    detector = QrsDetector(FS)
    detector.push(ECG[: round((SINUS.times[20] + 0.08) * FS)])
    assert detector.flush() == pytest.approx([SINUS.times[20]], abs=0.01)
    assert not len(detector.flush())


@pytest.mark.parametrize("fs", [0, 30, 5000, np.nan])
def test_an_unusable_rate_is_refused(fs):
    with pytest.raises(ValueError, match="from 50 to 2048 Hz"):
        QrsDetector(fs)


def test_several_leads_are_refused():
    with pytest.raises(ValueError, match="one lead"):
        QrsDetector(FS).push(np.zeros((100, 2)))
