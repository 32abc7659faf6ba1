import json
import logging
import threading
import time
from dataclasses import replace
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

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
from tests.monitor.streams import RR, events_in, intervals, raised, steps_of, wait_for

SECRET = "s3cr3t-t0ken"
QUICK = Timing(first_retry_s=0.02, last_retry_s=0.1, urgent_s=0.05)


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.answering.wait()
        self.server.tries += 1
        is_refused = self.server.tries <= self.server.refuse_first
        if not is_refused:
            self.server.received.append(message)
        self.send_response(500 if is_refused else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Webhook) as server:
        server.received, server.tries, server.refuse_first = [], 0, 0
        server.answering = threading.Event()
        server.answering.set()
        server.url = f"json://me:{SECRET}@127.0.0.1:{server.server_port}/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.answering.set()
        server.shutdown()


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
    assert server.tries == 0  # both calls returned before any answer
    server.answering.set()
    assert notifier.close() == []
    assert len(server.received) == 2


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
