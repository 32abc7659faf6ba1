import numpy as np
import pytest

from ecgmon.algorithms.live.normal import NormalSeries
from ecgmon.algorithms.live.window import MetricWindow
from ecgmon.algorithms.tables import RHYTHM, VITALS, Withheld, no_rows
from scripts.rigs.correction import ending, labelled, rmssd

STEPS = {"N": 0.8, "P": 0.8, "V": 0.5, "S": 0.55}


def measure(letters, *, waveform=True):
    """The metrics, and the true normal-to-normal intervals."""
    rr = np.array([STEPS[letter] for letter in letters]) + 0.02 * np.sin(np.arange(len(letters)))
    rr[1:] += [0.3 * (letter in "SV") for letter in letters[:-1]]
    labels = labelled(np.cumsum(rr), letters, waveform=waveform)
    intervals = NormalSeries().push(labels, ending(labels["t"][-1]))
    rhythm = np.zeros(len(labels), RHYTHM)
    is_normal = labels["label"] == 0
    truth = np.where(is_normal[1:] & is_normal[:-1], labels["rr"][1:], np.nan)
    return MetricWindow(300).push(intervals, labels, rhythm, no_rows(VITALS)), truth


def test_frequent_ectopy_leaves_the_true_variability_and_is_not_sinus():
    metrics, truth = measure("NNNNV" * 60)
    assert len(metrics) == 299
    assert metrics["rmssd"][-1] == pytest.approx(rmssd(truth))
    assert metrics["corrected_pct"][-1] == pytest.approx(40, abs=1)
    assert not metrics["sinus"][50:].any()


def test_a_few_ectopic_beats_leave_the_rhythm_sinus():
    metrics, truth = measure(("N" * 49 + "V") * 6 + "NNN")
    assert metrics["sinus"].all()
    assert metrics["rmssd"][-1] == pytest.approx(rmssd(truth), rel=0.05)


@pytest.mark.parametrize(
    ("cycle", "reason"), [("NV", Withheld.TOO_FEW_NORMAL), ("PP", Withheld.PACED)]
)
def test_variability_is_withheld_with_its_reason_and_comes_back(cycle, reason):
    metrics, _ = measure("N" * 300 + cycle * 50 + "N" * 100)
    assert not metrics["sinus"][306:400].any()
    assert (metrics["withheld"][345:398] == reason).all()
    assert np.isnan(metrics["rmssd"][345:398]).all()
    assert not metrics["withheld"][:300].any()
    assert np.isfinite(metrics["rmssd"][405:]).all()


def test_ventricular_beats_are_counted_over_the_last_minute():
    letters = "NNNV" * 40 + "N" * 100
    metrics, _ = measure(letters)
    pvcs = metrics["t"][[letter == "V" for letter in letters[1:]]]
    naive = [np.sum((pvcs > t - 60) & (pvcs <= at)) for t, at in metrics[["t", "at"]].tolist()]
    assert metrics["pvc_per_min"].tolist() == naive
    assert np.isnan(measure("N" * 50, waveform=False)[0]["pvc_per_min"]).all()
