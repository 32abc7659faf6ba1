import math

import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.annotations import Annotations
from ecgmon.monitor.evaluation.alarms import AlarmScore, JudgedAlarm, read_alarms, score_alarm
from ecgmon.monitor.evaluation.arrest import score_arrest
from ecgmon.monitor.events import Alert


def sounding(name, on, off):
    return [Alert(name, state, "high", at - 2, at, "") for state, at in (("on", on), ("off", off))]


@pytest.mark.parametrize(
    ("name", "on", "off", "end", "caught"),
    [
        ("asystole", 120, 120, 120, 1),
        ("asystole", 20, 105, 120, 1),
        ("asystole", 20, 103, 120, 0),
        ("pause", 110, 120, 120, 0),
        ("asystole", 305, 330, 330, 0),
    ],
)
def test_only_the_matching_alert_in_the_last_16_s_counts(name, on, off, end, caught):
    score = score_alarm(JudgedAlarm("Asystole", True), sounding(name, on, off), end)
    assert score.as_dict()["asystole_caught"] == caught


def test_repeating_every_alarm_scores_39_as_published(reference):
    names = ("asystole", "bradycardia", "tachycardia", "ventricular")
    alerts = [alert for name in names for alert in sounding(name, 110, 120)]
    judged = read_alarms(reference("data/cinc2015")).values()
    total = sum((score_alarm(alarm, alerts, 120) for alarm in judged), AlarmScore())
    assert round(total.as_dict()["score"]) == 39


def test_a_miss_costs_five_times_a_false_alarm():
    scores = (score_alarm(JudgedAlarm("Asystole", true), [], 120) for true in (True, False))
    assert sum(scores, AlarmScore()).as_dict()["score"] == pytest.approx(100 / 6)


def test_a_line_that_is_no_alarm_is_named(tmp_path):
    (tmp_path / "ALARMS").write_text("a1,Asystole,1\n\na2,Hiccup,0\n")
    with pytest.raises(InputError, match="Line 3"):
        read_alarms(tmp_path)


def test_delays_and_the_share_of_asystole_shown():
    marks = {10: "(VT", 30: "(VF", 50: "(ASYS", 74: "(NOISE", 90: "(N", 100: "(VFL", 115: "(N"}
    notes = Annotations(np.array(list(marks), float), ["+"] * len(marks), list(marks.values()))
    alerts = [*sounding("ventricular", 13, 52), *sounding("asystole", 59, 70)]
    score = score_arrest(notes, [*alerts, *sounding("asystole", 80, 85)], 200)
    assert (score.tachycardia_delays, score.fibrillation_delays) == ((3,), (0, math.inf))
    assert score.as_dict()["asystole_shown_pct"] == pytest.approx(100 * 11 / 20)
    assert score.false_asystole == 0
