"""A monitor that nobody is looking at: who is told, and what keeps going."""

import os
import pty
import resource
import signal
import socket
import subprocess
import sys
import termios
import time

import pytest

from scripts.rigs.webhook import Webhook
from tests.monitor.cli.running import await_events, finish, running
from tests.monitor.streams import only, wait_for

ECGMON = [sys.executable, "-m", "ecgmon.monitor"]
LIVE = ("live", "-", "--protocol", "rr", "--no-record")


@pytest.fixture
def hook():
    with Webhook() as hook:
        yield hook


def feed(process, beats=10):
    process.stdin.write(b"800\n810\n" * (beats // 2))
    process.stdin.flush()


def endings(hook):
    return [line.partition(". Noticed")[0] for line in hook.lines if "Monitoring " in line]


@pytest.mark.parametrize(
    ("ending", "cause"), [(signal.SIGHUP, "SIGHUP"), (signal.SIGINT, None), (None, "input ended")]
)
def test_an_end_that_the_user_did_not_ask_for_is_sent_with_its_cause(hook, ending, cause):
    with running(*LIVE, "--notify", hook.url) as process:
        feed(process)
        await_events(process, 10, "beat")
        process.send_signal(ending) if ending else process.stdin.close()
        assert finish(process)[0] == 0
    assert [cause in text for text in endings(hook)] == ([True] if cause else [])


def test_a_duration_is_no_alarm_and_an_unwritable_standard_error_stops_nothing(hook):
    hook.refuse_first = 1
    command = [*ECGMON, *LIVE, "--duration", "60", "--notify", hook.url]
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run(command, input=b"1900\n1910\n" * 40, stdout=-1, stderr=full)
    assert (done.returncode, endings(hook)) == (0, [])
    assert any("(bradycardia, medium priority)" in line for line in hook.lines)


def test_a_start_that_fails_is_sent(hook, ecgmon, tmp_path):
    done = ecgmon("live", f"serial:{tmp_path / 'unplugged'}", "--notify", hook.url)
    assert done.returncode == 1
    assert [text[:42] for text in endings(hook)] == ["Monitoring did not start: there is no port"]
    (config := tmp_path / "a.toml").write_text(f'notify = "{hook.url}"\nwindwo = 100')
    assert ecgmon("live", "-", "--config", config).returncode == 1
    assert "windwo" in endings(hook)[1]


def test_a_service_shows_signs_of_life_and_takes_markers(hook, ecgmon, tmp_path, monkeypatch):
    assert "no monitor of yours" in ecgmon("mark", "dizzy").stderr
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0ecgmon-test-{os.getpid()}")
        systemd.settimeout(240)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@ecgmon-test-{os.getpid()}")
        monkeypatch.setenv("WATCHDOG_USEC", "4000000")
        config = tmp_path / "service.toml"
        config.write_text(f'heartbeat = "http://{hook.address}/s3cret"\nheartbeat_every = 1')
        with running(*LIVE, "--config", config) as process:
            feed(process)
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]
            assert ecgmon("mark", "dizzy", "[b]é").returncode == 0
            assert "--person takes: -" in ecgmon("mark", "x", "--person", "nobody").stderr
            await_events(process, 1, "status", name="marker", label="dizzy [b]é")
            wait_for(lambda: len(hook.pings) >= 2)
            process.kill()
            assert "s3cret" not in finish(process)[1]
    assert set(hook.pings) == {"/s3cret"}
    assert "no monitor of yours" in ecgmon("mark", "too late").stderr


def test_sigterm_ends_a_monitor_whose_terminal_takes_no_output(tmp_path):
    master, terminal = pty.openpty()
    before, record = termios.tcgetattr(terminal), tmp_path / "a.ecgmon"
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    command, env = [*ECGMON, "demo", "--record", record], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, env=env, **streams) as process:
        try:
            while b"\x1b[?1049h" not in os.read(master, 65536):
                pass
            termios.tcflow(terminal, termios.TCOOFF)  # as Ctrl-S does
            time.sleep(1)
            process.terminate()
            assert process.wait(60) == 0
        finally:
            process.kill()
    assert termios.tcgetattr(terminal) == before
    assert sorted(tmp_path.iterdir()) == [record]
    os.close(master)
    os.close(terminal)


def test_running_out_of_descriptors_names_the_limit(tmp_path):
    with socket.create_server(("127.0.0.1", 0), backlog=99) as silent:
        url = f"serial:socket://127.0.0.1:{silent.getsockname()[1]}"
        people = [f'[people.bed{n}]\nsource = "{url}/{n}"\nprotocol = "rr"\n' for n in range(40)]
        (config := tmp_path / "ward.toml").write_text("".join(people))
        with running("ward", "--config", config, "--no-record") as process:
            resource.prlimit(process.pid, resource.RLIMIT_NOFILE, (32, 32))
            await_events(process, 5, "status", name="failed")
    failures = only(process.events, "status", name="failed")
    assert all("ulimit -n" in event["message"] for event in failures[:5])


def test_a_ward_follows_its_config_file(hook, tmp_path):
    def save(*names, extra=""):
        people = "".join(f'[people.{name}]\nsource = "rr.txt"\n' for name in names)
        config.write_text(f'notify = "{hook.url}"\n{people}{extra}')

    (tmp_path / "rr.txt").write_text("500\n510\n" * 20_000)
    config = tmp_path / "ward.toml"
    save("ann", "bob")
    with running("ward", "--config", config, "--speed", 5) as process:
        await_events(process, 2, "status", name="start")
        save("ann", "bob", extra="[people.cy")
        assert b"goes on as it was" in next(e for e in process.stderr if b"TOML" in e)
        save("ann", "cy")
        await_events(process, 3, "beat", source="cy")
        save("ann", "cy", extra="alarms.tachycardia.above = 100")
        await_events(process, 1, "alert", source="cy", name="tachycardia")
        process.send_signal(signal.SIGINT)
        assert finish(process)[0] == 0
    starts = [event["source"] for event in only(process.events, "status", name="start")]
    assert sorted(starts) == ["ann", "bob", "cy", "cy"]
    assert endings(hook) == ["bob: Monitoring stopped: removed from the config file"]
