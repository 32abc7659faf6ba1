"""Senders, workers and a ward as processes, on a real nats-server."""

import signal
import subprocess
import time
from contextlib import closing

import numpy as np
import pytest

from ecgmon.drivers.blocks import Notice
from ecgmon.monitor.fleet.address import BrokerAddress
from ecgmon.monitor.fleet.broker import Broker, BrokerError
from ecgmon.monitor.fleet.local import LocalFleet, find_broker
from ecgmon.monitor.fleet.log import restored_follower
from ecgmon.monitor.fleet.ward import FleetWard
from ecgmon.monitor.fleet.wire import Parcel, encode
from ecgmon.monitor.runtime.warmup import warm_up_everything
from scripts.rigs.fleet import (
    FAULTS,
    Link,
    Published,
    ask,
    break_something,
    solo,
    without_the_fleets_own,
)
from scripts.rigs.webhook import Webhook
from tests.conftest import ROOT, skip_without
from tests.monitor.streams import only, parse, wait_for

DATA = ROOT / "replay_data"
PERMISSIONS = """
tls { cert_file: "%(cert)s", key_file: "%(key)s" }
authorization { users = [
  { user: staff, password: s3cret-staff }
  { user: ann, password: s3cret-ann, permissions: {
      publish: ["ecgmon.input.ann"], subscribe: ["_INBOX_ann.>", "ecgmon.watched.ann"] } }
] }
"""


@pytest.fixture(autouse=True)
def _ready():
    skip_without("nats-server", find_broker())
    warm_up_everything()


@pytest.fixture
def fleet():
    with LocalFleet() as running:
        yield running


def send(fleet, name, file, *words, to=None, log=None):
    return fleet.start("send", str(file), "--to", to or fleet.url, "--name", name, *words, log=log)


def tachycardia(folder):
    path = folder / "fast.txt"
    path.write_text("350\n" * 3000)
    return path


def test_events_equal_a_solo_runs_whatever_breaks(fleet):
    workers, rng = [fleet.start("worker", fleet.url) for _ in range(2)], np.random.default_rng(0)
    files, published = {"a": "alarms.hea", "b": "ectopy.hea"}, Published(fleet.url)
    links = [fleet.enter_context(closing(Link(fleet.url))) for _ in files]
    for (name, file), link in zip(files.items(), links, strict=True):
        send(fleet, name, DATA / file, "--speed", "12", "--duration", "240", to=link.url)
    wait_for(lambda: all(published.has(name, type="beat") for name in files), 120)
    for fault in FAULTS:
        break_something(fleet, workers, links, rng, fault)
        time.sleep(3.5)
    wait_for(lambda: all(published.has(name, name="end") for name in files), 120)
    for name, file in files.items():
        assert without_the_fleets_own(published.of(name)) == solo(DATA / file, duration=240)
    assert (
        len({e["worker"] for n in files for e in only(published.of(n), "status", name="worker")})
        > 1
    )


def test_a_worker_that_wakes_after_its_lease_repeats_nothing(fleet, tmp_path):
    first, published = fleet.start("worker", fleet.url), Published(fleet.url)
    send(fleet, "p", path := tachycardia(tmp_path), "--speed", "5")
    wait_for(lambda: published.has("p", name="tachycardia"), 120)
    first.send_signal(signal.SIGSTOP)
    second = fleet.start("worker", fleet.url)
    wait_for(lambda: any(f"-{second.pid}-" in e.get("worker", "") for e in published.of("p")), 120)
    first.send_signal(signal.SIGCONT)
    count = len(published.of("p"))
    wait_for(lambda: len(published.of("p")) > count + 200)
    events = without_the_fleets_own(published.of("p"))
    assert events == solo(path)[: len(events)]


def test_an_outage_is_told_at_both_ends_and_its_alerts_come_late(fleet, tmp_path):
    path, log, published = tmp_path / "slow.txt", tmp_path / "log", Published(fleet.url)
    path.write_text("800\n" * 60 + "2000\n" * 300)
    fleet.start("worker", fleet.url)
    fleet.await_workers(1)
    link = fleet.enter_context(closing(Link(fleet.url)))
    send(fleet, "p", path, "--speed", "6", to=link.url, log=log)
    wait_for(lambda: published.has("p", name="start"), 120)
    link.cut(1000)
    wait_for(lambda: published.has("p", name="no_data", state="on", kind="silent_sender"))
    wait_for(lambda: "Nobody in the fleet is watching" in log.read_text())
    time.sleep(9)  # the slow rate has now waited for over 5 s
    link.cut(0)
    wait_for(lambda: published.has("p", name="bradycardia") and "watching again" in log.read_text())
    (alert,) = only(published.of("p"), "alert", name="bradycardia")
    assert alert == only(solo(path), "alert", name="bradycardia")[0] | {"late": True}
    assert published.has("p", name="no_data", state="off")


