"""The real bleak against a fake BlueZ."""

import asyncio
import itertools
import json
import signal
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from bleak import BleakScanner

from ecgmon.drivers.ble import discovery
from ecgmon.drivers.blocks import Rate
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.drivers.simulator.waveform import render
from scripts.rigs.cable import Cable
from scripts.rigs.straps import (
    BATTERY,
    CONTROL,
    H10,
    HR,
    Movesense,
    Strap,
    h10_frames,
    hr_packet,
    movesense_packets,
)
from scripts.rigs.watching import Watch, gaps_in, notices_in, resources, until
from scripts.rigs.wire import WIRES

WAVE = np.round(np.sin(np.arange(73 * 32) / 7), 3)
START, STOP = "02000001820001010e00", "0300"


def watch(strap, **options):
    return Watch(f"ble:{strap.address}", **options)


def endless_h10(**options):
    return H10(h10_frames(np.zeros(10**6)), every=0.01, **options)


def test_a_strap_gives_intervals_contact_and_battery(bluez):
    packets = [hr_packet(1024), hr_packet(), hr_packet(512, 777), hr_packet(flags=0x04)]
    fake = bluez(strap := Strap(packets=[*packets, hr_packet(900, flags=0x16)]))
    with Watch("ble") as seen:
        assert seen.intervals(4).tolist() == [1000, 500, 758.7890625, 878.90625]
        assert seen.notices("lead_off") == [{"off": True}, {"off": False}]
        until(lambda: BATTERY in strap.subscribed)
        for percent in (255, 9):
            fake.do(fake.notify, strap, BATTERY, [percent])
        assert seen.notices("battery", 2) == [{"percent": 80}, {"percent": 9}]
    assert (seen.info.content, seen.info.format) == ("rr", "hr")
    assert not strap.connected
    assert not fake.discovering


def test_an_h10_gives_ecg_on_its_own_clock_and_is_stopped(bluez):
    frames = list(h10_frames(WAVE, fs=130.27))
    del frames[10:13]
    bluez(strap := H10(frames))
    with watch(strap) as seen:
        samples = seen.samples(73 * 29)
    assert samples == pytest.approx(np.delete(WAVE, range(730, 949)))
    assert [b.fs for b in seen.blocks if isinstance(b, Rate)] == [130.27]
    assert gaps_in(seen.blocks) == pytest.approx([219 / 130.27], abs=1e-4)
    assert strap.commands == [START, STOP]
    assert not strap.connected


def test_a_movesense_gives_ecg_at_the_rate_asked_for(bluez):
    bluez(strap := Movesense(movesense_packets(WAVE, fs=250)))
    with Watch("ble:movesense", fs=250) as seen:
        assert seen.samples(len(WAVE)) == pytest.approx(WAVE, abs=2e-4)
    assert gaps_in(seen.blocks) == []
    assert strap.commands == [b"\x01\x63/Meas/ECG/250", b"\x02\x63"]
    assert "experimental" in seen.info.notes[0]
    with pytest.raises(InputError, match="--fs takes 125, 128"):
        watch(strap, fs=360)


@pytest.mark.parametrize(
    ("quirk", "commands"),
    [
        ({"statuses": [6]}, [START, STOP, START]),
        ({"statuses": [10]}, [START, START]),
        ({"locked": True}, [START]),
        ({"locked": True, "hangs_up": "at once"}, [START]),
        ({"locked": True, "hangs_up": "after answering"}, [START]),
    ],
)
def test_an_h10_that_hesitates_is_persuaded(bluez, quirk, commands):
    fake = bluez(strap := endless_h10(**quirk))
    strap.refusals = 2
    with watch(strap) as seen:
        assert seen.info.format == "polar"
        assert strap.commands == commands
        assert fake.agents == {}


@pytest.mark.parametrize(
    ("quirk", "reason"),
    [
        ({"features": 0x04}, "it has no ECG"),
        ({"features": None}, "Unlikely Error"),
        ({"statuses": [13] * 2}, "charger"),
        ({"statuses": [10] * 4}, "MTU"),
        ({"statuses": [77] * 2}, "status 77"),
        ({"locked": "for good"}, "Pair it"),
        ({"locked": "for good", "hangs_up": "at once"}, "drops the link"),
        ({"locked": "for good", "hangs_up": "after answering"}, "drops the link"),
    ],
)
def test_an_h10_without_ecg_falls_back_to_intervals(bluez, quirk, reason):
    bluez(strap := H10(**quirk))
    with watch(strap) as seen:
        assert seen.intervals(1).tolist() == [1000]
    assert reason in seen.info.notes[0]
    with pytest.raises(InputError, match=reason):
        watch(strap, protocol="polar")
    assert not strap.connected


def test_several_straps_are_listed_and_other_devices_are_not(bluez, ecgmon):
    straps, speaker = [Strap("HRM \x1b[2J"), H10(), Movesense()], Strap("Speaker")
    speaker.uuids, speaker.services = [], {}
    bluez(*straps, speaker)
    with pytest.raises(InputError) as refusal:
        Watch("ble")
    listing = ecgmon("scan", "--no-lsl", "--seconds", "0.5").stdout
    for text in (str(refusal.value), listing):
        assert all(f"ecgmon live ble:{strap.address}" in text for strap in straps)
        assert "Speaker" not in text
    assert "\x1b" not in listing
    with pytest.raises(InputError, match="no heart rate"):
        watch(speaker)


