import logging
import os
import re
import threading
import time
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.simulator import rhythms
from ecgmon.monitor.events import Alert
from ecgmon.monitor.notify.delivery import Timing
from ecgmon.monitor.notify.notifier import AlertSink, Notifier
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.settings import Settings
from scripts.rigs.webhook import Webhook
from tests.monitor.streams import RR, events_in, intervals, raised, steps_of, wait_for

SECRET = "s3cr3t-t0ken"
QUICK = Timing(first_retry_s=0.02, last_retry_s=0.1, urgent_s=0.05)


@pytest.fixture
def server():
    with Webhook() as server:
        server.url = f"json://me:{SECRET}@{server.address}/{SECRET}"
        yield server


def connect(server, profile="bedside", info=RR, person=None):
    told = []
    notifier = Notifier(told.append, QUICK)
    sink = AlertSink(notifier, [server.url], Settings.for_profile(profile), person)
    sink.begin(info)
    return notifier, sink, told


def alert(sink, name, state, t, priority="medium"):
    event = Alert(name, state, priority, t, t, f"{name} {state}")
    sink.write(Step(None, t, t, alerts=[event]))


def titles(server):
    return [message["title"] for message in server.received]


def test_an_alert_and_its_end_arrive_with_the_person_and_the_time(server):
    info = replace(RR, live=True, start=datetime(2025, 3, 1, 22, 30))
    notifier, sink, told = connect(server, info=info, person="Bed\x1b 2")
    alert(sink, "af", "on", 65)
    alert(sink, "af", "off", 200)
    assert notifier.close() == told == []
    assert titles(server) == ["ecgmon: Bed? 2: af on", "ecgmon: Bed? 2: af off"]
    assert [message["type"] for message in server.received] == ["warning", "success"]
    assert "2025-03-01 at 22:31:05" in server.received[0]["message"]
    assert "not a medical device" in server.received[0]["message"]


def test_a_failure_is_shown_and_retried_without_the_secret(server, caplog):
    caplog.set_level(logging.INFO)
    server.refuse_first = 4
    notifier, sink, told = connect(server)
    alert(sink, "af", "on", 0)
    wait_for(lambda: len(told) == 2)
    assert notifier.close() == []
    assert titles(server) == ["ecgmon: af on"]
    assert ["failed" in told[0], "again" in told[1]] == [True, True]
    assert SECRET not in "".join(told) + caplog.text


def test_what_never_arrived_is_counted_at_the_end(server):
    server.refuse_first = 10**6
    notifier, sink, _ = connect(server)
    for t in range(500):
        alert(sink, "af", ("on", "off")[t % 2], t)
    assert notifier.close() == [
        "500 notification(s) failed to reach notification URL 1 (json://…)."
    ]


def test_a_flood_is_limited_but_a_high_priority_alert_gets_through(server):
    notifier, sink, _ = connect(server)
    for t in range(QUICK.burst):
        alert(sink, "lead_off", ("on", "off")[t % 2], t)
    wait_for(lambda: len(server.received) == QUICK.burst)
    for t in range(1000):
        alert(sink, "lead_off", ("on", "off")[t % 2], t)
    time.sleep(0.3)
    assert len(server.received) == QUICK.burst
    alert(sink, "asystole", "on", 1001, "high")
    wait_for(lambda: len(server.received) > QUICK.burst)
    assert notifier.close() == []
    assert titles(server)[QUICK.burst :] == [
        "ecgmon: asystole on",
        "ecgmon: lead_off on (and 999 more)",
    ]


def test_a_server_that_hangs_never_holds_up_the_pipeline(server):
    server.answering.clear()
    notifier, sink, _ = connect(server)
    alert(sink, "af", "on", 0)
    alert(sink, "af", "off", 1)
    assert server.received == []  # both calls returned before any answer
    server.answering.set()
    assert notifier.close() == []
    assert len(server.received) == 2


def test_each_recipient_of_one_url_fails_alone_and_gets_nothing_twice(server):
    is_down = {"/one": True}
    server.refuses = lambda path, message: is_down.get(f"/{message['topic']}", False)
    server.url = f"ntfy://{server.address}/one/two?mode=private"
    notifier, sink, told = connect(server)
    alert(sink, "af", "on", 0)
    wait_for(lambda: server.tries >= 4)
    alert(sink, "asystole", "on", 1, "high")
    wait_for(lambda: len(server.received) == 2)
    is_down.clear()
    assert notifier.close() == []
    got = [(message["topic"], message["title"][8:]) for message in server.received]
    assert got[:2] == [("two", "af on"), ("two", "asystole on")]
    assert sorted(got[2:]) == [("one", "af on"), ("one", "asystole on")]
    assert "recipient 1 of notification URL 1" in told[0]


