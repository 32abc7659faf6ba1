import json
import math

import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.annotations import Annotations
from ecgmon.monitor.evaluation.af import AfScore, annotated_af, score_af, score_spans
from ecgmon.monitor.evaluation.af_verdicts import VerdictScore, read_labels, score_verdict
from ecgmon.monitor.events import Alert


def alerts_for(spans, name="af"):
    return [
        Alert(name, state, "medium", t, t + 35, "")
        for span in spans
        for state, t in zip(("on", "off"), span, strict=True)
    ]


def rhythms(*changes):
    times, notes = zip(*changes, strict=True)
    return Annotations(np.array(times, float), ["+"] * len(times), list(notes))


def test_flutter_is_not_af_and_a_repeated_label_continues():
    labels = rhythms((0, "(N"), (10, "(AFIB"), (20, "(AFIB"), (25, "MISSB"), (30, "(AFL"))
    assert annotated_af(labels, 100) == [(10, 30)]
    assert annotated_af(labels, 15) == [(10, 15)]


def test_a_worked_example():
    labels = rhythms((100, "(AFIB"), (200, "(N"), (300, "(AFIB"), (320, "(N"), (900, "(AFIB"))
    alerts = alerts_for([(110, 210), (500, 550)]) + alerts_for([(900, 990)], "tachycardia")
    score = score_af(labels, alerts, np.float64(1000))
    figures = json.loads(json.dumps(score.as_dict()))
    assert figures["se"] == pytest.approx(100 * 90 / 220)
    assert figures["sp"] == pytest.approx(100 * 720 / 780)
    assert figures["ppv"] == pytest.approx(100 * 90 / 150)
    assert (score.episodes, score.episodes_found) == (3, 1)
    assert (figures["long_episodes"], figures["long_episode_se"]) == (2, 50)
    assert (figures["false_alerts"], figures["false_alerts_per_day"]) == (1, 86.4)
    assert figures["median_delay_s"] == 45
    assert (score + score).as_dict()["false_alerts"] == 2


@pytest.mark.parametrize("seed", range(10))
def test_durations_agree_with_counting_seconds(seed):
    rng = np.random.default_rng(seed)
    edges = [np.sort(rng.choice(500, 12, replace=False)) for _ in range(2)]
    truth, called = (np.searchsorted(e, np.arange(500) + 0.5) % 2 == 1 for e in edges)
    episodes, alerted = ([tuple(span) for span in e.reshape(-1, 2).tolist()] for e in edges)
    score = score_spans(episodes, alerts_for(alerted), 500)
    assert score.as_dict()["se"] == pytest.approx(100 * called[truth].mean())
    assert score.as_dict()["sp"] == pytest.approx(100 * (~called[~truth]).mean())
    assert score.episodes_found == sum(called[a:b].any() for a, b in episodes)
    assert score.false_alerts == sum(not truth[a:b].any() for a, b in alerted)


def test_nothing_to_score_is_undefined():
    assert math.isnan(AfScore().as_dict()["se"])
    assert "Se -, Sp -" in AfScore().lines()[0]
    assert "F1 -" in VerdictScore().lines()[0]


def test_unreadable_af_counts_as_missed():
    pairs = [("A", "af")] * 3 + [("A", "unreadable"), ("O", "af"), ("~", "af"), ("N", "not_af")]
    figures = sum((score_verdict(*pair) for pair in pairs), VerdictScore()).as_dict()
    assert (figures["se"], figures["ppv"]) == (75, 60)
    assert figures["f1"] == pytest.approx(2 / 3)


def test_the_latest_labels_are_read(tmp_path):
    assert read_labels(tmp_path) == {}
    (tmp_path / "REFERENCE.csv").write_text("A1,N\n")
    (tmp_path / "REFERENCE-v3.csv").write_bytes(b"\xef\xbb\xbfA00/A1,A\r\n\r\nA2, ~\r\n")
    assert read_labels(tmp_path) == {"A1": "A", "A2": "~"}


def test_a_bad_label_is_named(tmp_path):
    (tmp_path / "REFERENCE.csv").write_text("A1,N\nA2,flutter\n")
    with pytest.raises(InputError, match="Line 2"):
        read_labels(tmp_path)