def test_a_ward_shares_acknowledgements_and_sees_workers_and_broker_go(fleet, tmp_path):
    def open_ward():
        ward = FleetWard(Broker(BrokerAddress(fleet.url)), lambda session: (), troubles.append)
        ward.start()
        fleet.callback(ward.quit)
        return ward

    def shown(ward):
        return {each.alert.name: each.acknowledged for each in ward.sessions[0].alerts.standing}

    worker, troubles, published = fleet.start("worker", fleet.url), [], Published(fleet.url)
    send(fleet, "p", tachycardia(tmp_path), "--speed", "4")
    ward = open_ward()
    wait_for(lambda: shown(ward).get("tachycardia") is False, 120)
    assert ward.sessions[0].latest.hr == pytest.approx(60_000 / 350)
    ward.sessions[0].acknowledge()
    wait_for(lambda: published.has("p", name="acknowledged"))
    later = open_ward()
    wait_for(lambda: shown(later).get("tachycardia") is True)
    worker.kill()
    wait_for(lambda: "every worker is gone" in troubles and "unwatched" in shown(ward))
    fleet.broker.kill()
    wait_for(lambda: ward.sessions[0].why_no_rate == "stalled")
    assert "the broker cannot be reached" in troubles


def test_the_fleet_notifies_once_across_a_change_of_worker(fleet, tmp_path):
    webhook = fleet.enter_context(Webhook())
    first, published = (
        fleet.start("worker", fleet.url, "--notify", webhook.url),
        Published(fleet.url),
    )
    sender = send(fleet, "p", tachycardia(tmp_path), "--speed", "4")
    wait_for(lambda: published.has("p", name="tachycardia"), 120)
    after = ask(fleet.url, lambda broker: broker.last("input", "p")).sequence
    wait_for(lambda: ask(fleet.url, _checkpointed) > after)
    first.kill()
    fleet.start("worker", fleet.url, "--notify", webhook.url)
    sender.terminate()
    wait_for(lambda: any("Monitoring stopped" in line for line in webhook.lines), 120)
    wait_for(lambda: sum("p: Tachycardia" in line for line in webhook.lines) >= 2)
    assert sum("bpm" in line for line in webhook.lines) == 1


async def _checkpointed(broker):
    return (await restored_follower(broker, "p")).sequence


def test_with_tls_a_sender_can_write_only_its_own_person(tmp_path, ecgmon):
    cert, key, config, log = (tmp_path / name for name in ("cert", "key", "nats.conf", "log"))
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext"
    words = [*request.split(), "subjectAltName=IP:127.0.0.1", "-out", cert, "-keyout", key]
    subprocess.run(words, check=True, capture_output=True)
    config.write_text(PERMISSIONS % {"cert": cert, "key": key})
    with LocalFleet("-c", str(config)) as fleet:
        staff, ann = (fleet.url.replace("://", f"://{u}:s3cret-{u}@") for u in ("staff", "ann"))
        fleet.start("worker", staff, "--tls-ca", str(cert), log=log)
        path, published = DATA / "rest_rr.txt", Published(staff, authority=cert)
        words = ["--tls-ca", cert, "--speed", "max", "--record", tmp_path / "ann.ecgmon"]
        done = ecgmon("send", path, "--to", ann, "--name", "ann", *words)
        wait_for(lambda: published.has("ann", name="end"), 120)
        assert without_the_fleets_own(published.of("ann")) == solo(path)
        marker = encode(Parcel(blocks=[Notice("marker")]))
        with pytest.raises(BrokerError, match="permissions"):
            ask(ann, lambda broker: broker.append("input", "bob", marker), authority=cert)
        with pytest.raises(BrokerError, match="size"):
            ask(staff, lambda broker: broker.append("input", "bob", bytes(500_000)), authority=cert)
        refused = ecgmon("worker", staff.replace("s3cret-", "s3cret-x"), "--tls-ca", cert)
        untrusted = ecgmon("worker", staff)
    assert [run.returncode for run in (done, refused, untrusted)] == [0, 1, 1]
    assert "password" in refused.stderr
    assert "certificate" in untrusted.stderr
    shown = log.read_text() + "".join(run.stdout + run.stderr for run in (done, refused, untrusted))
    assert "s3cret" not in shown
    assert b"s3cret" not in (tmp_path / "ann.ecgmon").read_bytes()


def test_one_command_runs_a_fleet(ecgmon):
    done = ecgmon("fleet", "--workers", "1", "--duration", "15", "--jsonl", "-")
    assert done.returncode == 0
    assert only(parse(done.stdout), "status", name="start")


@pytest.mark.parametrize(
    ("words", "status", "remedy"),
    [
        (["worker", "http://127.0.0.1"], 2, "nats://HOST:PORT"),
        (["send", "-", "--to", "nats://127.0.0.1", "--name", "a.>"], 2, "letters"),
        (["ward", "nats://127.0.0.1", "--profile", "wearable"], 2, "ecgmon send"),
    ],
)
def test_wrong_usage_is_refused_before_anything_connects(ecgmon, words, status, remedy):
    done = ecgmon(*words)
    assert done.returncode == status
    assert remedy in done.stderr