def test_a_strap_left_connected_by_a_crash_is_found(bluez):
    fake = bluez(strap := endless_h10())
    fake.do(fake.connect, strap)
    with Watch(f"ble:{strap.address.lower()}") as seen:
        assert len(seen.samples(73)) >= 73


def test_straps_share_one_scan_connect_in_turn_and_keep_their_own_data(bluez):
    straps = [Strap(f"S{n}", itertools.repeat(hr_packet(512 * n)), 0.02) for n in (1, 2, 3)]
    fake = bluez(*straps)
    fake.connect_s = 0.1
    with ThreadPoolExecutor() as pool:
        watches = list(pool.map(watch, straps))
    with pytest.raises(InputError, match="already being monitored"):
        watch(straps[0])
    for strap in straps:
        fake.do(fake.drop, strap, True)
    for number, seen in enumerate(watches, start=1):
        with seen:
            seen.notices("connected", 2)
            assert set(seen.intervals(2)) == {500 * number}
    assert fake.clashes == 0


def test_a_permission_dialog_may_outlast_the_time_for_a_call_and_a_search(bluez, monkeypatch):
    async def after_the_dialog(scanner):
        await asyncio.sleep(1.5)
        await start(scanner)

    start = BleakScanner.start
    monkeypatch.setattr(BleakScanner, "start", after_the_dialog)
    for name, seconds in {"_CALL_S": 1.0, "_SEARCH_S": 1.4, "PERMISSION_S": 60.0}.items():
        monkeypatch.setattr(discovery, name, seconds)
    bluez(strap := endless_h10())
    with watch(strap) as seen:
        assert seen.info.format == "polar"


def test_two_hundred_drops_are_all_recovered_and_leak_nothing(bluez):
    fake = bluez(strap := endless_h10())
    with watch(strap) as seen:
        seen.notices("connected")
        before = resources()
        for drop in range(200):
            fake.do(fake.drop, strap, drop % 2 == 0)
            seen.notices("connected", drop + 2)
        assert resources() == before
    assert len(notices_in(seen.blocks, "disconnected")) == 200
    assert strap.commands.count(START) == strap.connections == 201


def test_a_ward_takes_straps_and_ports_together(bluez, ecgmon, tmp_path):
    ecg = render(sinus(40, 60.0), 130)
    straps = [H10(h10_frames(ecg)), Strap(packets=[hr_packet(1024)] * 40)]
    frames = b"".join(WIRES["olimex"].frames(512 + 300 * render(sinus(40, 60.0), 250)))
    bluez(*straps)
    with Cable(tmp_path / "port", lambda cable: cable.send(frames)) as cable:
        specs = [cable.spec, *(f"ble:{strap.address}" for strap in straps)]
        done = ecgmon("ward", *specs, "--duration", 30, "--jsonl", "-", "--events", "beat")
    beats = Counter(json.loads(line)["source"] for line in done.stdout.splitlines())
    assert beats == pytest.approx(dict.fromkeys(specs, 30), abs=2)
    assert not any(strap.connected for strap in straps)


def test_a_stream_that_the_sensor_stops_is_started_again(bluez):
    fake = bluez(strap := endless_h10())
    with watch(strap) as seen:
        until(lambda: HR in strap.subscribed)
        fake.do(fake.notify, strap, HR, hr_packet(flags=0x04))
        assert seen.notices("lead_off") == [{"off": True}]
        fake.do(fake.notify, strap, CONTROL, [1, 0])
        seen.notices("connected", 2)
    assert "stopped its ECG" in seen.notices("disconnected")[0]["reason"]


def test_a_crash_of_bluez_is_noticed_and_outlived(bus, bluez):
    first = bluez(strap := Strap(packets=itertools.repeat(hr_packet(1024)), every=0.05))
    with watch(strap) as seen:
        first.close()
        strap.connected = False
        until(lambda: sum(gaps_in(seen.blocks)) > 4)
        bluez(strap)
        seen.notices("connected", 2)


@pytest.mark.parametrize(
    ("state", "remedy"),
    [
        ({"adapter": False}, "no Bluetooth adapter"),
        ({"powered": False}, "Turn it on"),
        (None, "systemctl start bluetooth"),
    ],
)
def test_unusable_bluetooth_gets_its_remedy(bluez, state, remedy):
    if state:
        bluez(**state)
    with pytest.raises(InputError, match=remedy):
        Watch("ble")


def test_no_bus_gets_its_remedy(ecgmon):
    done = ecgmon("live", "ble")
    assert done.returncode == 1
    assert "no system D-Bus" in done.stderr


@pytest.mark.parametrize("ending", [signal.SIGTERM, "closed pipe"])
def test_the_command_stops_the_stream_however_it_ends(bluez, ending):
    bluez(strap := endless_h10())
    words = [sys.executable, "-m", "ecgmon.monitor", "live", f"ble:{strap.address}", "--jsonl", "-"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as monitor:
        assert json.loads(monitor.stdout.readline())["format"] == "polar"
        if ending == "closed pipe":
            monitor.stdout.close()
            strap.bluez.do(strap.say, HR, hr_packet(flags=0x04))
        else:
            monitor.send_signal(ending)
        assert monitor.wait(30) == 0
    assert strap.commands == [START, STOP]
    assert not strap.connected
