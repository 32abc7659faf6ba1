"""Floors of accuracy on whole recordings, through the pipeline."""

from contextlib import closing

import pytest

from benchmarks.af import held_out, run
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.drivers.simulator.waveform import Artefact, render
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.evaluation.af import AfScore, score_af
from ecgmon.monitor.evaluation.af_verdicts import VerdictScore, read_labels, score_verdict


def played(record):
    with closing(open_file(record)) as source:
        return run(source.info, source.blocks(), held_out(record.parent.name, record, False))


def scored(records):
    total = AfScore()
    for record in records:
        annotations = read_annotations(record, "atr")
        total += score_af(annotations, played(record)[0], annotations.times[-1])
    return total


def test_holter_af_is_found(reference):
    figures = scored(reference(f"data/mitdb/{n}.hea") for n in (201, 202, 210, 221)).as_dict()
    assert figures["se"] > 93
    assert figures["ppv"] > 90


@pytest.mark.parametrize("record", [106, 119, 200, 208, 209, 232, 233])
def test_heavy_ectopy_raises_no_alert(reference, record):
    assert scored([reference(f"data/mitdb/{record}.hea")]).alerts == 0


@pytest.mark.parametrize("record", ["118e06", "119e06", "119e_6"])
def test_noise_raises_no_alert(reference, record):
    assert scored([reference(f"data/nstdb/{record}.hea")]).alerts == 0


def test_hand_held_records_get_the_right_verdict(reference):
    folder = reference("data/cinc2017")
    labels = list(read_labels(folder).items())[::2]
    scores = (score_verdict(label, played(folder / name)[1]) for name, label in labels)
    figures = sum(scores, VerdictScore()).as_dict()
    assert figures["f1"] > 0.75
    assert figures["unreadable"] < 0.08 * figures["records"]


@pytest.mark.parametrize("hr", [75, 135, 175])
def test_a_steady_heart_in_a_noisy_ecg_is_not_af(hr):
    beats = sinus(120, hr, variability=0.02)
    ecg = render(beats, 130, wander=0.2, artefacts=[Artefact("muscle", 0, 120, 0.07)])
    alerts, verdict = run(SourceInfo(content="ecg", format="test", fs=130), [Samples(ecg)], None)
    assert verdict == "not_af"
    assert "af" not in {alert.name for alert in alerts}
