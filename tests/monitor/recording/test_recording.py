import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.recording import schema
from ecgmon.monitor.recording.reader import StoredRecording, file_uri
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import open_recording
from tests.monitor.streams import (
    ECG,
    RR,
    Listed,
    cut_up,
    eventful_ecg,
    eventful_rr,
    events_in,
    intervals,
    only,
    settings_with,
    wait_for,
)

START = datetime(2025, 3, 1, 22, 30)


def record(path, info, blocks, settings=None):
    settings = settings or Settings.for_profile()
    recorder = Recorder(path, settings, notify=pytest.fail, on_path=lambda path: None)
    recorder.begin(info)
    steps = list(run_source(Listed(info, blocks), settings))
    for step in steps:
        recorder.write(step)
    recorder.close()
    assert recorder.failure is None
    return events_in(steps)


def read(path):
    with closing(StoredRecording(path)) as recording:
        return list(recording.blocks())


def samples_in(blocks):
    return np.concatenate([[], *(b.values for b in blocks if isinstance(b, Samples))])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "it's 100% #1?.ecgmon"


@pytest.fixture
def noise_recording(path):
    values = np.random.default_rng(0).normal(size=500_000)
    record(path, ECG, [Samples(piece) for piece in np.array_split(values, 200)])
    return values


@pytest.mark.parametrize(("info", "make"), [(ECG, eventful_ecg), (RR, eventful_rr)])
def test_a_replay_gives_the_events_of_the_run(path, info, make):
    settings = settings_with("treadmill", bradycardia={"below": 65})
    blocks = cut_up(make(), np.random.default_rng(0), 100)
    live = record(path, replace(info, start=START), blocks, settings)
    recording = StoredRecording(path)
    assert (recording.settings, recording.info.start) == (settings, START)
    assert recording.info.duration_s == pytest.approx(live[-1]["t"])
    assert events_in(run_source(recording, recording.settings))[1:] == live[1:]
    with closing(sqlite3.connect(path)) as db:
        stored = db.execute("SELECT name, state FROM alerts").fetchall()
    assert stored == [(e["name"], e["state"]) for e in live if e["type"] == "alert"]


@pytest.mark.parametrize("seed", range(10))
def test_values_are_stored_without_loss(seed):
    rng = np.random.default_rng(seed)
    whole = rng.integers(-(10 ** rng.integers(1, 10)), 10 ** rng.integers(1, 10), 500)
    odd = np.array([np.nan, np.inf, 1e-300, 1e300])
    for values in (whole / 1, whole / 1000, whole / 128, whole / 200, whole * np.pi, odd, odd[:0]):
        decoded = schema.decode_block(*schema.encode_block(Samples(values)))
        np.testing.assert_array_equal(decoded.values, values)


def test_a_notice_is_only_data(path):
    marker = Notice("marker", {"label": "'); DROP TABLE blocks; -- \x00\udc80"})
    record(path, RR, [marker])
    assert read(path) == [marker]


def test_it_is_one_private_file_without_names(path):
    record(path, replace(ECG, identity={"name": "A. Person"}), [Samples(np.zeros(100))])
    assert list(path.parent.iterdir()) == [path]
    assert os.name == "nt" or path.stat().st_mode & 0o777 == 0o600
    assert b"Person" not in path.read_bytes()


def test_a_file_that_appears_meanwhile_is_not_overwritten(path):
    notices = []
    recorder = Recorder(path, Settings.for_profile(), notices.append, lambda path: None)
    path.write_text("mine")
    recorder.begin(RR)
    for step in run_source(Listed(RR, [intervals(800)]), Settings.for_profile()):
        recorder.write(step)
    recorder.close()
    assert path.read_text() == "mine"
    assert [notice.name for notice in notices] == ["recording_failed"]


def test_the_wearable_profile_begins_a_file_each_day(path):
    half_day = [Samples(np.ones(250)), Gap(43_199.0)]
    blocks = [Rate(250.0), Notice("battery", {"percent": 50}), *half_day * 5]
    record(path, replace(ECG, start=START), blocks, Settings.for_profile("wearable"))
    files = [path, *sorted(path.parent.glob("*-day*"))]
    assert [len(samples_in(read(file))) for file in files] == [500, 500, 250]
    for day, file in enumerate(files):
        with closing(StoredRecording(file)) as recording:
            assert recording.info.start == START + timedelta(days=day)
            assert list(recording.blocks())[:2] == blocks[:2]


def test_leads_and_long_blocks_come_back_as_they_were(path):
    values = np.random.default_rng(0).integers(-999, 999, (40_000, 3)) / 200
    values[5:9, 1] = np.nan
    rr = np.full(20_000, 800.0)
    record(path, replace(ECG, leads=("I", "II", "V1")), [Samples(values), Intervals(rr)])
    with closing(StoredRecording(path)) as recording:
        blocks = list(recording.blocks())
    assert recording.info.leads == ("I", "II", "V1")
    np.testing.assert_array_equal(np.vstack([b.values for b in blocks[:3]]), values)
    np.testing.assert_array_equal(np.hstack([b.rr_ms for b in blocks[3:]]), rr)


def test_a_lead_can_be_chosen(path):
    values = np.arange(600.0).reshape(-1, 2)
    record(path, replace(ECG, leads=("I", "V1")), [Samples(values)])
    with closing(open_recording(str(path), ReadOptions(channel="V1"))) as source:
        assert source.info.leads == ("V1",)
        np.testing.assert_array_equal(next(source.blocks()).values, values[:, 1:])


