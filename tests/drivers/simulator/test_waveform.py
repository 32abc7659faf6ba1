import numpy as np
import pytest

from ecgmon.drivers.simulator.beats import Beats
from ecgmon.drivers.simulator.rhythms import (
    atrial_fibrillation,
    join,
    paced,
    pause,
    sinus,
    ventricular_fibrillation,
    with_ectopy,
)
from ecgmon.drivers.simulator.waveform import Artefact, Morphology, render


def mean_beat(beats, ecg, fs, start, end):
    offsets = np.arange(round(start * fs), round(end * fs))
    return ecg[np.round(beats.times[1:-1] * fs).astype(int)[:, None] + offsets].mean(axis=0)


@pytest.mark.parametrize("shape", [Morphology(), Morphology(s=1.5, t=1.6, qrs_s=0.12)])
def test_r_peaks_are_at_the_beat_times(shape):
    beats, fs = sinus(20), 20_000
    ecg = render(beats, fs, shape=shape, noise=0)
    for t in beats.times:
        first = round((t - 0.02) * fs)
        assert (first + np.argmax(ecg[first : first + 800])) / fs == pytest.approx(t, abs=1e-4)


def test_wave_heights_follow_the_morphology():
    beats = sinus(60)
    ecg = render(beats, 1000, shape=Morphology(r=0.8, s=1.2, t=-0.9), noise=0)
    assert mean_beat(beats, ecg, 1000, -0.05, 0.05).max() == pytest.approx(0.8, abs=0.05)
    assert mean_beat(beats, ecg, 1000, -0.05, 0.05).min() == pytest.approx(-1.2, abs=0.05)
    assert mean_beat(beats, ecg, 1000, 0.1, 0.4).min() == pytest.approx(-0.9, abs=0.05)


def test_af_has_f_waves_in_place_of_p_waves():
    def before_qrs(beats):
        ecg = render(beats, 250, shape=Morphology(t=0), noise=0)
        return mean_beat(beats, ecg, 250, -0.25, -0.08).max(), np.median(np.abs(ecg))

    p, baseline = before_qrs(sinus(120))
    no_p, f_waves = before_qrs(atrial_fibrillation(120, 70))
    assert p > 0.12 > 0.02 > no_p
    assert f_waves > 0.03 > 0.001 > baseline


def test_what_is_left_when_the_ventricles_stop():
    assert not render(pause(10), 250, noise=0).any()
    assert np.ptp(render(pause(10, p_waves=True), 250, noise=0)) == pytest.approx(0.13, abs=0.01)
    chaos = render(ventricular_fibrillation(20), 250, noise=0)
    assert 4 < np.fft.rfftfreq(len(chaos), 1 / 250)[np.abs(np.fft.rfft(chaos)).argmax()] < 6


@pytest.mark.parametrize("fs", [130, 1000])
def test_a_pacemaker_spike_shows_at_any_rate(fs):
    beats = paced(10)
    assert mean_beat(beats, render(beats, fs), fs, -0.09, -0.06).max() > 1.2


def test_noise_has_the_size_asked_for():
    quiet = Beats.at([], seconds=600)
    assert render(quiet, 250, noise=0.1).std() == pytest.approx(0.1, rel=0.02)
    assert render(quiet, 250, noise=0, wander=0.2).std() == pytest.approx(0.2, rel=0.05)
    assert render(quiet, 1000, noise=0, hum=0.3).max() == pytest.approx(0.3)
    lead_off = render(quiet, 250, artefacts=[Artefact("lead_off", 2, 5)])
    assert np.array_equal(np.flatnonzero(np.isnan(lead_off)), np.arange(500, 1250))


@pytest.mark.parametrize("seed", range(3))
def test_pieces_equal_the_whole(seed):
    beats = join(
        with_ectopy(sinus(30), share=0.2),
        atrial_fibrillation(20),
        ventricular_fibrillation(6),
        pause(6, p_waves=True),
        paced(10),
    )
    spoilt = [Artefact("muscle", 3, 40), Artefact("motion", 30, 60), Artefact("flat", 61, 63)]
    options = {"hum": 0.1, "wander": 0.1, "artefacts": spoilt, "seed": seed}
    cuts = [0, *np.sort(np.random.default_rng(seed).uniform(0, 65, 25)), beats.seconds]
    pieces = [
        render(beats, 360, start=start, seconds=length, **options)
        for start, length in zip(cuts, np.diff(cuts), strict=False)
    ]
    assert np.concatenate(pieces) == pytest.approx(render(beats, 360, **options), abs=1e-9)
