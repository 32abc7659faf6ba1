"""Floors on real recordings. The shipped weights were fitted on all but those of aami-ec13."""

import numpy as np
import pytest
import wfdb

from ecgmon.algorithms.tables import Label
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.simulator.beats import Beats
from ecgmon.drivers.simulator.waveform import render
from ecgmon.monitor.evaluation.classes import score_classes
from tests.algorithms.labels.feeding import labelled, labelled_intervals


def labels_of(path, leads=2):
    record = wfdb.rdrecord(str(path))
    return labelled(record.p_signal[:, :leads], record.fs)


def score(path, leads=2):
    labels = labels_of(path, leads)
    return score_classes(read_annotations(path, "atr"), labels["t"], labels["label"])


def longest_run(labels):
    edges = np.flatnonzero(np.diff(labels["label"] == Label.V, prepend=False, append=False))
    return (edges[1::2] - edges[::2]).max(initial=0)


@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize(
    ("name", "kind", "floor"),
    [("119", "v", 99), ("200", "v", 96), ("214", "v", 93), ("209", "s", 80), ("232", "s", 80)],
)
def test_ectopic_beats_are_found(reference, name, kind, floor, leads):
    assert score(reference("data/mitdb") / name, leads).as_dict()[f"{kind}_f1"] > floor


@pytest.mark.parametrize("name", ["mitdb/109", "mitdb/212", "svdb/857", "qtdb/sel308"])
def test_bundle_branch_block_makes_no_ventricular_run(reference, name):
    assert longest_run(labels_of(reference("data") / name)) < 5


@pytest.mark.parametrize(("name", "beats"), [("205", 10), ("223", 30)])
def test_ventricular_tachycardia_is_one_run(reference, name, beats):
    assert longest_run(labels_of(reference("data/mitdb") / name)) >= beats


@pytest.mark.parametrize("name", ["4a", "4a_d", "4a_h", "4b", "4b_d", "4b_h"])
def test_the_standard_tachycardias_stay_ventricular(reference, name):
    labels = labels_of(reference("data/aami-ec13") / f"aami{name}")
    assert (labels["label"][labels["t"] > 32] == Label.V).mean() > 0.95
    assert Label.V not in labels["label"][labels["t"] < 29]


@pytest.mark.parametrize("name", ["102", "107", "217"])
def test_paced_beats_are_paced(reference, name):
    paced = score(reference("data/mitdb") / name).beats[4]
    assert paced[Label.P] > 0.8 * paced.sum()


def test_the_start_of_exercise_is_no_run_of_early_beats(reference):
    for path in sorted(reference("data/actes").glob("[0-9]*.csv")):
        rr = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1] / 1000
        times = np.cumsum(rr[np.isfinite(rr)])
        assert (labelled_intervals(times)["label"] == Label.E).mean() < 0.01, path.name
        ecg = render(Beats(times, np.full(len(times), "N"), times[-1] + 1), 130.0)
        assert (labelled(ecg, 130.0)["label"] != Label.N).mean() < 0.01, path.name
