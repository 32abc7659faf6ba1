import json
import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.simulator import rhythms
from tests.monitor.analysis.commands import analysed, recording, run, sinus_rr
from tests.monitor.streams import RR, intervals

FORMAT_1 = Path(__file__).parents[1] / "recording" / "version-1.ecgmon"


@pytest.fixture
def folder(tmp_path):
    """Old and plain, old with AF, old with a marker, and new."""
    contents = {
        203: [intervals(sinus_rr(310, 55), sinus_rr(600, 80))],
        202: [intervals(sinus_rr(310, 58), rhythms.atrial_fibrillation(290, 100).rr_ms)],
        201: [intervals(sinus_rr(310, 61)), Notice("marker", {"label": "dizzy"})],
        1: [intervals(sinus_rr(310, 64))],
    }
    for days, blocks in contents.items():
        start = datetime.now().replace(microsecond=0) - timedelta(days=days)
        name = f"{start:%Y-%m-%d_%H-%M-%S}_ble.ecgmon"
        recording(tmp_path / name, replace(RR, start=start), blocks)
    return tmp_path


def test_it_lists_what_an_analysis_finds(folder):
    entries = list(map(json.loads, run("history", folder, "--json").out.splitlines()))
    assert [e["resting_hr"] for e in entries] == pytest.approx([55, 58, 61, 64], abs=1.5)
    assert [e["markers"] for e in entries] == [0, 0, 1, 0]
    holter = analysed(entries[1]["file"], "hr")["holter"]
    assert entries[1]["beats"] == holter["beats"]
    assert entries[1]["mean_hr"] == pytest.approx(holter["hr"]["mean"])
    assert entries[1]["af_s"] == pytest.approx(holter["af"]["episodes"][0]["seconds"])
    text = run("history", folder).out
    for words in ("possible AF 4 min", "1 marker", "At rest, from ble", "--delete-older-than 90"):
        assert words in text
    assert len(list(folder.iterdir())) == 4


def test_it_deletes_only_when_told_and_keeps_what_is_notable(folder):
    before = sorted(folder.iterdir())
    unasked = run("history", folder, "--delete-older-than", 90)
    assert (unasked.status, "--yes" in unasked.err, sorted(folder.iterdir())) == (1, True, before)
    assert run("history", folder, "--delete-older-than", 90, "--yes").status == 0
    assert sorted(folder.iterdir()) == before[1:]
    run("history", folder, "--delete-older-than", 90, "--yes", "--even-notable")
    assert list(folder.iterdir()) == before[3:]


def test_a_damaged_file_is_named_and_the_first_format_is_listed(tmp_path):
    shutil.copy(FORMAT_1, tmp_path / "old.ecgmon")
    (tmp_path / "bad.ecgmon").write_text("not a database")
    done = run("history", tmp_path, "--json")
    assert (done.status, "bad.ecgmon" in done.err) == (1, True)
    assert json.loads(done.out)["beats"] is None
    run("history", tmp_path, "--delete-older-than", 1e-9, "--yes")
    assert len(list(tmp_path.iterdir())) == 2  # one has a marker, and the other is unknown
