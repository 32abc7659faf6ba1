import json
import random
import struct

import numpy as np
import pytest

from ecgmon.drivers.ble import gsp, pmd
from ecgmon.drivers.ble.heart_rate import HeartRateDecoder, parse_measurement
from ecgmon.drivers.blocks import Rate
from ecgmon.drivers.live.readings import Lost
from scripts.rigs.straps import h10_frames, movesense_packets
from scripts.rigs.watching import notices_in, samples_in


def decode(decoder, packets):
    return [reading for packet in packets for reading in decoder.feed(packet)]


def losses(readings):
    return [reading.samples for reading in readings if isinstance(reading, Lost)]


def shifted(frame, seconds):
    time_ns = int.from_bytes(frame[1:9], "little") + round(seconds * 1e9)
    return frame[:1] + struct.pack("<Q", time_ns) + frame[9:]


def test_real_packets(reference):
    checked = 0
    for vector in json.loads(reference("device-vectors.json").read_text()):
        data, expected = bytes.fromhex(vector["hex"]), vector["expected"]
        match vector["message"]:
            case "hr_measurement":
                fields = expected["bpm"], expected["contact"], tuple(expected["rr_1024"])
                assert parse_measurement(data) == fields
            case "pmd_features":
                assert pmd.offers_ecg(data)
            case "pmd_command":
                assert data == (pmd.GET_SETTINGS, pmd.START, pmd.STOP)[expected["op"] - 1]
            case "pmd_response" | "pmd_settings_response":
                answer = (expected["op"], expected["status"]) if expected["type"] == 0 else None
                assert pmd.parse_answer(data) == answer
            case "pmd_ecg_frame":
                microvolts = 1000 * samples_in(pmd.PolarDecoder().feed(data))
                assert microvolts == pytest.approx(expected.get("microvolts", []))
            case _:
                continue
        checked += 1
    assert checked >= 28


@pytest.mark.parametrize("packet", ["", "10", "013c", "083c00", "103c00", "103c000400"])
def test_a_cut_measurement_is_a_loss(packet):
    assert HeartRateDecoder().feed(bytes.fromhex(packet)) == [Lost(None)]


def test_a_sensor_without_intervals_is_named_once():
    assert len(notices_in(decode(HeartRateDecoder(), [b"\x00\x48"] * 30), "warning")) == 1


@pytest.mark.parametrize("fs", [123.6, 128.0, 130.27, 136.4])
@pytest.mark.parametrize("size", [19, 73])
def test_signal_time_keeps_to_the_h10s_clock(fs, size):
    chance = random.Random(0)
    frames = [shifted(f, chance.gauss(0, 0.001)) for f in h10_frames(np.zeros(73 * 1900), fs, size)]
    readings, t, rate = decode(pmd.PolarDecoder(), frames), 0.0, 130.0
    for reading in readings:
        rate = reading.fs if isinstance(reading, Rate) else rate
        t += len(getattr(reading, "values", ())) / rate
    assert losses(readings) == []
    assert t == pytest.approx(73 * 1900 / fs, abs=0.06)


def test_h10_frames_that_repeat_step_back_or_are_cut():
    frames = list(h10_frames(np.zeros(73 * 12)))
    frames[3] = shifted(frames[3], -5)
    frames[8] = frames[8][:-1]
    readings = decode(pmd.PolarDecoder(), [frames[0], *frames])
    assert losses(readings) == [None, pytest.approx(73)]
    assert len(samples_in(readings)) == 73 * 11


def disordered(packets, seed, reach):
    """Some packets twice, at once or later, and some overtaken by up to `reach` others."""
    chance, sent = random.Random(seed), list(packets)
    for at in range(2, len(sent) - 2 * reach - 2, 2 * reach + 2):
        if chance.random() < 0.5:
            sent.insert(at + chance.randint(1, reach), sent.pop(at))
    for at in sorted(chance.sample(range(len(sent)), len(sent) // 4), reverse=True):
        sent.insert(at + chance.choice([1, 1, 2, 5]), sent[at])
    return sent


@pytest.mark.parametrize("seed", range(10))
def test_packets_that_come_twice_or_swapped_give_the_same_samples(seed):
    mv = np.random.default_rng(seed).integers(-999, 999, 73 * 16 * 4) / 1000
    for decoder, packets, reach in (
        (pmd.PolarDecoder(), h10_frames(mv), 1),
        (gsp.MovesenseDecoder(200), movesense_packets(mv), 4),
    ):
        readings = decode(decoder, disordered(packets, seed, reach))
        assert losses(readings) == []
        assert samples_in(readings) == pytest.approx(mv, abs=2e-4)


@pytest.mark.parametrize("seed", range(10))
def test_a_frame_that_comes_too_late_leaves_a_gap_and_time_stays_true(seed):
    frames = list(h10_frames(np.arange(73 * 100) / 1000))
    readings = decode(pmd.PolarDecoder(), disordered(frames, seed, 5))
    samples = samples_in(readings)
    assert (np.diff(samples) > 0).all()
    assert len(samples) + sum(losses(readings)) == pytest.approx(73 * 100)


def test_movesense_losses_and_continued_packets():
    mv = np.arange(16 * 40) / 1000
    packets = list(movesense_packets(mv, fs=512))
    packets[20:21] = packets[20][:25], b"\x03\x63" + packets[20][25:]
    del packets[10]
    readings = decode(gsp.MovesenseDecoder(512), packets)
    assert losses(readings) == pytest.approx([16], abs=0.6)
    assert samples_in(readings) == pytest.approx(np.delete(mv, range(160, 176)), abs=2e-4)


@pytest.mark.parametrize(("packet", "status"), [("0163c800", 200), ("016301fb", 507)])
def test_movesense_status_in_either_byte_order(packet, status):
    assert gsp.parse_status(bytes.fromhex(packet)) == status


@pytest.mark.parametrize(
    ("decoder", "heads"),
    [
        (HeartRateDecoder(), [b""]),
        (pmd.PolarDecoder(), [b"\0", bytes(10)]),
        (gsp.MovesenseDecoder(200), [b"\x02\x63", b"\x03\x63"]),
    ],
)
def test_random_packets_give_only_finite_values(decoder, heads):
    chance = random.Random(0)
    packets = [chance.choice(heads) + chance.randbytes(chance.randrange(30)) for _ in range(3000)]
    readings = decode(decoder, packets)
    assert readings
    assert np.isfinite(samples_in(readings)).all()
    assert all(lost is None or lost > 0 for lost in losses(readings))
