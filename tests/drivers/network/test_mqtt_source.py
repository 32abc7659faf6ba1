"""Against a real mosquitto on loopback."""

import json
import shutil
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from ecgmon.drivers.blocks import Gap, Notice, Samples
from ecgmon.drivers.devices import DeviceOptions, open_device
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.network.payloads import as_stream
from ecgmon.drivers.serial.protocols.table import make_board
from tests.conftest import skip_without

MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
FS, CHUNK = 256, 16


@pytest.mark.parametrize(
    ("payload", "lines"),
    [
        (b"512", ["512"]),
        (b"512,498\r\n", ["512,498"]),
        (b"1 2 3 4 5 6 7 8 9", list("123456789")),
        (b"[1.5, null, -2]", ["1.5", "nan", "-2"]),
        (b"[[1, 2], [3, 4]]", ["1,2", "3,4"]),
        (b'{"t": 9, "ECG": [1, 2]}', ["1", "2"]),
        (b'{"battery": 9}', []),
        (b"[" * 100_000, []),
    ],
    ids=range(8),
)
def test_a_payload_becomes_lines(payload, lines):
    assert as_stream(payload).decode().splitlines() == lines


@pytest.fixture
def broker(tmp_path):
    """Starts one that wants TLS and a password, and gives the address of a topic."""
    skip_without("mosquitto", MOSQUITTO)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    for command in (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -out cert -keyout key"
        " -addext subjectAltName=IP:127.0.0.1",
        "mosquitto_passwd -c -b users ann s3cret",
    ):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "conf").write_text(
        f"user root\npassword_file users\nlistener {port} 127.0.0.1\ncertfile cert\nkeyfile key\n"
    )

    @contextmanager
    def running():
        words = [MOSQUITTO, "-c", "conf"]
        with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert any("running" in line for line in process.stderr)
                yield f"mqtts://ann:s3cret@127.0.0.1:{port}/bed/1?ca={tmp_path / 'cert'}"
            finally:
                process.kill()

    running.port, running.cert = port, str(tmp_path / "cert")
    return running


@contextmanager
def device(broker, encode):
    """Publishes a ramp of sample numbers in real time, whether or not anyone is there."""
    client, stop = Client(CallbackAPIVersion.VERSION2), threading.Event()
    client.username_pw_set("ann", "s3cret")
    client.tls_set(broker.cert)
    client.reconnect_delay_set(0.1, 0.1)
    client.connect("127.0.0.1", broker.port)
    client.loop_start()

    def publish():
        began, first = time.monotonic(), 0
        while not stop.wait(began + first / FS - time.monotonic()):
            client.publish("bed/1", encode(np.arange(first, first + CHUNK)))
            first += CHUNK

    threading.Thread(target=publish, daemon=True).start()
    yield
    stop.set()
    client.loop_stop()


def read(blocks, seconds):
    taken = []
    while sum(len(block.values) for block in taken if isinstance(block, Samples)) < seconds * FS:
        taken.append(next(blocks))
    return taken


def test_json_comes_in_order_and_a_brokers_restart_is_a_gap_of_its_length(broker):
    with ExitStack() as first, ExitStack() as rest:
        url = first.enter_context(broker())
        rest.enter_context(device(broker, lambda values: json.dumps(values.tolist())))
        source = open_device(url, DeviceOptions(fs=FS), report=lambda text: None)
        rest.callback(source.close)
        blocks = source.blocks()
        taken = read(blocks, 2)
        first.close()
        time.sleep(1.5)
        rest.enter_context(broker())
        while "disconnected" not in [b.name for b in taken if isinstance(b, Notice)]:
            taken.append(next(blocks))
        taken += read(blocks, 1)
    values = np.concatenate([block.by_lead[:, 0] for block in taken if isinstance(block, Samples)])
    missing = (values[-1] - values[0] + 1 - len(values)) / FS
    assert missing > 1
    assert (np.diff(values) >= 1).all()
    assert sum(b.seconds for b in taken if isinstance(b, Gap)) == pytest.approx(missing, abs=1)
    assert "s3cret" not in repr(taken)


def test_frames_are_recognised_and_the_password_is_never_shown(broker, ecgmon, tmp_path):
    board = make_board("olimex", DeviceOptions())
    with broker() as url, device(broker, lambda values: board.encode(np.sin(values / 9))):
        done = ecgmon("live", url, "--duration", "2", "--jsonl", "-")
    assert json.loads(done.stdout.splitlines()[0])["format"] == "olimex"
    assert "Recording to" in done.stderr
    assert "s3cret" not in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("s3cret", "wrong", "not authorized"),
        ("?ca=", "?key=", "TLS|ca=FILE"),
        ("bed/1", "bed/+", "wildcard"),
    ],
)
def test_a_refusal_names_its_cause(broker, old, new, words):
    with broker() as url, pytest.raises(InputError, match=words):
        open_device(url.replace(old, new), DeviceOptions(), report=lambda text: None)
