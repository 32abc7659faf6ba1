"""The real pyserial on pseudo-terminals and a loopback socket."""

import itertools
import os
import random
import socket
import subprocess
import termios
import threading
import time
from functools import partial

import pytest

from ecgmon.drivers.devices import DeviceOptions, open_device
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.serial.port import Port, is_someones_terminal
from scripts.rigs.cable import Cable
from scripts.rigs.watching import Watch, gaps_in, notices_in, resources, samples_in, until
from scripts.rigs.wire import RAW, WIRES, counts


@pytest.fixture
def cable(tmp_path):
    return partial(Cable, tmp_path / "port")


def at_once(protocol, sent, before=b""):
    return lambda cable: cable.send(before + b"".join(WIRES[protocol].frames(sent)))


def endless(protocol):
    line = WIRES[protocol]
    return (line.frame(number, 1 + number % 200) for number in itertools.count())


@pytest.mark.parametrize(
    ("protocol", "commands"),
    [
        ("olimex", ""),
        ("cyton", b"svcbs".hex()),
        ("bitalino", "ff07c309ff"),
        ("berry", "55aa040101f9" + "55aa04fb01ff" + "55aa040100fa"),
    ],
)
def test_a_named_device_is_started_read_and_stopped(cable, protocol, commands):
    sent = counts(5000)
    with cable(at_once(protocol, sent), protocol) as device:
        with Watch(device.spec, protocol=protocol) as seen:
            assert WIRES[protocol].counts(seen.samples(5000)) == sent
        until(lambda: device.heard.hex() == commands)
    assert seen.info.fs == WIRES[protocol].fs


@pytest.mark.parametrize("protocol", [name for name in WIRES if name != "bitalino"])
def test_a_streaming_device_is_recognised_without_a_byte_written(cable, protocol):
    sent = counts(3000)
    before = b"Starting up\r\n" + WIRES[protocol].frame(255, 77)[2:]
    options = {"text": {"fs": 200}, "raw": {"raw": RAW}}.get(protocol, {})
    with cable(at_once(protocol, sent, before)) as device, Watch(device.spec, **options) as seen:
        assert WIRES[protocol].counts(seen.samples(3000).reshape(3000, -1)[:, 0]) == sent
    assert seen.info.format == protocol
    assert device.heard == b""


def test_the_speed_is_found_by_trying(cable):
    def script(cable):
        noise = partial(random.Random(0).randbytes, 5)
        frames = (f if cable.speed == termios.B9600 else noise() for f in endless("text"))
        cable.pace(frames, 192, burst=4)

    with cable(script) as device, Watch(device.spec, fs=192) as seen:
        assert seen.reports[-1] == "Recognised the text protocol at 9600 baud."
        assert max(seen.samples(50)) <= 200


@pytest.mark.parametrize(("fs", "burst"), [(192, 2), (500, 128)])
def test_the_rate_of_text_is_measured(cable, fs, burst):
    with cable(lambda c: c.pace(endless("text"), fs, burst)) as device, Watch(device.spec) as seen:
        assert seen.info.fs == pytest.approx(fs, rel=0.04)
        assert seen.samples(100)[:3].tolist() == [2, 3, 4]  # the first line may be cut


def test_an_olimex_sketch_at_half_the_rate_is_known_before_the_first_beat(cable):
    with cable(lambda c: c.pace(endless("olimex"), 125)) as device, Watch(device.spec) as seen:
        assert seen.info.fs == pytest.approx(125, rel=0.04)


def test_slow_numbers_that_add_up_to_the_time_are_intervals(cable):
    script = lambda cable: cable.pace(itertools.repeat(b"300\n"), 1 / 0.3)  # noqa: E731
    with cable(script) as device, Watch(device.spec) as seen:
        assert seen.intervals(3)[:3].tolist() == [300] * 3


@pytest.mark.parametrize(
    ("script", "options", "message"),
    [
        (at_once("bmd101", counts(99)), {"protocol": "olimex"}, "Use --protocol bmd101"),
        (at_once("olimex", counts(99)), {"channel": "V1"}, r"--channel takes 0 \(A0\)"),
        (at_once("text", counts(400_000)), {}, "Give the rate with --fs"),
        (lambda c: c.send(random.Random(0).randbytes(9000)), {"baud": 9600}, "with --baud"),
        (lambda c: None, {"protocol": "bitalino"}, "does not answer as a bitalino"),
        (lambda c: c.pace([b"Failure: timeout$$$"] * 99, 20), {"protocol": "cyton"}, "dongle"),
        (lambda c: None, {"protocol": "polar"}, "has no protocol 'polar'"),
    ],
)
def test_a_mismatch_gets_its_remedy_and_frees_the_port(cable, script, options, message):
    with cable(script) as device:
        before = resources()
        with pytest.raises(InputError, match=message):
            Watch(device.spec, **options)
        assert resources() == before


