"""Large files: the compiled scanner, memory, and the limits."""

import gzip
import os
import random
import threading
import tracemalloc
from contextlib import closing

import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.table import read as lines_reader
from tests.drivers.files import binaries
from tests.drivers.files.rig import ecg, read, read_bytes, table
from tests.drivers.files.test_ecg_layouts import LAYOUTS, write

ODD_LINES = [
    "",
    "!",
    "# note",
    "Total,1,2",
    "1e999",
    '"',
    "1,2,3,4,5,6,7,8,9",
    "é",
    "-",
    "12:61",
    "1.e2",
]


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_scanner_reads_what_python_reads(tmp_path, monkeypatch, name):
    rng, lines = random.Random(name), write(*LAYOUTS[name][:2]).splitlines()[:900]
    if "JSON" not in name:
        for at in rng.sample(range(30, 880), 20):
            line, cut = lines[at], rng.randrange(len(lines[at]))
            spoilt = line[:cut] + rng.choice(' ",;.:-ex\t') + line[cut + 1 :]
            lines[at] = rng.choice([rng.choice(ODD_LINES), line[:cut], spoilt, spoilt])
    slow = read_bytes(tmp_path, table("", lines), fs=250)
    monkeypatch.setattr(lines_reader, "COMPILE_AFTER_LINES", 0)
    fast = read_bytes(tmp_path, table("", lines), fs=250)
    np.testing.assert_allclose(fast.values, slow.values, rtol=1e-14)
    np.testing.assert_allclose(fast.gaps, slow.gaps, atol=1e-5)
    assert fast.warnings == slow.warnings


def test_a_long_table_keeps_its_gaps_and_line_numbers(tmp_path):
    uv = np.resize(ecg(250), 250_000).astype(int)
    ms = np.arange(len(uv)) * 4
    starts = [32_767, 32_768 * 2, 32_768 * 3 + 1, 222_222]  # around the ends of windows
    for row in starts:
        ms[row:] += 1500
    lines = list(map("{},{}".format, ms, uv))
    lines[240_000] += "?"
    result = read_bytes(tmp_path, table("ms,ecg_uV", lines))
    assert result.gaps == [(row, pytest.approx(1.5)) for row in starts]
    assert result.warnings[0].startswith("Line 240002 ")
    np.testing.assert_allclose(np.delete(result.values, 240_000), np.delete(uv, 240_000) / 1000)


def traced(work):
    """What the work returns, the bytes that are then held, and the most that ever were."""
    tracemalloc.start()
    try:
        return work(), *tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["ISHNE", "EDF", "WFDB"])
def test_a_binary_reader_holds_little(tmp_path, name):
    edf = binaries.edf()
    start = {"ISHNE": binaries.ishne(), "EDF": edf[:236] + b"-1      " + edf[244:], "WFDB": b""}
    (tmp_path / "r.dat").write_bytes(start[name] + bytes(8 << 20))
    if name == "WFDB":
        (tmp_path / "r.hea").write_text("r 2 360\nr.dat 212 200\nr.dat 212 200\n")
    read(tmp_path / "r.dat")  # imports

    def count():
        with closing(open_file(tmp_path / "r.dat")) as source:
            return sum(len(getattr(block, "values", ())) for block in source.blocks())

    samples, _, peak = traced(count)
    assert samples > 2_000_000
    assert peak < 5_000_000


def test_a_cut_gzip_file_gives_what_it_has_with_a_warning(tmp_path):
    uv = ecg(250, 20_000).astype(int)
    data = gzip.compress(table("ecg_uV", uv).encode())
    result = read_bytes(tmp_path, data[: len(data) // 2], fs=250)
    assert 5000 < len(result.values) < 11_000
    np.testing.assert_allclose(result.values[:-1], uv[: len(result.values) - 1] / 1000)
    assert "cut short" in result.warnings[-1]


def test_a_pipe_is_read_like_a_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=(binaries.ishne(),), daemon=True)
    writer.start()
    assert len(read(pipe).values) == len(binaries.UV)
    writer.join()


REFUSED = {
    "a bomb": (lambda: gzip.compress(b"800\n" * (1 << 20)) * 300, "250 times its size"),
    "a long line": (lambda: b"x" * (3 << 20), "line 1 is longer than the limit"),
    "many columns": (lambda: (b"1," * 5000 + b"1\n") * 5, "at most 1024 columns"),
    "many signals": (lambda: binaries.edf()[:252] + b"9999" + bytes(999), "not 1 to 1024"),
    "deep JSON": (lambda: b"[" * 100_000, "nested too deeply"),
    "a rate too high": (lambda: b"fs=480000\n" + b"-1\n2\n5\n" * 50, "outside 50 to 100,000 Hz"),
    "a rate too low": (lambda: b"fs=10\n" + b"-1\n2\n5\n" * 50, "outside 50 to 100,000 Hz"),
    "a PDF": (lambda: b"%PDF-1.7\n1 0 obj", "only a picture"),
    "a macOS companion": (lambda: b"\0\5\x16\7" + bytes(200), "lacks the"),
    "noise": (lambda: random.Random(0).randbytes(5000), "binary data"),
    "XML": (lambda: b'<?xml version="1.0"?><a>812</a>', "XML"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_past_a_limit_or_no_recording_is_refused(tmp_path, name):
    make, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        read_bytes(tmp_path, make())
