import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from ecgmon.algorithms import dfa_alpha1
from ecgmon.drivers.blocks import Gap
from ecgmon.drivers.simulator import rhythms
from ecgmon.monitor.history.readiness import readiness_of
from ecgmon.monitor.history.readings import RestingReading, save_reading
from tests.monitor.analysis.commands import recording, rr_file, run, sinus_rr
from tests.monitor.streams import RR, intervals

MORNING = datetime(2024, 3, 1, 7)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGMON_HOME", str(tmp_path))
    return tmp_path / "recordings"


def reading(day, hr, person=""):
    return RestingReading(MORNING + timedelta(days=day), person, "ble", 180, 0, hr, 4.0, 1.0)


def dated(path, day, *blocks):
    return recording(path, replace(RR, start=MORNING + timedelta(days=day)), list(blocks))


def test_the_figures_are_those_of_the_minutes_after_settling(tmp_path):
    rr = np.r_[np.round(rhythms.sinus(50, (80, 60)).rr_ms), sinus_rr(400, 58)]
    found = run("rest", rr_file(tmp_path / "a.txt", rr), "--date", "2024-03-01", "--json").json
    ends = np.cumsum(rr) / 1000
    measured = rr[(ends > 60) & (ends <= 240)]
    assert found["hr"] == pytest.approx(60_000 / measured.mean(), abs=0.1)
    assert found["ln_rmssd"] == pytest.approx(np.log(np.mean(np.diff(measured) ** 2)) / 2, abs=0.01)
    assert found["alpha1"] == pytest.approx(dfa_alpha1(measured), abs=0.05)


def test_a_one_minute_file_counts_but_has_no_alpha1(tmp_path):
    found = run("rest", rr_file(tmp_path / "a.txt", sinus_rr(60)), "--no-save", "--json").json
    assert (found["problem"], found["alpha1"]) == (None, None)
    assert not (tmp_path / "recordings").exists()


def missed_beats(rr):
    return np.diff(np.delete(np.cumsum(rr), np.arange(5, len(rr), 12)))


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ([intervals(sinus_rr(30))], "needs a minute"),
        ([intervals(sinus_rr(100)), Gap(60), intervals(sinus_rr(100))], "too noisy"),
        ([intervals(missed_beats(sinus_rr(250)))], "too noisy"),
        ([intervals(rhythms.atrial_fibrillation(250, 90).rr_ms)], "irregular"),
        ([intervals(sinus_rr(250, 130))], "not rest"),
        ([intervals(rhythms.sinus(250, (100, 60)).rr_ms)], "had not settled"),
        ([intervals(np.full(250, 1000.0))], "do not vary"),
    ],
)
def test_a_reading_that_does_not_count_says_why_and_is_not_kept(tmp_path, folder, blocks, words):
    done = run("rest", dated(tmp_path / "a.ecgmon", 0, *blocks))
    assert (done.status, folder.exists()) == (1, False)
    assert words in done.out


def test_past_files_build_a_baseline_and_none_is_added_twice(tmp_path, folder):
    files = [
        dated(tmp_path / f"{day}.ecgmon", day, intervals(sinus_rr(130, hr, seed=day)))
        for day, hr in enumerate([58, 60, 59, 61, 60, 59, 72])
    ]
    undated = rr_file(tmp_path / "undated.txt", sinus_rr(130))
    first = run("rest", undated, *files[:4], files[0])
    assert (first.status, "Add --date" in first.err) == (1, True)
    assert "needs 3 more readings" in first.out
    assert "needs 3 more readings" in run("history").out
    assert "above" in run("rest", *files[4:]).out
    found = run("history", "--readiness", "--json").json
    assert (found["readings_needed"], len(found["days"])) == (0, 7)
    assert found["figures"]["hr"]["verdict"] == "above"


def test_the_range_is_of_earlier_days_and_of_one_person():
    rates = [50, 54, 58, 52, 56, 60, 48, 55]
    readings = [reading(day, hr) for day, hr in enumerate(rates)]
    others = [reading(-70, 90), reading(3.2, 90), reading(4, 90, "Ann")]
    own, ann = readiness_of(sorted(readings + others, key=lambda r: r.start))
    standing, reach = own.figures["hr"], 1.5 * np.std(rates[:-1], ddof=1)
    assert (standing.low, standing.high) == pytest.approx((54 - reach, 54 + reach))
    assert (standing.week_mean, standing.verdict) == (pytest.approx(np.mean(rates[1:])), "within")
    assert (ann.readings_needed, ann.figures["hr"].verdict) == (6, None)
    assert math.isnan(ann.figures["hr"].week_mean)


@pytest.mark.parametrize("text", ["", "[]", '{"hr": 60}', "\0"])
def test_a_damaged_reading_is_named_and_the_rest_are_shown(folder, text):
    path = save_reading(reading(0, 60, "\x1b[2J../x"), folder)
    path.with_name("bad.json").write_text(text)
    done = run("history")
    assert (done.status, "bad.json" in done.err, "\x1b" in done.out) == (1, True, False)
    assert "needs 6 more readings" in done.out


def test_a_device_is_guided_and_saved(tmp_path, folder):
    lines = "".join(f"{rr:.0f}\n" for rr in sinus_rr(260, 62))
    command = [sys.executable, "-m", "ecgmon.monitor", "rest", "-", "--protocol", "rr", "--json"]
    done = subprocess.run(command, input=lines, capture_output=True, text=True, env=os.environ)
    assert "Keep still" in done.stderr
    assert json.loads(done.stdout)["hr"] == pytest.approx(62, abs=2)
    assert len(list(folder.glob("resting/*.json"))) == 1
