"""The library gives what the commands give."""

import asyncio
import dataclasses
import json
import pickle
import struct
import subprocess
import sys
import threading

import numpy as np
import pytest
import wfdb

import ecgmon as library
from ecgmon.monitor.events import ALL_EVENT_TYPES, as_dict
from tests.conftest import ROOT
from tests.monitor.streams import parse, wait_for

ECTOPY = ROOT / "replay_data" / "ectopy.hea"
INTERVALS = ROOT / "replay_data" / "rest_rr.txt"


def plain(events):
    return [as_dict(event) for event in events if getattr(event, "name", "") != "start"]


@pytest.fixture(scope="module")
def replayed(ecgmon):
    """Every event of the command, but `start`."""
    types = ",".join(ALL_EVENT_TYPES)
    done = ecgmon("replay", ECTOPY, "--speed", "max", "--jsonl", "-", "--events", types)
    events = parse(done.stdout)[1:]
    assert {event["type"] for event in events} == set(ALL_EVENT_TYPES)
    return events


def test_importing_loads_nothing_heavy():
    script = "import ecgmon, sys; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "set()\n"
    assert all(getattr(library, name) for name in library.__all__)


def test_read_gives_what_wfdb_gives():
    record, whole = wfdb.rdrecord(str(ECTOPY.with_suffix(""))), library.read(ECTOPY)
    assert (whole.fs, whole.leads, whole.rr_ms) == (record.fs, record.sig_name, None)
    np.testing.assert_allclose(whole.samples, record.p_signal)
    part = library.read(ECTOPY, channel=1, start="0:01:00", duration=4)
    assert (part.offset_s, part.leads) == (60, record.sig_name[1:])
    np.testing.assert_allclose(part.samples, record.p_signal[60 * record.fs : 64 * record.fs, 1:])


def test_read_keeps_the_time_of_lost_samples(tmp_path):
    t = np.r_[np.arange(2000), np.arange(3000, 5000)] / 200
    path = tmp_path / "holed.csv"
    np.savetxt(path, np.c_[t, np.sin(t)], "%.4f", ",", header="time (s),ECG (mV)", comments="")
    values = library.read(path).samples[:, 0]
    assert np.isnan(values[2000:3000]).all()
    assert values[3000:] == pytest.approx(np.sin(t[2000:]), abs=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_a_monitor_gives_the_events_of_the_command_across_snapshots(replayed, seed):
    recording, rng = library.read(ECTOPY), np.random.default_rng(seed)
    monitor, events = library.Monitor(recording.fs, leads=2), []
    for part in np.split(recording.samples, np.sort(rng.integers(0, len(recording.samples), 40))):
        events += monitor.push(part)
        saved = monitor.snapshot()
        monitor = library.Monitor.restore(saved) if seed else pickle.loads(pickle.dumps(monitor))
    assert plain(events + monitor.flush()) == replayed
    assert len(saved) < 100_000


def test_events_are_frozen_and_have_the_fields_of_their_lines():
    monitor = library.Monitor(kind="rr", profile="treadmill")
    events = monitor.push([800, 810] * 20) + monitor.gap(6) + monitor.push([700]) + monitor.flush()
    assert {"gap", "no_data"} < {getattr(event, "name", None) for event in events}
    for event in events:
        for name, value in as_dict(event).items():
            assert value is None or getattr(event, name) == value
        with pytest.raises(dataclasses.FrozenInstanceError):
            event.t = 0


def test_a_monitor_goes_on_after_a_flush():
    monitor = library.Monitor(kind="rr", events="beat")
    events = monitor.push([800]) + monitor.flush() + monitor.push([700])
    assert [event.t for event in events] == [0, 0.8, 1.5]


def test_a_snapshot_that_is_damaged_or_of_another_version_is_refused():
    good, rng = library.Monitor(130.0).snapshot(), np.random.default_rng(0)
    with pytest.raises(library.InputError, match="version"):
        library.Monitor.restore(good[:8] + struct.pack("<H", 99) + good[10:])
    for at in [0, 10, 12, *rng.integers(16, len(good), 50)]:
        for bad in (good[:at], good[:at] + bytes([good[at] ^ 0xFF]) + good[at + 1 :]):
            with pytest.raises(library.InputError):
                library.Monitor.restore(bad)


def test_a_stream_gives_the_events_of_the_command(replayed):
    async def gather():
        return [event async for event in library.stream(ECTOPY)]

    assert plain(library.stream(ECTOPY)) == plain(asyncio.run(gather())) == replayed


def test_leaving_a_stream_ends_its_threads():
    async def leave():
        async for _ in library.stream(ECTOPY, speed=1):
            break

    before = set(threading.enumerate())
    for _ in library.stream(ECTOPY, speed=1):
        break
    asyncio.run(leave())
    wait_for(lambda: set(threading.enumerate()) <= before)


def test_a_result_holds_what_the_commands_print(ecgmon, replayed):
    result = library.analyze(ECTOPY, measures=["hr", "sd*"])
    printed = json.loads(ecgmon("analyze", ECTOPY, "--measures", "hr,sd*", "--json").stdout)
    assert (result.measures, result.holter) == (printed["measures"], printed["holter"])
    for frame, kind, name in (
        (result.beats, "label", "label"),
        (result.beats, "beat", "trusted"),
        (result.metrics, "metrics", "n"),
        (result.findings, "finding", "name"),
    ):
        events = sorted((e for e in replayed if e["type"] == kind), key=lambda e: e["t"])
        assert frame[name].tolist() == [event[name] for event in events]
        assert frame["t"].tolist() == pytest.approx([event["t"] for event in events], abs=1e-6)
    onsets = [e["name"] for e in replayed if e["type"] == "alert" and e["state"] == "on"]
    assert sorted(result.alerts["name"]) == sorted(onsets)


def test_arrays_give_what_their_files_give():
    recording, options = library.read(ECTOPY), {"measures": ["rmssd"], "start": 30}
    from_array = library.analyze(recording.samples, fs=recording.fs, **options)
    assert from_array.beats.equals(library.analyze(ECTOPY, **options).beats)
    assert len(from_array.plot(60, 5).axes) == 2
    from_intervals = library.analyze(rr_ms=library.read(INTERVALS).rr_ms, **options)
    assert from_intervals.measures == library.analyze(INTERVALS, **options).measures


def test_no_signal_gives_empty_tables_and_no_number():
    result = library.analyze(np.zeros(1000), fs=250, measures="hr")
    assert result.measures == {"hr": None}
    assert [len(f) for f in (result.beats, result.metrics, result.findings)] == [0, 0, 0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: library.analyze(), "either"),
        (lambda: library.analyze(np.zeros(900)), "fs"),
        (lambda: library.analyze(np.zeros((2, 900)), fs=250), "transpose"),
        (lambda: library.analyze(rr_ms=[0.8, 0.9]), "seconds"),
        (lambda: library.analyze(INTERVALS, measures=["sampn"]), "sampen"),
        (lambda: library.read("nowhere.edf"), "nowhere.edf"),
        (lambda: library.Monitor(250, profile="icu"), "bedside"),
        (lambda: library.Monitor(250, leads=2).push(np.zeros(9)), "leads=2"),
        (lambda: library.stream(ECTOPY, events=["beats"]), "beat"),
        (lambda: list(library.stream("nowhere.edf")), "nowhere.edf"),
    ],
)
def test_bad_input_names_its_remedy(call, words):
    with pytest.raises(library.InputError, match=words):
        call()


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="channel"):
        library.read(ECTOPY, chanel=0)
