"""Plain lines and the closing summary."""

import re

import numpy as np

from ecgmon.drivers.blocks import Gap, Intervals, Notice
from ecgmon.drivers.simulator import rhythms
from ecgmon.monitor.display.plain import PlainLines
from ecgmon.monitor.display.summary import summary_text
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings
from scripts.rigs.screen import resting, strap


def printer(name=None):
    lines = []
    return strap(count=0, sinks=[PlainLines(name, Settings.for_profile(), lines.append)]), lines


def test_lines_give_the_vitals_every_ten_seconds_in_any_chunk_size():
    (whole, at_once), (singly, lines) = printer(), printer()
    whole.push(Intervals(resting(130)))
    singly.intervals(resting(130))
    vitals = [line for line in lines if "SampEn" in line]
    assert [line[:4] for line in vitals] == [f"+{s // 6}m{s % 6}" for s in range(1, 11)]
    assert re.search(r"HR 7\d bpm  RMSSD \d+\.\d ms", vitals[-1])
    assert at_once == lines


def test_lines_give_alerts_and_no_stale_number():
    person, lines = printer("Ada\x1b[2J")
    person.intervals([1000] * 15).push(Gap(6.0))
    assert re.match(r"\+0m19s  Ada\?\[2J  ALERT medium  No data.*\(since \+0m15s\)", lines[-2])
    assert lines[-1].endswith("HR --  no data")


def test_the_summary_counts_what_happened():
    person = strap(count=0).intervals([1000] * 100).push(Gap(20.0)).intervals([2000] * 30).finish()
    text = summary_text([person.session])
    assert "Ada: 3 min, bedside profile" in text
    assert "132, 100.0 % trusted, 0.0 % of intervals corrected" in text
    assert re.search(r"lowest 30 at \+2m\d\ds, highest 60 at \+0m04s", text)
    assert "1, 20 s in all" in text
    assert "bradycardia (medium): 1 time" in text
    assert text.isascii()


def test_the_summary_of_nothing_has_no_figures():
    text = summary_text([strap(count=0).finish().session, Session("Bo", Settings.for_profile())])
    assert "no usable beats" in text
    assert "Bo: never opened" in text
    assert "bpm" not in text


def test_a_large_ward_gets_a_line_each():
    text = summary_text([strap(f"bed{i}", 50).finish().session for i in range(9)])
    assert len(re.findall(r"bed\d +0m40s +51 +0 +0 +75 .* none", text)) == 9


def test_a_workout_ends_with_zones_stages_recovery_and_thresholds():
    rr = rhythms.exercise(900, (90, 185), warm_up=180, recovery=240).rr_ms
    person = strap(count=0, profile="treadmill")
    for number, part in enumerate(np.array_split(rr, 3)):
        person.push(Notice("marker", {"label": f"step {number}"})).intervals(part)
    text = summary_text([person.finish().session])
    shares = re.findall(r"(?:easy|moderate|hard|no zone) +\d+m\d\ds +(\d+) %", text)
    assert len(shares) == 4
    assert 98 <= sum(map(int, shares)) <= 102
    assert len(re.findall(r"step \d +\d+m\d\ds +\d+m\d\ds +1\d\d +1\d\d +\d\.\d\d +\d", text)) == 3
    assert re.search(r"down [45]\d bpm after 1 min, 7\d bpm after 2 min", text)
    assert re.search(r"alpha1 0.75 at 14\d bpm, alpha1 0.5 at 1[67]\d bpm\n +good fit", text)
    assert "Alerts      none" in text


def test_a_flood_of_gaps_does_not_push_an_alert_out_of_the_log():
    person = strap(count=5, compact=True).alert("af", "medium")
    for _ in range(100):
        person.push(Gap(0.1)).intervals([800] * 4)
    assert [(entry.text[:6], entry.times) for entry in person.session.log()[-2:]] == [
        ("af is ", 1),
        ("gap of", 100),
    ]