def test_a_message_that_is_always_refused_or_hangs_holds_back_no_urgent_one(server):
    def refuses(path, message):
        if "lead_off" in message["message"]:
            hang.wait(60)
        return "lead_off" in message["message"] or "ventricular" in message["message"]

    server.refuses, hang = refuses, threading.Event()
    notifier, sink, _ = connect(server)
    alert(sink, "lead_off", "on", 0)
    wait_for(lambda: server.tries == 1)
    alert(sink, "ventricular", "on", 1, "high")
    wait_for(lambda: server.tries >= 3)
    alert(sink, "asystole", "on", 2, "high")
    wait_for(lambda: titles(server) == ["ecgmon: asystole on"])
    hang.set()
    assert "2 notification(s) failed" in notifier.close()[0]


def test_the_end_of_an_episode_never_arrives_after_the_start_of_the_next(server):
    server.refuses = lambda path, message: True
    notifier, sink, _ = connect(server)
    for t, state in enumerate(["on", "off", "on"]):
        alert(sink, "asystole", state, t, "high")
    server.refuses = lambda path, message: False
    assert notifier.close() == []
    text = " ".join(message["message"] for message in server.received)
    assert re.findall(r"asystole (on|off)", text) == ["on", "off", "on"]


def test_every_urgent_alert_of_a_large_ward_is_listed(server):
    server.answering.clear()
    notifier = Notifier(pytest.fail, QUICK)
    for bed in range(300):
        notifier.announce([server.url], f"bed {bed}", "Asystole", "high")
    server.answering.set()
    assert notifier.close() == []
    text = " ".join(message["message"] for message in server.received)
    assert sorted(map(int, re.findall(r"bed (\d+):", text))) == list(range(300))


def test_delivery_goes_on_when_nobody_can_be_told_of_a_failure(server):
    server.refuse_first = 2
    notifier = Notifier(lambda text: os.write(-1, b""), QUICK)
    notifier.announce([server.url], None, "Asystole", "high")
    wait_for(lambda: server.received)
    assert notifier.close() == []


def test_a_wearable_notifies_only_of_af_and_lasting_faults(server):
    sinus = rhythms.sinus(120, 70).rr_ms
    blocks = [
        intervals(sinus, np.full(400, 270), sinus),
        Gap(60.0),
        intervals(sinus, rhythms.atrial_fibrillation(120).rr_ms, sinus),
        Gap(400.0),
        intervals(sinus),
    ]
    steps = steps_of(RR, blocks, Settings.for_profile("wearable"))
    assert raised(events_in(steps)) == ["tachycardia", "no_data", "af", "no_data"]
    notifier, sink, _ = connect(server, "wearable")
    for step in steps:
        sink.write(step)
    notifier.close()
    assert [title.split(": ")[1] for title in titles(server)] == [
        *["Possible atrial fibrillation"] * 2,
        *["No data"] * 2,
    ]


@pytest.mark.parametrize("url", [f"nosuch://{SECRET}", SECRET, ""])
def test_a_bad_url_is_refused_without_repeating_it(url):
    with pytest.raises(InputError, match="cannot use notification URL 1") as refusal:
        Notifier(pytest.fail).prepare([url])
    assert SECRET not in str(refusal.value)


def test_the_command_delivers_and_keeps_the_url_out_of_everything(server, ecgmon, tmp_path):
    server.refuse_first = 1
    record = tmp_path / "af.ecgmon"
    options = ("--speed", "max", "--jsonl", "-", "--record", record, "--notify", server.url)
    done = ecgmon("demo", "af", *options)
    assert done.returncode == 0
    assert "atrial fibrillation" in server.received[0]["message"]
    assert "failed" in done.stderr
    mistyped = ecgmon("demo", "af", "--notfy", server.url)
    assert SECRET not in done.stdout + done.stderr + mistyped.stderr
    assert SECRET.encode() not in record.read_bytes()
