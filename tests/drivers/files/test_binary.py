"""EDF, ISHNE, Kardia and FIT files, whole and damaged."""

import gzip
import struct
from datetime import UTC

import edfio
import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from tests.drivers.files import binaries
from tests.drivers.files.binaries import FS, UV
from tests.drivers.files.rig import START, intervals, read, read_bytes

RR = intervals(200)
WAVEFORMS = {
    "EDF": binaries.edf,
    "BDF": lambda: binaries.edf(bdf=True),
    "ISHNE": binaries.ishne,
    "Kardia ATC": binaries.atc,
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("name", WAVEFORMS)
def test_a_waveform_with_its_rate_and_start_and_without_its_owner(tmp_path, name, pack):
    result = read_bytes(tmp_path, pack(WAVEFORMS[name]()))
    assert (result.info.format, result.info.fs, result.warnings) == (name, FS, [])
    assert result.info.start.replace(tzinfo=None) == START
    np.testing.assert_allclose(result.values, UV / 1000, atol=2e-5)
    assert "Quill" not in repr(result)


@pytest.mark.parametrize("name", WAVEFORMS)
def test_a_cut_file_gives_what_it_has_with_a_warning(tmp_path, name):
    data = WAVEFORMS[name]()
    result = read_bytes(tmp_path, data[: len(data) * 4 // 10 + 1])
    assert 200 <= len(result.values) < len(UV)
    np.testing.assert_allclose(result.values, UV[: len(result.values)] / 1000, atol=2e-5)
    assert "cut short" in result.warnings[0]


@pytest.mark.parametrize(("name", "channel"), [("ISHNE", "v5"), ("Kardia ATC", "1")])
def test_another_lead_by_name_or_index(tmp_path, name, channel):
    data = WAVEFORMS[name]()
    np.testing.assert_allclose(read_bytes(tmp_path, data, channel=channel).values, -UV / 1000)
    with pytest.raises(InputError, match=r"--channel one of: 0 \(I"):
        read_bytes(tmp_path, data, channel="7")


@pytest.mark.parametrize("name", ["actiwave_1.edf", "faros_1.edf"])
def test_real_edf_files_read_as_edfio_reads_them(reference, name):
    path = reference(f"samples/edf/{name}")
    result = read(path)
    signal = edfio.read_edf(path).get_signal(result.info.channel)
    scale = {"uV": 1e-3, "mV": 1}[signal.physical_dimension]
    np.testing.assert_allclose(result.values, signal.data * scale, atol=1e-9)


def test_edf_gives_its_channel_of_intervals(tmp_path):
    values = read_bytes(tmp_path, binaries.edf(), kind="rr").values
    assert values.tolist() == list(range(950, 1030, 8))


def test_edf_plus_gives_markers_and_the_gaps_between_records(tmp_path):
    data = binaries.edf(annotations=[edfio.EdfAnnotation(2.5, None, "stood up")])
    data = data.replace(b"EDF+C", b"EDF+D")
    for second in range(6, 10):
        data = data.replace(b"+%d\x14\x14\0" % second, b"+%d\x14\x14" % (second + 20))
    result = read_bytes(tmp_path, data)
    assert (result.markers, result.gaps) == (["stood up"], [(6 * FS, 20.0)])


def test_edf_with_annotations_only_names_the_file_that_is_wanted(tmp_path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "Sleep")]).write(tmp_path / "a.edf")
    with pytest.raises(InputError, match="annotations only"):
        read(tmp_path / "a.edf")


@pytest.mark.parametrize(("records", "warned"), [(b"99999999", True), (b"-1      ", False)])
def test_edf_goes_by_the_size_of_the_file(tmp_path, records, warned):
    data = binaries.edf()
    result = read_bytes(tmp_path, data[:236] + records + data[244:])
    assert (len(result.values), bool(result.warnings)) == (len(UV), warned)


@pytest.mark.parametrize(
    ("claimed", "warned"), [(2**31 - 1, True), (2 * len(UV), False), (0, False)]
)
def test_ishne_goes_by_the_size_of_the_file(tmp_path, claimed, warned):
    result = read_bytes(tmp_path, binaries.ishne(claimed))
    assert (len(result.values), bool(result.warnings)) == (len(UV), warned)
    assert result.info.identity == {"name": "Ada Quill", "date of birth": "1971-02-02"}


def test_a_kind_that_the_file_does_not_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="--kind rr"):
        read_bytes(tmp_path, binaries.ishne(), kind="rr")


def test_a_wrong_kardia_checksum_only_warns(tmp_path):
    result = read_bytes(tmp_path, binaries.atc()[:-4] + struct.pack("<I", 7))
    assert (len(result.values), "checksum" in result.warnings[0]) == (len(UV), True)


def test_fit_gives_its_intervals_and_start(tmp_path):
    result = read_bytes(tmp_path, binaries.fit(RR))
    assert (result.values.tolist(), result.gaps, result.warnings) == (RR.tolist(), [], [])
    assert result.info.start == START.replace(tzinfo=UTC)


def test_fit_records_show_a_dropout(tmp_path):
    data = binaries.fit(RR, lost=range(80, 110))
    assert read_bytes(tmp_path, data).gaps == [
        (80, pytest.approx(RR[80:110].sum() / 1000, abs=1.5))
    ]
    assert read_bytes(tmp_path, data, time_column="none").gaps == []


def test_a_damaged_fit_file_gives_what_it_has_with_a_warning(tmp_path):
    data = binaries.fit(RR)
    cut = read_bytes(tmp_path, data[:1900])
    assert 80 < len(cut.values) < 110
    assert cut.values.tolist() == RR[: len(cut.values)].tolist()
    assert "cut short" in cut.warnings[0]
    assert "checksum" in read_bytes(tmp_path, data[:-2] + b"\1\1").warnings[0]


def test_fit_without_beats_says_how_to_get_them(tmp_path):
    with pytest.raises(InputError, match="Log HRV"):
        read_bytes(tmp_path, binaries.fit(RR[:0]))
