import math
import subprocess
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from ecgmon.algorithms.beats.detector import QrsDetector
from ecgmon.drivers.blocks import Gap, Intervals, Rate, Samples
from ecgmon.drivers.devices import BOARDS, DeviceOptions
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.serial.emulator.front_end import convert
from ecgmon.drivers.serial.emulator.playing import Emulator
from ecgmon.drivers.serial.emulator.resampling import Resampler
from ecgmon.drivers.serial.emulator.terminal import PseudoTerminal
from ecgmon.drivers.serial.protocols.table import make_board
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.drivers.simulator.waveform import render
from ecgmon.drivers.source import SourceInfo
from scripts.rigs.watching import Watch, gaps_in, samples_in
from scripts.rigs.wire import RAW


def source_of(blocks, fs=None, unit="mV"):
    info = SourceInfo(content="ecg" if fs else "rr", format="test", fs=fs, unit=unit)
    return SimpleNamespace(info=info, blocks=lambda: iter(blocks))


def beats_in(samples, fs):
    detector = QrsDetector(fs)
    return np.concatenate((detector.push(Samples(samples).by_lead[:, 0]), detector.flush()))


def through(protocol, source, link, seconds, **options):
    """What a host has read once the source, which lasts `seconds`, has been played to it."""
    with closing(PseudoTerminal(link)) as terminal:
        emulator = Emulator(make_board(protocol, DeviceOptions(raw=RAW)), terminal, math.inf)
        player = threading.Thread(target=emulator.play, args=(source,), daemon=True)
        player.start()
        with Watch(f"serial:{link}", protocol=protocol, raw=RAW, **options) as seen:
            seen.samples(seconds * seen.info.fs - 2)
            player.join()
    return seen


@pytest.mark.parametrize("protocol", BOARDS)
def test_each_protocol_gives_the_beats_that_the_file_gives(reference, tmp_path, protocol):
    with closing(open_file(reference("data/mitdb") / "103")) as record:
        ecg = samples_in(record.blocks())[: 360 * 40]
    rate = {"fs": 192} if protocol == "text" else {}
    seen = through(protocol, source_of([Samples(ecg)], 360), tmp_path / "port", 40, **rate)
    found, expected = beats_in(samples_in(seen.blocks), seen.info.fs), beats_in(ecg, 360)
    assert len(expected) > 40
    assert found == pytest.approx(expected, abs=0.008)
    assert np.diff(found) == pytest.approx(np.diff(expected), abs=0.002)


def test_intervals_get_a_waveform_at_the_rate_that_the_host_chose(tmp_path):
    rr_ms = np.random.default_rng(0).uniform(600, 1100, 30)
    source, seconds = source_of([Intervals(rr_ms)]), rr_ms.sum() / 1000 + 2
    seen = through("bitalino", source, tmp_path / "port", seconds, fs=100)
    assert 1000 * np.diff(beats_in(samples_in(seen.blocks), 100)) == pytest.approx(rr_ms, abs=3)


def test_a_gap_and_invalid_samples_reach_the_host(tmp_path):
    wave, invalid = Samples(np.sin(np.arange(1000) / 9)), Samples(np.full(1000, np.nan))
    source = source_of([wave, Gap(0.5), wave, invalid, wave], 500)
    seen = through("olimex", source, tmp_path / "port", 8)
    assert gaps_in(seen.blocks) == pytest.approx([0.5])
    assert seen.notices("lead_off") == [{"off": True}, {"off": False}]


@pytest.mark.parametrize(("fs_in", "fs_out"), [(360, 125), (130.27, 1000), (250, 250)])
def test_resampling_keeps_a_wave_in_place_however_it_is_cut(fs_in, fs_out):
    def wave(count, fs):
        return np.sin(2 * np.pi * 11 * np.arange(count) / fs)

    resampler = Resampler(fs_in, fs_out)
    pieces = np.split(wave(2000, fs_in), [0, 1, 3, 700, 701])
    result = np.concatenate([*map(resampler.push, pieces), resampler.flush()])
    assert len(result) == math.ceil(2000 * fs_out / fs_in)
    assert result[60:-60] == pytest.approx(wave(len(result), fs_out)[60:-60], abs=0.01)


def test_counts_are_centred_and_fitted_and_a_change_of_rate_is_followed():
    wave = Samples(30_000 + 5000 * np.sin(np.arange(2000) / 3))
    mv = np.concatenate(list(convert(source_of([wave, Rate(100), wave], 200, "counts"), 250, 1.0)))
    assert len(mv) == 30 * 250
    assert (mv.min(), mv.max()) == pytest.approx((-0.8, 0.8), abs=0.1)


def test_a_link_never_replaces_a_file(tmp_path):
    (path := tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        PseudoTerminal(path)
    assert path.read_text() == "mine"


@pytest.mark.parametrize("has_file", [True, False])
def test_the_command_names_its_port_plays_to_the_end_and_cleans_up(tmp_path, has_file):
    link, file = tmp_path / "port", tmp_path / "ecg.txt"
    np.savetxt(file, render(sinus(20, 70.0), 256), "%.3f")
    words = ["emulate", "bmd101", "--link", link, "--speed", "max"]
    words += [file, "--fs", "256"] if has_file else []
    command = [sys.executable, "-m", "ecgmon.monitor", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            assert emulator.stdout.readline() == f"{link}\n"
            with Watch(f"serial:{link}") as seen:
                assert np.ptp(seen.samples(20 * 512)) > 1000
                if not has_file:
                    emulator.terminate()
                assert emulator.wait(30) == 0
        finally:
            emulator.kill()
    assert not link.is_symlink()
