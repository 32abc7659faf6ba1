import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
import wfdb
from pypdf import PdfReader

import ecgmon
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.review import store
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.review.places import place_of, sidecars
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import open_recording
from tests.monitor.analysis.commands import analysed, rr_file, run, sinus_rr

NOISE = Correction("noise", 30.0, 60.0)


def place(path, **options):
    reading = ReadOptions(**options)
    with closing(open_recording(str(path), reading)) as source:
        return place_of(str(path), source, reading)


@pytest.fixture
def record(tmp_path):
    for part in DEMOS["ectopy"].path.parent.glob("ectopy.*"):
        shutil.copy(part, tmp_path)
    return tmp_path / "ectopy.hea"


@pytest.fixture
def intervals(tmp_path):
    rr_file(tmp_path / "rr.txt", sinus_rr(200))
    return tmp_path / "rr.txt"


def test_undo_and_redo_walk_the_list_and_a_new_correction_ends_redoing(intervals):
    where, made = place(intervals), [Correction("noise", t, t + 1) for t in (1.0, 5.0, 9.0, 13.0)]
    for correction in made[:3]:
        store.append(where, correction)
    assert [store.undo(where), store.undo(where), store.redo(where)] == [made[2], made[1], made[1]]
    store.append(where, made[3])
    assert store.redo(where) is None
    assert list(store.load(where).done.values()) == [made[0], made[1], made[3]]


def test_another_programs_files_stay_as_they_were_and_reading_creates_nothing(record):
    before = {path: path.read_bytes() for path in record.parent.iterdir()}
    analysed(record, "hr")
    assert set(record.parent.iterdir()) == set(before)
    store.append(place(record), NOISE)
    assert {path: path.read_bytes() for path in before} == before
    (sidecar,) = set(record.parent.iterdir()) - set(before)
    assert (sidecar.name, sidecar.stat().st_mode & 0o077) == ("ectopy.ecgmon-review", 0)
    for name in ("ectopy", "ectopy.dat", ""):  # the last is the folder
        assert analysed(record.parent / name, "hr")["corrections"] == 1


def test_every_result_follows_corrections_and_says_so(record, tmp_path):
    with ecgmon.analyze(record, measures="hr") as plain:
        wide = tuple(plain.beats.t[plain.beats.label.isin(["V", "P"])])
    store.append(place(record), Correction("relabel", wide[0], wide[-1], "P", times=wide))
    told = f"Corrected in review: {len(wide)} beats relabelled."
    result = analysed(record, "hr")
    assert (result["holter"]["beats"]["V"], result["holter"]["couplets"]) == (0, 0)
    assert told in result["notes"]
    assert told in run("analyze", record, "--measures", "hr").out
    assert run("analyze", record, "--measures", "hr", "--csv", "-").rows[0]["corrections"] == "1"
    assert analysed(record, "hr", "--unreviewed")["holter"]["beats"]["V"] > 20
    assert told in run("export", record, tmp_path / "out.hea").err
    assert wfdb.rdann(str(tmp_path / "out"), "qrs").symbol.count("/") == len(wide)
    with ecgmon.analyze(record, measures="hr") as reviewed:
        assert (reviewed.corrections, (reviewed.beats.label == "P").sum()) == (1, len(wide))
        reviewed.report(tmp_path / "report.pdf")
    assert told in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()


def test_ecgmons_own_recording_carries_them_and_keeps_its_signal(intervals, tmp_path):
    path, source = tmp_path / "own.ecgmon", open_recording(str(intervals))
    recorder = Recorder(path, Settings.for_profile(), print, print)
    recorder.begin(source.info)
    for step in run_source(source, Settings.for_profile()):
        recorder.write(step)
    recorder.close()

    def all_but_corrections(file):
        with closing(sqlite3.connect(file)) as db:
            return [line for line in db.iterdump() if 'INTO "corrections"' not in line]

    before = all_but_corrections(path)
    store.append(place(path), NOISE)
    moved = path.rename(tmp_path / "moved.ecgmon")
    assert all_but_corrections(moved) == before
    assert analysed(moved, "hr")["holter"]["lost_s"] == pytest.approx(31, abs=1.5)


def test_parts_bring_their_corrections_when_joined_and_a_range_takes_its_own(intervals, tmp_path):
    rr_file(tmp_path / "second.txt", sinus_rr(200, seed=1))
    store.append(place(tmp_path / "second.txt"), NOISE)
    with ecgmon.analyze([intervals, tmp_path / "second.txt"], measures="hr") as joined:
        times = joined.beats.t
    assert times[times.diff().idxmax()] == pytest.approx(260, abs=3)
    assert analysed(tmp_path / "second.txt", "hr", "--start", 100)["corrections"] == 0


def test_they_are_not_used_on_a_replaced_file_or_another_lead(record, intervals):
    store.append(place(intervals), NOISE)
    rr_file(intervals, sinus_rr(200, seed=1))
    store.append(place(record), NOISE)
    for result in (analysed(intervals, "hr"), analysed(record, "hr", "--channel", "V1")):
        assert result["corrections"] == 0
        assert any("were not used" in note for note in result["notes"])


def test_a_read_only_folder_sends_them_home(intervals, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("os.access", lambda *_: False)  # no folder is read-only to root
        store.append(place(intervals), NOISE)
    assert [path.exists() for path in sidecars(intervals)] == [False, True]
    assert analysed(intervals, "hr")["corrections"] == 1


@pytest.mark.parametrize("is_database", [False, True])
def test_a_stranger_in_the_sidecars_place_is_left_alone(intervals, is_database):
    where = place(intervals)
    if is_database:
        with closing(sqlite3.connect(where.path)) as db:
            db.execute("CREATE TABLE corrections (id)")
    else:
        where.path.write_text("somebody's notes " * 20)
    before = where.path.read_bytes()
    with pytest.raises(InputError, match="Not saved"):
        store.append(where, NOISE)
    assert any("No corrections were used" in note for note in analysed(intervals, "hr")["notes"])
    assert where.path.read_bytes() == before


def test_a_damaged_row_is_reported_and_the_rest_apply(intervals):
    where = place(intervals)
    for _ in range(4):
        store.append(where, NOISE)
    with closing(sqlite3.connect(where.path)) as db, db:
        for number, damage in enumerate(("details = '['", "action = 'explode'", "t = NULL"), 1):
            db.execute(f"UPDATE corrections SET {damage} WHERE id = {number}")
    result = analysed(intervals, "hr")
    assert result["corrections"] == 1
    assert "Corrections that are damaged were left out: 3." in result["notes"]


def test_a_kill_in_mid_write_loses_nothing_that_was_saved(intervals):
    where = place(intervals)
    store.append(where, NOISE)
    dying = (
        "import os, sqlite3, sys; db = sqlite3.connect(sys.argv[1]);"
        "db.execute('PRAGMA cache_size = 1');"
        "db.execute('UPDATE corrections SET details = zeroblob(3000000)');"
        "os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", dying, where.path]).returncode == -signal.SIGKILL
    assert list(where.path.parent.glob("*-journal"))
    assert list(store.load(where).done.values()) == [NOISE]
