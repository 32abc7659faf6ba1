"""Floors of accuracy on whole recordings, through the pipeline and out of fold."""

import pytest

from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.drivers.simulator.waveform import Artefact, render
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.evaluation.af import AfScore
from ecgmon.monitor.evaluation.af_verdicts import VerdictScore, read_labels
from ecgmon.monitor.evaluation.playing import play
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings
from scripts.rigs.af import Trial


def scored(reference, database, names):
    headers = (reference(f"data/{database}/{name}.hea") for name in names)
    return sum((Trial(database).annotated(header)[0] for header in headers), AfScore())


def test_holter_af_is_found(reference):
    figures = scored(reference, "mitdb", (201, 202, 210, 221)).as_dict()
    assert figures["se"] > 93
    assert figures["ppv"] > 90


@pytest.mark.parametrize("record", [106, 119, 200, 208, 209, 232, 233])
def test_heavy_ectopy_raises_no_alert(reference, record):
    assert scored(reference, "mitdb", [record]).alerts == 0


@pytest.mark.parametrize("intervals", [False, True])
def test_very_frequent_atrial_beats_are_not_af(reference, intervals):
    trial = Trial("svdb", intervals=intervals)
    for name in (821, 823, 861, 865, 869, 881, 885):  # all in which an eighth of the beats are S
        assert trial.annotated(reference(f"data/svdb/{name}.hea"))[0].alerted_s < 60


@pytest.mark.parametrize("record", ["118e06", "119e06", "119e_6"])
def test_noise_raises_no_alert(reference, record):
    assert scored(reference, "nstdb", [record]).alerts == 0


def test_young_athletes_and_loose_straps_raise_no_alert(reference):
    athletes, straps = reference("data/actes"), reference("samples/garmin_fit")
    paths = [*athletes.glob("[0-9]*.csv"), *straps.glob("*.fit")]
    assert len(paths) == 11
    assert [path.name for path in paths if Trial("actes").healthy(path).alerts] == []


def test_hand_held_records_get_the_right_verdict(reference):
    folder, trial = reference("data/cinc2017"), Trial("cinc2017")
    labels = list(read_labels(folder).items())[::2]
    scores = (trial.hand_held(folder / name, label) for name, label in labels)
    figures = sum(scores, VerdictScore()).as_dict()
    assert figures["f1"] > 0.75
    assert figures["unreadable"] < 0.08 * figures["records"]


@pytest.mark.parametrize("hr", [75, 135, 175])
def test_a_steady_heart_in_a_noisy_ecg_is_not_af(hr):
    beats = sinus(120, hr, variability=0.02)
    ecg = render(beats, 130, wander=0.2, artefacts=[Artefact("muscle", 0, 120, 0.07)])
    pipeline = Pipeline(SourceInfo(content="ecg", format="test", fs=130), Settings.for_profile())
    played = play(pipeline, [Samples(ecg)])
    assert played.verdict == "not_af"
    assert "af" not in {alert.name for alert in played.alerts}
