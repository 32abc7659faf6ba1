import json
import os
import sys
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.drivers.simulator.waveform import render
from scripts.rigs.watching import Watch, gaps_in, notices_in
from scripts.rigs.wire import WIRES, counts

BEATS = sinus(30, 70.0)
ECG = render(BEATS, 250)


@pytest.fixture
def piped(monkeypatch):
    @contextmanager
    def pipe(pieces, pause=0.0, **options):
        reading, writing = os.pipe()

        def write():
            began = time.monotonic()
            with suppress(BrokenPipeError), os.fdopen(writing, "wb") as end:
                for number, piece in enumerate(pieces):
                    time.sleep(max(0, began + number * pause - time.monotonic()))
                    end.write(piece)
                    end.flush()

        threading.Thread(target=write, daemon=True).start()
        with os.fdopen(reading) as stdin:
            monkeypatch.setattr(sys, "stdin", stdin)
            with Watch("-", **options) as seen:
                yield seen
            for thread in threading.enumerate():  # or it would read the next pipe of this number
                if thread.name == "ecgmon standard input":
                    thread.join(5)

    return pipe


def lines(values):
    return "\n".join(map(str, values)).encode()


def test_a_long_file_loses_nothing(piped):
    sent = counts(500_000)
    with piped([lines(sent)], fs=360) as seen:
        assert seen.samples(len(sent)).tolist() == sent
    assert (gaps_in(seen.blocks), seen.info.live) == ([], False)


def test_lead_off_lines_in_a_file_take_a_sample_each(piped):
    with piped([lines(counts(1000) + ["!"] * 750 + counts(1000))], fs=250) as seen:
        assert np.isnan(seen.samples(2750)).sum() == 750
    assert notices_in(seen.blocks, "lead_off") == [{"off": True}, {"off": False}]


def test_a_capture_of_a_serial_device_is_recognised(piped):
    with piped([b"".join(WIRES["bmd101"].frames(counts(3000)))[3:]]) as seen:
        assert seen.samples(2999).tolist() == counts(3000)[1:]
    assert (seen.info.format, seen.info.fs) == ("bmd101", 512)


def test_numbers_in_real_time_have_their_rate_measured(piped):
    with piped([b"512\n" * 6] * 800, pause=0.02) as seen:
        assert seen.info.fs == pytest.approx(300, rel=0.04)


def test_a_file_without_a_rate_goes_to_the_file_readers(piped):
    with piped([lines(np.round(BEATS.rr_ms))]) as seen:
        assert seen.intervals(len(BEATS.rr_ms)).tolist() == np.round(BEATS.rr_ms).tolist()
    rows = [f"{number / 250:.3f},{value:.3f}" for number, value in enumerate(ECG)]
    with piped([lines(["time,ecg", *rows])]) as seen:
        assert seen.samples(len(ECG)).ravel() == pytest.approx(ECG, abs=1e-3)
    assert seen.info.fs == pytest.approx(250)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"", {}, "is empty"),
        (b"Dear diary\n" * 50, {"fs": 250}, "does not hold lines of numbers"),
        (lines(np.round(ECG, 3)), {}, "Give the rate with --fs"),
        (lines(counts(99)), {"protocol": "cyton"}, "Use --protocol text"),
    ],
    ids=["empty", "prose", "no rate", "wrong protocol"],
)
def test_unusable_input_is_explained(piped, data, options, message):
    with pytest.raises(InputError, match=message), piped([data], **options):
        pass


def test_the_command_finds_the_beats_and_ends_with_the_input(ecgmon, tmp_path):
    (path := tmp_path / "ecg.txt").write_bytes(lines(np.round(ECG, 3)))
    with path.open() as file:
        done = ecgmon("live", "-", "--fs", 250, "--jsonl", "-", "--events", "beat", stdin=file)
    assert done.returncode == 0
    times = [json.loads(line)["t"] for line in done.stdout.splitlines()]
    assert times == pytest.approx(BEATS.times, abs=0.01)


def test_a_pipe_in_real_time_is_live_and_its_stall_is_a_gap(piped):
    pieces = [b"512\n" * 25] * 15 + [b""] * 20 + [b"512\n" * 25] * 15
    with piped(pieces, pause=0.1, fs=250) as seen:
        seen.samples(750)
    assert seen.info.live
    assert sum(gaps_in(seen.blocks)) == pytest.approx(2.0, abs=0.8)
