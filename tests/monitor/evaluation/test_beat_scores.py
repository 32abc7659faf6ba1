import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from ecgmon.drivers.files.annotations import Annotations
from ecgmon.monitor.evaluation.arrest import score_arrest
from ecgmon.monitor.evaluation.beats import BeatScore, match, score_beats
from ecgmon.monitor.events import Alert


def marks(*rows):
    """From times with a symbol, or with a rhythm's label."""
    rows = sorted(rows)
    symbols = ["+" if text[0] == "(" else text for _, text in rows]
    notes = [text if text[0] == "(" else "" for _, text in rows]
    return Annotations(np.array([t for t, _ in rows], float), symbols, notes)


def alert(name, on, off):
    return [Alert(name, "on", "high", on, on + 4, ""), Alert(name, "off", "high", off, off, "")]


@pytest.mark.parametrize("seed", range(10))
def test_matching_pairs_as_many_as_can_be(seed):
    reference, detected = np.sort(np.random.default_rng(seed).uniform(0, 20, (2, 60)))
    near = csr_array(np.abs(reference[:, None] - detected) <= 0.15)
    found, true = match(reference, detected)
    assert found.sum() == true.sum() == (maximum_bipartite_matching(near) >= 0).sum()


def test_counts_leave_out_flutter_and_marks_that_are_no_beats():
    notes = marks((1, "N"), (2, "V"), (3, "~"), (4, "N"), (5, "["), (6, "!"), (7, "]"), (8, "N"))
    times = np.array([1.15, 1.9, 2.1, 3.0, 4.16, 6.0, 8.0])
    trusted = np.array([1, 0, 1, 0, 0, 1, 1], bool)
    assert score_beats(notes, times, trusted) == BeatScore(3, 1, 3, 2, 1)
    assert score_beats(notes, times, trusted, start=3.5) == BeatScore(1, 1, 1, 1, 0)


def test_nothing_detected_has_no_predictivity():
    figures = score_beats(marks((1, "N")), np.empty(0), np.empty(0, bool)).as_dict()
    assert figures["se"] == 0
    assert np.isnan(figures["ppv"])


def test_an_alert_is_false_unless_it_meets_an_annotated_episode():
    beats = [(t, "N") for t in range(200) if not 20 < t < 26]
    notes = marks(*beats, (50.5, "(VT"), (70.5, "(N"), (100.5, "["), (101.5, "(VFL"), (120.5, "]"))
    alerts = [
        *alert("asystole", 20, 26),
        *alert("asystole", 40, 45),
        *alert("ventricular", 30, 36),
        *alert("ventricular", 53, 72),
    ]
    score = score_arrest(notes, alerts, 200)
    assert (score.asystole_alerts, score.false_asystole) == (2, 1)
    assert (score.ventricular_alerts, score.false_ventricular) == (2, 1)
    assert (score.sustained, score.sustained_found) == (2, 1)
    assert score.as_dict()["false_per_day"] == 864
