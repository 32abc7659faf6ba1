import pytest

from ecgmon.drivers.simulator.demos import DEMOS
from tests.monitor.cli.running import await_events, finish, running
from tests.monitor.streams import only, parse, raised

FAST = ("--speed", "max", "--jsonl", "-")


def events_of(source, events):
    return [{k: v for k, v in e.items() if k != "source"} for e in events if e["source"] == source]


@pytest.fixture
def rr_file(tmp_path):
    path = tmp_path / "rr.txt"
    path.write_text("".join(f"{500 + 7 * (n % 9)}\n" for n in range(300)))
    return path


def test_each_person_has_the_events_and_the_recording_of_a_solo_run(ecgmon, rr_file, tmp_path):
    sources = [DEMOS["alarms"].path, rr_file]
    ward = parse(ecgmon("ward", *sources, *FAST, "--record", tmp_path / "ward").stdout)
    recordings = sorted((tmp_path / "ward").iterdir())
    for source, recording in zip(sources, recordings, strict=True):
        solo = parse(ecgmon("replay", source, *FAST).stdout)
        assert events_of(str(source), ward) == solo
        assert parse(ecgmon("replay", recording, *FAST).stdout)[1:] == solo[1:]


def test_people_in_the_config_file_have_their_own_names_and_limits(ecgmon, rr_file, tmp_path):
    config = tmp_path / "ward.toml"
    config.write_text("""
        [people."Bed [b]1"]
        source = "rr.txt"
        [people.two]
        source = "rr.txt"
        alarms.tachycardia.above = 100
    """)
    events = parse(ecgmon("ward", "--config", config, *FAST).stdout)
    assert len(only(events, "beat", source="Bed [b]1")) == 301
    assert raised(events_of("Bed [b]1", events)) == []
    assert raised(events_of("two", events)) == ["tachycardia"]


def test_sources_that_fail_do_not_stop_the_others(ecgmon, rr_file, tmp_path):
    broken = [str(tmp_path / "nowhere.txt"), f"serial:{tmp_path / 'unplugged'}"]
    done = ecgmon("ward", *broken, rr_file, "--no-record", "--speed", "100", "--jsonl", "-")
    events = parse(done.stdout)
    assert done.returncode == 1
    assert {event["source"] for event in only(events, "status", name="failed")} == {*broken}
    assert len(only(events, "beat", source=str(rr_file))) == 301


def test_a_flood_does_not_starve_a_quiet_source(tmp_path):
    flood = tmp_path / "flood.txt"
    flood.write_text("800\n810\n790\n" * 1_000_000)
    options = ("--protocol", "rr", "--speed", "max", "--no-record", "--events", "beat")
    with running("ward", flood, "-", *options) as process:
        await_events(process, 1000, "beat", source=str(flood))
        process.stdin.write(b"800\n810\n" * 10)
        process.stdin.flush()
        await_events(process, 20, "beat", source="-")
        process.terminate()
        assert finish(process)[0] == 0
    assert len(only(process.events, "beat", source=str(flood))) < 1_000_000