def test_ports_that_cannot_be_opened(cable, tmp_path):
    (tmp_path / "file").write_text("1\n")
    for address, message in [
        (tmp_path / "absent", "there is no port"),
        (tmp_path / "file", "is not a serial port"),
        (tmp_path, "is not a serial port"),
        ("nosuch://x", "not a URL"),
        ("", "name the port"),
    ]:
        with pytest.raises(InputError, match=message):
            Watch(f"serial:{address}")
    with (
        cable(at_once("olimex", counts(99))) as device,
        Watch(device.spec),
        pytest.raises(InputError, match="is busy"),
    ):
        Watch(device.spec)


def test_a_port_without_permission(cable):
    user = os.geteuid()
    with cable() as device:
        device.link.chmod(0)
        os.seteuid(user or 65534)  # nothing is forbidden to root
        try:
            with pytest.raises(InputError, match="usermod -aG dialout"):
                Port(str(device.link), 9600)
        finally:
            os.seteuid(user)


def test_opening_can_be_cancelled(cable):
    cancel = threading.Event()
    with cable(lambda _: cancel.set()) as device, pytest.raises(InputError, match="stopped"):
        open_device(device.spec, DeviceOptions(), report=print, cancel=cancel)


def test_a_silent_device_keeps_time_moving_and_the_gap_gets_its_length(cable):
    resume, moments = threading.Event(), []

    def script(cable):
        for _ in range(2):
            moments.append(time.monotonic())
            at_once("bmd101", counts(20))(cable)
            resume.wait(30)

    with cable(script) as device, Watch(device.spec, protocol="bmd101") as seen:
        until(lambda: sum(gaps_in(seen.blocks)) >= 4)
        resume.set()
        seen.samples(40)
    assert gaps_in(seen.blocks) == pytest.approx([moments[1] - moments[0]], abs=0.5)


@pytest.mark.parametrize(("protocol", "pulls"), [("olimex", 200), ("cyton", 3), ("text", 3)])
def test_pulled_cables_are_all_recovered_and_leak_nothing(cable, protocol, pulls):
    with (
        cable(at_once(protocol, counts(30)), protocol) as device,
        Watch(device.spec, protocol=protocol, fs=250) as seen,
    ):
        seen.notices("connected")
        before = resources()
        for pull in range(pulls):
            device.pull()
            device.plug()
            seen.notices("connected", pull + 2)
        assert resources() == before
        assert len(notices_in(seen.blocks, "disconnected")) == pulls
        assert len(seen.samples(29 * (pulls + 1))) <= 30 * (pulls + 1)
        assert len(gaps_in(seen.blocks)) == pulls


def test_a_url_that_only_pyserial_can_read(cable, tmp_path):
    with cable(at_once("cyton", counts(500)), "cyton") as device:
        url = f"serial:spy://{device.link}?file={tmp_path / 'log'}"
        with Watch(url, protocol="cyton") as seen:
            assert WIRES["cyton"].counts(seen.samples(500)) == counts(500)


def test_a_socket_url_loses_nothing_and_reconnects():
    sent = counts(20_000)
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            for half in (sent[:10_000], sent[10_000:]):
                with server.accept()[0] as client:
                    client.sendall(b"".join(WIRES["olimex"].frames(half)))

        threading.Thread(target=serve, daemon=True).start()
        with Watch(f"serial:socket://127.0.0.1:{server.getsockname()[1]}") as seen:
            seen.samples(20_000)
    assert samples_in(seen.blocks).tolist() == sent


def test_a_terminal_with_a_program_on_it_is_no_emulator():
    master, slave = os.openpty()
    path = os.ttyname(slave)
    assert not is_someones_terminal(path)
    with subprocess.Popen(["sh", "-c", f"read x <>{path}"], start_new_session=True):
        try:
            assert until(lambda: is_someones_terminal(path))
        finally:
            os.write(master, b"\n")
    os.close(slave)
    os.close(master)
