"""Labels against the simulator's known beats. The network was never fitted on the simulator."""

import numpy as np
import pytest

from ecgmon.algorithms.tables import Label
from ecgmon.drivers.simulator.ectopy import with_pattern
from ecgmon.drivers.simulator.morphology import Morphology
from ecgmon.drivers.simulator.noise import Artefact
from ecgmon.drivers.simulator.rhythms import (
    atrial_fibrillation,
    exercise,
    join,
    paced,
    sinus,
    ventricular_tachycardia,
    with_ectopy,
)
from ecgmon.drivers.simulator.waveform import render, render_leads
from tests.algorithms.labels.feeding import labelled, labelled_intervals, letters_at

FS = 130.0
OTHER_POSTURE = Morphology(p=0.08, q=0.02, r=0.45, s=0.8, t=0.15)


def truth(beats):
    return np.array([{"A": "S", "W": "V", "/": "P"}.get(kind, kind) for kind in beats.kinds])


def given(beats, **options):
    return letters_at(labelled(render(beats, FS, **options), FS), beats.times)


@pytest.mark.parametrize(
    "pattern",
    [
        "NV",
        "NNV",
        "NNNNNVVNNW",
        "NNNNNA",
        "NA",
        "N" * 15 + "V" * 6,
        "N" * 25 + "A" * 25,
        "NNNNNNN-",
    ],
)
def test_patterns_are_labelled_on_one_lead_and_on_two(pattern):
    beats = with_pattern(sinus(90), pattern)
    two = letters_at(labelled(render_leads(beats, 250.0), 250.0), beats.times)
    for letters in (given(beats), two):
        assert (letters == truth(beats))[6:].mean() > 0.98


def test_a_recording_that_opens_on_a_ventricular_beat_in_bigeminy_learns_the_normal_one():
    beats = join(with_pattern(sinus(60), "NV"), with_pattern(sinus(40), "NNNNV"))
    ecg = render(beats, FS)
    ecg[: int((beats.times[1] - 0.2) * FS)] = np.nan
    letters = letters_at(labelled(ecg, FS), beats.times)
    assert (letters == truth(beats))[7:].all()


@pytest.mark.parametrize("hr", [120, 180, 230])
def test_ventricular_tachycardia_never_becomes_the_usual_shape(hr):
    beats = join(sinus(30), ventricular_tachycardia(900, hr), sinus(20))
    letters, in_run = given(beats), beats.kinds == "V"
    assert (letters[in_run][:5] == "V").all()
    assert (letters[in_run] == "V").mean() > 0.995
    assert (letters[~in_run] == "N").all()


def test_a_recording_may_open_in_ventricular_tachycardia():
    beats = join(ventricular_tachycardia(60, 190), sinus(20))
    assert (given(beats) == truth(beats))[8:].mean() > 0.95


@pytest.mark.parametrize("hr", [60, 95, 125])
def test_bundle_branch_block_is_normal(hr):
    letters = given(sinus(90, hr), shape=Morphology(qrs_s=0.17, s=0.6, t=-0.3, pr_s=0.2))
    assert (letters == "N").mean() > 0.98


@pytest.mark.parametrize("gap_s", [0, 10])
def test_a_new_posture_or_a_strap_put_on_again_becomes_normal(gap_s):
    beats = with_pattern(sinus(150), "N" * 11 + "V")
    change = int((beats.times[75] + 0.5) * FS)
    ecg, after = render(beats, FS), render(beats, FS, shape=OTHER_POSTURE) * (-0.5 if gap_s else 1)
    ecg[change:] = after[change:]
    ecg[change : change + int(gap_s * FS)] = np.nan
    letters = letters_at(labelled(ecg, FS), beats.times)
    assert (letters[beats.kinds == "N"] == "V").sum() <= 2
    settled = beats.times > change / FS + gap_s + 10
    assert (letters == truth(beats))[settled].all()


def test_noise_makes_no_ventricular_run():
    noise = [Artefact("motion", 30, 60, 0.25), Artefact("muscle", 80, 110, 0.2)]
    labels = labelled(render(sinus(130), FS, artefacts=noise), FS)["label"]
    assert (labels == Label.V).sum() <= 3
    assert np.convolve(labels == Label.V, np.ones(3)).max() < 3


def test_ectopic_beats_are_found_at_treadmill_rates():
    beats = with_ectopy(exercise(300, (100, 190)), share=0.02)
    assert (given(beats, noise=0.03, wander=0.2) == truth(beats)).mean() > 0.995


@pytest.mark.parametrize("hr", [80, 150])
def test_af_has_hardly_any_early_beats(hr):
    letters = given(atrial_fibrillation(180, hr))[20:]
    assert (letters == "S").mean() < 0.02
    assert "V" not in letters


def test_paced_beats_are_told_from_the_hearts_own():
    beats = join(sinus(30), paced(60), sinus(30))
    letters = letters_at(labelled(render_leads(beats, 250.0), 250.0), beats.times)
    assert (letters[beats.kinds == "/"] == "P").mean() > 0.9
    assert "P" not in letters[beats.kinds == "N"]


def test_each_kind_of_beat_has_one_shape_number():
    beats = with_pattern(sinus(200), "NNNVNNNWNNNA")
    labels = labelled(render_leads(beats, 250.0), 250.0)
    assert len(labels) == len(beats.times)
    numbers = [set(labels["shape"][4:][beats.kinds[4:] == kind]) for kind in "NAVW"]
    assert [len(each) for each in numbers] == [1, 1, 1, 1]
    assert len(set.union(*numbers) - {-1}) == 4


@pytest.mark.parametrize("pattern", ["NNNNNNV", "NNNNA", "NNV"])
def test_intervals_alone_show_early_beats(pattern):
    beats = with_pattern(sinus(120), pattern)
    letters = letters_at(labelled_intervals(beats.times), beats.times)
    assert (letters == np.where(beats.kinds == "N", "N", "E"))[10:-1].mean() > 0.98


def test_a_straps_missed_and_false_beats_are_not_early():
    beats, rng = sinus(900), np.random.default_rng(0)
    missed = beats.times[rng.random(len(beats.times)) > 0.1]
    false = beats.times[20:-1:25] + rng.uniform(0.25, 0.55, len(beats.times[20:-1:25]))
    for times, faults in ((missed, 100), (np.sort(np.r_[beats.times, false]), len(false))):
        labels = labelled_intervals(times)["label"]
        assert (labels == Label.E).sum() <= 0.1 * faults
