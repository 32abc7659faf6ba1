"""The driver that the manual shows, installed as a package would be."""

import re
import socket
import sys
import tomllib

import numpy as np
import pytest

from ecgmon.drivers.devices import is_device
from ecgmon.drivers.errors import InputError
from scripts.rigs.watching import Watch, gaps_in, until
from tests.conftest import ROOT


@pytest.fixture(autouse=True)
def _installed(tmp_path, monkeypatch):
    section = (ROOT / "docs/devices.md").read_text().partition("## Adding a driver")[2]
    toml, code = re.findall(r"```\w+\n(.*?)```", section, re.S)
    points = tomllib.loads(toml)["project"]["entry-points"]["ecgmon.drivers"]
    points["broken"] = "no_such_module:driver"
    (tmp_path / "ecgmon_udp.py").write_text(code)
    (metadata := tmp_path / "ecgmon_udp-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: ecgmon-udp\nVersion: 1.0\n")
    lines = [f"{name} = {target}" for name, target in points.items()]
    (metadata / "entry_points.txt").write_text("\n".join(["[ecgmon.drivers]", *lines]))
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("ecgmon_udp", None)


def test_the_example_gives_samples_and_gets_the_watchdog_and_reconnection(monkeypatch):
    import ecgmon_udp

    opened, opener = [], ecgmon_udp.UdpSource

    def remembering(address, options):
        opened.append(opener(address, options))
        return opened[-1]

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.sendto(np.array([500, -250], "<i2"), opened[-1]._socket.getsockname())

    monkeypatch.setattr(ecgmon_udp, "UdpSource", remembering)
    with Watch("udp:0", fs=500) as seen:
        send()
        assert seen.samples(2).tolist() == [0.5, -0.25]
        opened[0]._socket.close()
        until(lambda: len(opened) == 2 and gaps_in(seen.blocks))
        send()
        seen.notices("connected", 2)
    assert (seen.info.format, seen.info.fs) == ("udp", 500)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("udp:x", "give a port number"),
        ("udp:99999", "could not open"),
        ("broken:", "could not be loaded"),
        ("other:1", "is not a device"),
    ],
)
def test_a_failing_driver_gets_a_message(spec, message):
    with pytest.raises(InputError, match=message):
        Watch(spec)


def test_devices_are_told_from_files():
    assert all(map(is_device, ["-", "ble", "ble:H10", "serial:COM3", "/dev/ttyUSB0", "udp:1"]))
    assert not any(map(is_device, ["ble.csv", "C:\\ecg.edf", "physionet:mitdb/100", "serial_1"]))
