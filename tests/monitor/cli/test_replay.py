import signal
import time
from datetime import datetime

import pytest

from tests.monitor.cli.running import await_events, finish, running
from tests.monitor.streams import only, parse, raised

FIELDS = {
    "beat": {"t", "at", "rr", "trusted"},
    "metrics": {"t", "at", "n", "corrected_pct", "hr", "rmssd", "sampen", "sd1", "sd2"}
    | {"plvar10", "phvar10", "dfa_alpha1"},
    "alert": {"name", "state", "priority", "t", "at", "message"},
    "status": {"t", "name"},
}
FAST = ("--speed", "max", "--jsonl", "-")


@pytest.fixture
def rr_file(tmp_path):
    path = tmp_path / "rr.txt"
    path.write_text("".join(f"{800 + 7 * (n % 9)}\n" for n in range(2000)))
    return path


def test_the_alarms_demo_raises_each_of_its_alarms_in_documented_events(ecgmon):
    events = parse(ecgmon("demo", "alarms", *FAST).stdout)
    assert {"ventricular", "lead_off", "bradycardia", "asystole", "poor_signal"} <= {
        *raised(events)
    }
    assert len(raised(events)) == len(only(events, "alert", state="off"))
    assert all(FIELDS[event["type"]] <= event.keys() for event in events)
    assert [event["at"] for event in events] == sorted(event["at"] for event in events)


def test_events_are_the_same_at_any_speed_and_chunk(ecgmon, reference):
    common = ("replay", reference("data/mitdb") / "208", "--duration", 60, "--jsonl", "-")
    first = ecgmon(*common, "--speed", "max").stdout
    assert len(only(parse(first), "beat")) == pytest.approx(103, abs=3)  # as annotated
    assert ecgmon(*common, "--speed", "100").stdout == first
    assert ecgmon(*common, "--speed", "max", "--chunk", 7).stdout == first


def test_a_recording_replays_as_it_ran_and_is_never_overwritten(ecgmon, tmp_path):
    path = tmp_path / "a.ecgmon"
    ran = parse(ecgmon("demo", "af", *FAST, "--window", 64, "--record", path).stdout)
    again = parse(ecgmon("replay", path, *FAST).stdout)
    assert raised(ran) == ["af"]
    assert again[1:] == ran[1:]
    before = path.read_bytes()
    for flag in ("--record", "--jsonl"):
        refused = ecgmon("demo", flag, path)
        assert (refused.returncode, "exists" in refused.stderr) == (1, True)
    assert path.read_bytes() == before


def test_events_can_be_chosen_and_written_beside_plain_lines(ecgmon, rr_file, tmp_path):
    out = tmp_path / "events.jsonl"
    done = ecgmon("replay", rr_file, "--speed", "max", "--jsonl", out, "--events", "beat")
    assert [event["type"] for event in parse(out.read_text())] == ["beat"] * 2001
    assert "\x1b" not in done.stdout
    assert "not a medical device" in done.stdout


@pytest.mark.parametrize(
    ("words", "status", "advice"),
    [
        ((), 2, "--help"),
        (("replay", "nowhere.txt"), 1, "nowhere.txt"),
        (("replay", "x", "--speed", "0"), 2, "above 0"),
        (("replay", "x", "--window", "3"), 2, "32 to 5000"),
        (("replay", "x", "--events", "beat"), 2, "--jsonl"),
        (("demo", "--jsonl", "-", "--events", "beats"), 2, "choose from"),
        (("demo", "--show", "sampn"), 2, "sampen"),
        (("demo", "--config", "nowhere.toml"), 1, "--config"),
        (("demo", "--record", "no/where.ecgmon"), 1, "no folder"),
        (("live", "some.csv"), 2, "ecgmon replay"),
        (("ward",), 2, "at least one"),
    ],
)
def test_bad_input_gets_a_short_message(ecgmon, tmp_path, words, status, advice):
    done = ecgmon(*words, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    assert advice in done.stderr
    assert len(done.stderr) < 400


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_a_signal_ends_the_run_cleanly(ecgmon, rr_file, tmp_path, number):
    path = tmp_path / "a.ecgmon"
    with running("replay", rr_file, "--speed", 20, "--record", path) as process:
        await_events(process, 10, "beat")
        process.send_signal(number)
        assert finish(process)[0] == 0
    assert process.events[-1]["name"] == "end"
    assert sorted(tmp_path.iterdir()) == [path, rr_file]
    assert parse(ecgmon("replay", path, *FAST).stdout)[1:] == process.events[1:]


def test_a_reader_that_leaves_or_sticks_does_not_hang_the_run(rr_file):
    with running("replay", rr_file, "--speed", 20, read=False) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait(60) == 0
    with running("replay", rr_file, "--speed", "max", read=False) as process:
        process.stdout.readline()
        time.sleep(0.5)  # the pipe fills
        process.terminate()
        assert process.wait(60) == 0


def test_a_live_run_records_privately_by_default(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGMON_HOME", str(tmp_path))
    for extra in ((), ("--no-record",)):
        with running("live", "-", "--protocol", "rr", *extra) as process:
            process.stdin.write(b"800\n810\n" * 20)
            process.stdin.close()
            status, messages = finish(process)
        (path,) = (tmp_path / "recordings").iterdir()
        assert (status, str(path) in messages) == (0, not extra)
    assert (path.stat().st_mode & 0o777, path.parent.stat().st_mode & 0o777) == (0o600, 0o700)
    assert datetime.fromisoformat(process.events[0]["time"]).tzinfo
