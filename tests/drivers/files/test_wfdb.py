"""WFDB records, against the wfdb library."""

import numpy as np
import pytest
import wfdb

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.annotations import BEAT_SYMBOLS, read_annotations
from tests.drivers.files.rig import START, ecg, read

SIGNALS = np.column_stack([np.arange(9001) % 50, ecg(250, 9001), -ecg(250, 9001)]) / 1000
SIGNALS[4000:4010, 1] = np.nan


def write(folder, fmt="16", name="rec"):
    wfdb.wrsamp(
        name, 250, ["mV"] * 3, ["RESP", "II", "V5"], SIGNALS,
        fmt=[fmt] * 3, base_datetime=START, write_dir=str(folder),
    )  # fmt: skip
    return folder / name


@pytest.mark.parametrize("fmt", ["16", "24", "32", "80", "212", "516"])
def test_each_format_reads_as_the_library_reads_it(tmp_path, fmt):
    record = write(tmp_path, fmt)
    expected = wfdb.rdrecord(str(record)).p_signal
    result = read(record)
    assert (result.info.channel, result.info.fs, result.info.start) == ("II", 250, START)
    np.testing.assert_allclose(result.values, expected[:, 1], atol=1e-9)
    np.testing.assert_allclose(read(record, channel="V5").values, expected[:, 2], atol=1e-9)


@pytest.mark.parametrize("name", ["mitdb/100", "cinc2017/A00022", "cpsc2021/data_21_8"])
def test_real_records_read_as_the_library_reads_them(reference, name):
    record = reference(f"data/{name}.hea").with_suffix("")
    np.testing.assert_allclose(read(record).values, wfdb.rdrecord(str(record)).p_signal[:, 0])


@pytest.mark.parametrize(("name", "extension"), [("mitdb/207", "atr"), ("afdb/08215", "qrs")])
def test_real_annotations_read_as_the_library_reads_them(reference, name, extension):
    record = reference(f"data/{name}.hea").with_suffix("")
    theirs, ours = wfdb.rdann(str(record), extension), read_annotations(record, extension)
    np.testing.assert_allclose(ours.times, theirs.sample / theirs.fs)
    assert ours.symbols == theirs.symbol
    assert ours.notes == [note.rstrip("\0") for note in theirs.aux_note]
    beats = theirs.sample[np.isin(theirs.symbol, list(BEAT_SYMBOLS))]
    rr_ms = read(record, annotations=extension).values
    np.testing.assert_allclose(rr_ms, np.diff(beats) * 1000 / theirs.fs, atol=1e-5)


def test_a_record_opens_by_any_of_its_files(tmp_path):
    record = write(tmp_path)
    samples = np.array([100, 350, 360, 590, 90_000])
    wfdb.wrann("rec", "atr", samples, ["N", "V", "+", "N", "N"], write_dir=str(tmp_path))
    for suffix in (".hea", ".dat"):
        assert len(read(record.with_suffix(suffix)).values) == len(SIGNALS)
    assert read(record.with_suffix(".atr")).values.tolist() == [1000, 960, 357_640]
    record.with_suffix(".dat").unlink()
    with pytest.raises(InputError, match="--annotations atr"):
        read(record)


def test_segments_are_joined(tmp_path):
    write(tmp_path, name="a")
    write(tmp_path, name="b")
    (tmp_path / "all.hea").write_text("all/2 3 250 18002\na 9001\nb 9001\n")
    np.testing.assert_allclose(read(tmp_path / "all").values, np.tile(SIGNALS[:, 1], 2), atol=1e-4)


@pytest.mark.parametrize("fmt", ["16", "212"])
def test_a_header_that_overstates_the_length_gives_a_warning(tmp_path, fmt):
    header = write(tmp_path, fmt).with_suffix(".hea")
    header.write_text(header.read_text().replace(" 9001 ", " 9000000000000 "))
    result = read(header)
    assert (len(result.values), "cut short" in result.warnings[0]) == (9001, True)


def test_a_header_saved_by_notepad_reads_the_same(tmp_path):
    header = write(tmp_path).with_suffix(".hea")
    header.write_bytes(header.read_text().replace("\n", "\r\n").encode("utf-16"))
    np.testing.assert_allclose(read(header).values, SIGNALS[:, 1], atol=1e-4)