def test_the_beats_and_their_totals_are_stored_as_shown(path):
    beats = only(record(path, RR, eventful_rr()), "beat")
    with closing(StoredRecording(path)) as recording:
        stored = recording.select("SELECT round(t, 6), rr, trusted FROM beats")
        assert stored == [(beat["t"], beat["rr"], beat["trusted"]) for beat in beats]
        assert recording.select("SELECT sum(beats) FROM counts") == [(len(beats),)]
        assert recording.select("SELECT count(*) FROM labels") == [(len(beats),)]


def test_a_seek_restores_the_rate_and_the_state_of_the_device(path):
    off = Notice("lead_off", {"off": True})
    ramp = np.arange(100_000.0)
    record(path, ECG, [Samples(ramp[:250]), Rate(200.0), off, Samples(ramp[250:])])
    with closing(StoredRecording(path)) as recording:
        lead_in, *state, first = islice(recording.blocks_from(400.0), 4)
    assert state == [Rate(200.0), off]
    assert 300 < lead_in.seconds <= 400
    assert lead_in.seconds == pytest.approx(1 + (first.values[0] - 250) / 200)


@pytest.mark.skipif(os.name == "nt", reason="Windows lets nobody move an open file")
@pytest.mark.parametrize("fate", ["deleted", "moved", "replaced", "folder deleted"])
def test_a_file_that_vanishes_is_reported_and_the_rest_is_kept(tmp_path, fate):
    path, moved = tmp_path / "folder" / "a.ecgmon", tmp_path / "moved.ecgmon"
    path.parent.mkdir()
    notices, paths = [], []
    recorder = Recorder(path, Settings.for_profile(), notices.append, paths.append)
    recorder.begin(replace(ECG, start=START))
    recorder.write(Step(Samples(np.zeros(500)), 0.0, 2.0))
    wait_for(lambda: paths and read(path))
    if fate == "folder deleted":
        shutil.rmtree(path.parent)
    elif fate == "deleted":
        path.unlink()
    else:
        path.rename(moved)
    if fate == "replaced":
        path.write_text("mine")
    recorder.write(Step(Samples(np.ones(250)), 2.0, 3.0))
    recorder.close()
    assert [notice.name for notice in notices] == ["recording_failed", "recording_resumed"]
    with closing(StoredRecording(paths[-1])) as rest:
        assert rest.info.start == START + timedelta(seconds=2)
        assert list(samples_in(rest.blocks())) == [1] * 250
    assert fate != "moved" or len(samples_in(read(moved))) == 500
    assert fate != "replaced" or path.read_text() == "mine"


@pytest.mark.parametrize(
    ("windows", "uri"),
    [
        (r"\\nas\ecg\a #1.ecgmon", "file:////nas/ecg/a%20%231.ecgmon"),
        (r"\\?\UNC\nas\ecg\a.ecgmon", "file:////nas/ecg/a.ecgmon"),
        (r"C:\ecg\a?.ecgmon", "file:///C:/ecg/a%3F.ecgmon"),
    ],
)
def test_a_windows_path_gives_a_uri_without_a_host(windows, uri):
    assert file_uri(PureWindowsPath(windows)) == uri


def test_a_newer_version_is_refused_by_name(path):
    record(path, RR, [intervals(800)])
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
        StoredRecording(path)


def test_another_database_is_refused(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE other (x)")
    with pytest.raises(InputError, match="not an ecgmon recording"):
        StoredRecording(path)


def test_a_file_cut_short_gives_its_start_and_a_warning(path, noise_recording):
    os.truncate(path, path.stat().st_size // 2)
    blocks = read(path)
    kept = samples_in(blocks)
    assert len(kept) > 200_000
    assert np.array_equal(kept, noise_recording[: len(kept)])
    assert blocks[-1].name == "warning"


def test_a_damaged_row_becomes_a_gap_of_its_length(path, noise_recording):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE blocks SET data = zeroblob(9) WHERE id = 2")
    blocks = read(path)
    assert [type(block) for block in blocks[:4]] == [Samples, Notice, Gap, Samples]
    assert len(samples_in(blocks)) + blocks[2].seconds * ECG.fs == pytest.approx(500_000)


def test_random_damage_is_read_past_or_refused(path):
    record(path, RR, cut_up(eventful_rr(), np.random.default_rng(0), 5))
    clean = np.frombuffer(path.read_bytes(), np.uint8)
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(300):
        damaged = clean.copy()
        damaged[rng.integers(16, len(clean), 12)] = rng.integers(0, 256, 12)
        path.write_bytes(damaged.tobytes())
        try:
            blocks = read(path)
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert all(np.all(b.rr_ms <= 6000) for b in blocks if isinstance(b, Intervals))
    assert outcomes == {"read", "refused"}


def test_a_full_disk_raises_an_alert_and_the_loss_is_a_gap(path):
    # In a process of its own, because the limit on file size holds for the whole process.
    script = Path(__file__).with_name("fill_the_disk.py")
    root = Path(__file__).parents[3]
    environment = os.environ | {"PYTHONPATH": str(root)}
    done = subprocess.run([sys.executable, script, path], capture_output=True, env=environment)
    assert done.stdout.split() == [b"recording_failed", b"recording_resumed"], done.stderr
    position = lost = 0
    for block in read(path):
        if isinstance(block, Gap):
            lost += block.seconds
            position += round(block.seconds * ECG.fs)
        else:
            assert np.array_equal(np.floor(block.values), position + np.arange(len(block.values)))
            position += len(block.values)
    assert 0 < lost < position / ECG.fs
