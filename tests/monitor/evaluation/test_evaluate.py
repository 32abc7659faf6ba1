"""`ecgmon evaluate`, on records that the wfdb package wrote."""

import json
import shutil

import numpy as np
import pytest
import wfdb

from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact, render
from ecgmon.monitor.cli.main import main

FS = 200
BEATS = rhythms.sinus(330)


def write(folder, name, leads, times=None, symbols=None):
    common = {"fs": FS, "write_dir": str(folder)}
    scale = {"fmt": ["16"] * 2, "adc_gain": [1000] * 2, "baseline": [0] * 2}
    wfdb.wrsamp(name, units=["mV"] * 2, sig_name=["V5", "II"], p_signal=leads, **scale, **common)
    if times is not None:
        marks = np.round(times * FS).astype(int)
        wfdb.wrann(name, "atr", marks, symbols or ["N"] * len(times), **common)


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """`a` is marked rightly. `b` lacks two marks and has one too many, all near the start."""
    folder = tmp_path_factory.mktemp("records")
    leads = np.c_[render(BEATS, FS), np.zeros(330 * FS)]
    wrong = np.sort(np.r_[np.delete(BEATS.times, [5, 9]), BEATS.times[20] + 0.4])
    for name, times in (("a", BEATS.times), ("b", wrong)):
        write(folder, name, leads, times)
    return folder


@pytest.fixture
def folder(records, tmp_path):
    return shutil.copytree(records, tmp_path / "records")


@pytest.fixture
def evaluate(capsys):
    def run(*words):
        return main(["evaluate", *map(str, words), "--jobs", "1"]), *capsys.readouterr()

    return run


def counts(scores):
    return [scores["beats"][key] for key in ("beats", "missed", "false")]


def test_records_are_scored_singly_and_pooled_on_several_cores(folder, ecgmon):
    done = ecgmon("evaluate", folder, "--json", "--jobs", 2)
    result, n = json.loads(done.stdout), len(BEATS.times)
    assert done.returncode == 0
    assert {one["record"]: counts(one) for one in result["records"]} == {
        "a": [n, 0, 0],
        "b": [n - 1, 1, 2],
    }
    assert counts(result["pooled"]) == [2 * n - 1, 1, 2]
    assert result["pooled"]["af"]["se"] is None


def test_the_table_has_a_row_for_each_record(folder, evaluate):
    rows = [line.split()[:4] for line in evaluate(folder)[1].splitlines()]
    assert rows[2] == ["b", str(len(BEATS.times) - 1), "1", "2"]
    assert rows[3][0] == "pooled"


def test_the_learning_period_is_left_out_on_request(folder, evaluate):
    result = json.loads(evaluate(folder / "b", "--json", "--learning-period")[1])
    assert counts(result["pooled"]) == [(BEATS.times >= 300).sum(), 0, 0]


def test_another_channel_can_be_scored(folder, evaluate):
    result = json.loads(evaluate(folder / "a.hea", "--json", "--channel", "II")[1])
    assert result["pooled"]["beats"]["se"] == 0


def test_annotations_are_never_scored_against_themselves(folder, evaluate):
    (folder / "a.dat").unlink()
    assert set(json.loads(evaluate(folder / "a", "--json")[1])["pooled"]) == {"af", "classes"}


def test_other_annotations_can_be_scored(folder, evaluate):
    shutil.copy(folder / "b.atr", folder / "a.qrs")
    result = json.loads(evaluate(folder / "a", "--json", "--annotations", "qrs")[1])
    assert counts(result["pooled"]) == [len(BEATS.times), 2, 1]


def test_labels_of_whole_records_are_scored(folder, evaluate):
    (folder / "REFERENCE.csv").write_text("a,N\nb,A\n")
    verdicts = json.loads(evaluate(folder, "--json")[1])["pooled"]["verdicts"]
    assert (verdicts["se"], verdicts["sp"]) == (0, 100)


def test_beats_go_on_from_the_second_lead_when_the_first_is_flat(folder, evaluate):
    write(folder, "c", np.c_[np.zeros(330 * FS), render(BEATS, FS)], BEATS.times)
    assert json.loads(evaluate(folder / "c", "--json")[1])["pooled"]["beats"]["se"] > 99


def test_the_classic_detector_can_be_scored(folder, evaluate):
    noisy = render(BEATS, FS, artefacts=[Artefact("motion", 60, 200, 1.0)])
    write(folder, "c", np.c_[noisy, noisy], BEATS.times)
    default, classic = (
        json.loads(evaluate(folder / "c", "--json", "--detector", name)[1])["pooled"]["beats"]
        for name in ("default", "classic")
    )
    assert classic["se"] > 50
    assert classic["f1"] < default["f1"]


def test_labels_are_scored_by_class(folder, evaluate):
    beats = rhythms.with_ectopy(rhythms.sinus(120), "V", every=7)
    write(folder, "c", np.tile(render(beats, FS)[:, None], 2), beats.times, list(beats.kinds))
    classes = json.loads(evaluate(folder / "c", "--json")[1])["pooled"]["classes"]
    assert classes["v_beats"] == (beats.kinds == "V").sum()
    assert classes["v_se"] > 80
    assert "V Se %" in evaluate(folder / "c")[1]
    assert "early Se %" in evaluate(folder / "c", "--annotations", "atr")[1]


def test_judged_alarms_are_scored_with_the_challenges_limit(tmp_path, evaluate):
    for name, hr in (("fast", 160), ("brisk", 130)):
        write(tmp_path, name, np.tile(render(rhythms.sinus(60, hr), FS)[:, None], 2))
    (tmp_path / "ALARMS").write_text("fast,Tachycardia,1\nbrisk,Tachycardia,0\n")
    alarms = json.loads(evaluate(tmp_path, "--json")[1])["pooled"]["alarms"]
    assert [alarms[key] for key in ("true", "caught", "false", "repeated")] == [1, 1, 1, 0]


def test_a_broken_record_is_named_and_the_rest_are_scored_and_kept(folder, evaluate):
    (folder / "a.hea").write_text("nonsense")
    status, out, err = evaluate(folder, "--json")
    assert status == 1
    assert "a.hea" in err
    assert [one["record"] for one in json.loads(out)["records"]] == ["b"]
    assert "Resuming: 1 of 2" in evaluate(folder, "--json")[2]


def test_what_cannot_be_scored_says_why(folder, evaluate, tmp_path):
    for words, advice in (
        ([tmp_path / "absent"], "no such folder"),
        ([tmp_path], "holds no WFDB records"),
        ([folder, "--reference", "ecg"], "--reference"),
    ):
        status, out, err = evaluate(*words)
        assert (status, out) == (1, "")
        assert advice in err
