"""Against a real mosquitto on loopback."""

import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest
from paho.mqtt import client as mqtt

from ecgmon.monitor.notify.delivery import Timing
from ecgmon.monitor.notify.notifier import Notifier
from tests.conftest import skip_without
from tests.monitor.streams import wait_for

MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")


@pytest.fixture
def port():
    skip_without("mosquitto", MOSQUITTO)
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextmanager
def broker(port, folder, anonymous="true"):
    (config := folder / "mosquitto.conf").write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous {anonymous}\n"
    )
    with subprocess.Popen([MOSQUITTO, "-c", config], stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("running" in line for line in process.stderr)
            yield
        finally:
            process.kill()


@contextmanager
def subscribed(port):
    messages, ready = [], []
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.on_message = lambda _client, _data, message: messages.append(message)
    client.on_subscribe = lambda *_: ready.append(True)
    client.connect("127.0.0.1", port)
    client.subscribe("ward/#", qos=2)
    client.loop_start()
    wait_for(lambda: ready)
    yield messages
    client.disconnect()
    client.loop_stop()


@pytest.mark.parametrize(("query", "qos"), [("", 1), ("?qos=0", 0), ("?qos=2", 2)])
def test_each_topic_gets_the_alert_once_at_qos_1_by_default(port, tmp_path, query, qos):
    notifier, url = Notifier(pytest.fail), f"mqtt://127.0.0.1:{port}/ward/a,ward/b{query}"
    with broker(port, tmp_path), subscribed(port) as messages:
        notifier.announce([url], "bed 1", "Asystole", "high")
        assert notifier.close() == []
        wait_for(lambda: len(messages) >= 2)
    assert sorted((m.topic, m.qos) for m in messages) == [("ward/a", qos), ("ward/b", qos)]
    assert b"bed 1: Asystole" in messages[0].payload


def test_a_broker_that_is_away_or_refuses_is_a_failure_and_is_tried_again(port, tmp_path):
    told, url = [], f"mqtt://127.0.0.1:{port}/ward/a?retain=yes&rto=0.5"
    notifier = Notifier(told.append, Timing(urgent_s=0.2))
    with broker(port, tmp_path, anonymous="false"):
        notifier.announce([url], None, "Asystole", "high")
        wait_for(lambda: told)
    with broker(port, tmp_path), subscribed(port) as messages:
        wait_for(lambda: len(told) == 2 and messages)
        assert notifier.close() == []
    assert ["failed" in told[0], "again" in told[1], len(messages)] == [True, True, 1]
