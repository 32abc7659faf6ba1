import numpy as np
import pytest

from ecgmon.algorithms.tables import Label
from ecgmon.drivers.files.annotations import Annotations
from ecgmon.monitor.evaluation.classes import ClassScore, score_classes


def score(annotated, labelled, **options):
    """A beat a second. A space is no beat."""
    marks = [t for t, symbol in enumerate(annotated) if symbol != " "]
    beats = [t for t, letter in enumerate(labelled) if letter != " "]
    annotations = Annotations(
        np.array(marks, float), [annotated[t] for t in marks], [""] * len(marks)
    )
    labels = np.array([Label[labelled[t]] for t in beats], np.uint8)
    return score_classes(annotations, np.array(beats) + 0.1, labels, **options)


def test_missed_beats_lower_sensitivity_and_false_ones_predictivity():
    figures = score("NVNVNVNV NAaJL", "NVNVNNN VNSSNS").as_dict()
    assert (figures["v_beats"], figures["v_se"]) == (4, 50)
    assert figures["v_ppv"] == pytest.approx(200 / 3)
    assert figures["s_se"] == figures["s_ppv"] == pytest.approx(200 / 3)


def test_fusion_and_paced_beats_do_not_count_against_v():
    assert score("VF/Q", "VVVV").as_dict()["v_ppv"] == 100


def test_a_run_is_found_if_one_of_its_length_lies_within_it():
    figures = score("NVVNVVNVVVVNVVVVVVVNNNN", "NVVNVNNVVVNNVVVNVVVNVVN").as_dict()
    assert (figures["v_couplets"], figures["v_couplets_se"], figures["v_couplets_ppv"]) == (
        2,
        50,
        50,
    )
    assert (figures["v_short_runs_se"], figures["v_short_runs_ppv"]) == (100, 100)
    assert (figures["v_long_runs"], figures["v_long_runs_se"]) == (1, 0)


def test_flutter_and_the_learning_period_are_left_out():
    assert score("VVN[  ]NV", "NNN VV NV", start=2).as_dict()["v_f1"] == 100


def test_intervals_are_scored_as_early_beats():
    assert score("NVNANVN", "NENENNE").lines() == [
        "Early beats: Se 66.7 %, +P 66.7 % (3 annotated)"
    ]


def test_scores_add_up_in_the_table():
    total = sum([score("NV", "NV"), score("NV ", "N V")], ClassScore())
    rows = {line[:9].strip(): line[9:].split() for line in total.table()}
    assert rows["Annotated"] == [*"NSVPEQ", "Missed"]
    assert (rows["V"], rows["No beat"]) == (list("0010001"), list("0010000"))


def test_no_beats_give_no_figures():
    assert np.isnan(score("", "").as_dict()["v_se"])
