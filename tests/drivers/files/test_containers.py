"""NumPy, MATLAB, HDF5, Parquet, XDF, DICOM, Biopac and zip files."""

import gzip
import struct
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pyarrow as pa
import pydicom
import pytest

from ecgmon.drivers.errors import InputError
from tests.drivers.files import binaries
from tests.drivers.files.containers import (
    acq,
    dicom,
    mat,
    mat73,
    npy,
    npz,
    parquet,
    written,
    xdf,
    zipped,
)
from tests.drivers.files.rig import START, UNIX, ecg, intervals, read, read_bytes, table

FS = 250
UV = ecg(FS)
MV, T = UV / 1000, np.arange(len(UV)) / FS
BOTH = np.column_stack([MV, -MV])
WAVE = np.sin(T * 1.5)
RR = intervals()


def hdf5(file):
    with h5py.File(file, "w") as root:
        root["session/ppg"] = WAVE
        root.create_dataset("session/ecg", data=UV, compression="gzip")
        root["session/ecg"].attrs.update({"sampling_rate": FS, "units": "uV"})


# How to write it, and how many leads it has. Each states its rate.
FILES = {
    "npy with a clock": (lambda: npy(np.column_stack([T, MV])), 1),
    "npy with a clock, in rows": (lambda: npy(np.vstack([T, WAVE, MV, -MV])), 2),
    "npy with fields": (lambda: npy(np.rec.fromarrays([T, UV.astype(">i2")], names="t,ecg_uV")), 1),
    "npz": (lambda: npz(resp=WAVE, ecg=MV, resp_fs=25, fs=FS, rpeaks=np.arange(20) * 240), 1),
    "npz, unnamed": (lambda: npz(a=np.resize(WAVE, 5000), signal=BOTH, sampling_rate=FS), 2),
    "npz with dates": (
        lambda: npz(ecg=MV, at=np.datetime64(START, "ms") + np.arange(len(T)) * 4),
        1,
    ),
    "npz beside a pickle": (lambda: npz(meta={"a": 1}, ecg=MV, Fs=[FS]), 1),
    "mat": (lambda: mat({"ECG": BOTH, "Fs": FS, "subject": "Ada Quill", "x": 1j * MV}), 2),
    "mat, packed": (lambda: mat({"sig": MV, "t": T, "age": 54}, do_compression=True), 1),
    "mat 4": (lambda: mat({"val": BOTH.T, "fs": FS}, format="4"), 2),
    "mat, time in the matrix": (lambda: mat({"ecg": np.column_stack([T, MV])}), 1),
    "mat, a struct for each": (
        lambda: mat({"d": {"ppg": {"x": WAVE, "fs": 100}, "ekg": {"x": MV, "fs": FS}}}),
        1,
    ),
    "mat from Biopac": (
        lambda: mat(
            {
                "data": np.column_stack([WAVE, UV]),
                "labels": ["RSP", "ECG100C"],
                "units": ["Volts", "uV"],
                "isi": 4,
                "isi_units": "ms",
            }
        ),
        1,
    ),
    "mat from Spike2": (
        lambda: mat({"Ch1": {"title": "EKG", "interval": 1 / FS, "units": "uV", "values": UV}}),
        1,
    ),
    "mat from FieldTrip": (
        lambda: mat(
            {
                "data": {
                    "label": np.array(["Cz", "ECG"], object),
                    "fsample": FS,
                    "trial": np.vstack([WAVE, MV]),
                }
            }
        ),
        1,
    ),
    "mat 7.3": (lambda: mat73({"ecg": MV, "fs": FS, "name": "Ada Quill"}), 1),
    "mat 7.3 with cells": (
        lambda: mat73(
            {
                "r": {
                    "data": np.column_stack([WAVE, BOTH]),
                    "labels": ["Resp", "II", "V5"],
                    "srate": FS,
                }
            }
        ),
        2,
    ),
    "HDF5": (lambda: written(hdf5), 1),
    "Parquet": (lambda: parquet({"who": ["Ada Quill"] * len(T), "time": T, "I": MV, "II": -MV}), 2),
    "Parquet with dates": (
        lambda: parquet(
            {
                "ecg": MV.astype("f4"),
                "__index_level_0__": pa.array(
                    UNIX * 1000 + np.arange(len(T)) * 4, pa.timestamp("ms", "UTC")
                ),
            }
        ),
        1,
    ),
    "Parquet with durations": (
        lambda: parquet({"t": np.arange(len(T)).astype("m8[4ms]").astype("m8[ms]"), "ecg": MV}),
        1,
    ),
    "Parquet with a rate": (lambda: parquet({"ecg_uV": UV.astype("i2")}, sampling_rate="250"), 1),
    "Parquet of packets": (
        lambda: parquet({"time": T[::25], "ecg_uV": UV.reshape(-1, 25).tolist()}),
        1,
    ),
    "XDF": (lambda: xdf(("EEG", FS, ["Cz"], T + 90, WAVE), ("ECG", FS, [""], T + 90, MV)), 1),
    "XDF, among EEG": (lambda: xdf(("EEG", FS, ["Cz", "ECG"], T, np.column_stack([WAVE, UV]))), 1),
    "DICOM": (lambda: dicom(UV, FS), 2),
    "DICOM, implicit": (lambda: dicom(UV, FS, pydicom.uid.ImplicitVRLittleEndian), 2),
    "DICOM, deflated": (lambda: dicom(UV, FS, pydicom.uid.DeflatedExplicitVRLittleEndian), 2),
    "Biopac": (lambda: acq(UV, FS), 1),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_leads_and_rate_and_not_its_owner(tmp_path, name):
    write, leads = FILES[name]
    pack = [bytes, gzip.compress, lambda data: zipped({"a": data})][list(FILES).index(name) % 3]
    result = read_bytes(tmp_path, pack(write()))
    assert (result.info.fs, result.info.unit) == (pytest.approx(FS, rel=1e-5), "mV")
    np.testing.assert_allclose(result.leads, BOTH[:, :leads], atol=1e-6)
    assert (len(result.info.lead_names), result.gaps, result.warnings) == (leads, [], [])
    assert "Quill" not in repr(result)


@pytest.mark.parametrize("seed", range(5))
def test_any_shape_order_and_type_of_array_reads_the_same(tmp_path, seed):
    rng = np.random.default_rng(seed)
    counts = np.column_stack([UV, 3 - UV])[: rng.integers(1500, len(UV))]
    stored = np.array(
        counts.T if seed % 2 else counts,
        rng.choice(["<i2", ">i4", "<f4", ">f8"]),
        order=rng.choice(["C", "F"]),
    )
    for data in (npy(stored), npz(x=stored), mat({"x": stored}), mat73({"x": stored})):
        with pytest.raises(InputError, match="--fs"):
            read_bytes(tmp_path, data)
        np.testing.assert_array_equal(read_bytes(tmp_path, data, fs=FS).leads, counts)
        assert (
            read_bytes(tmp_path, data, fs=FS, channel="1").values.tolist() == counts[:, 1].tolist()
        )


INTERVALS = {
    "npy": lambda: npy(RR / 1000),
    "npz": lambda: npz(rr=RR, rr_interpolated=np.resize(RR, 1200), hr=60000 / RR),
    "beats as sample numbers": lambda: mat({"R_peaks": np.cumsum([500, *RR]), "fs": 1000}),
    "Kubios": lambda: mat(
        {"Res": {"HRV": {"Data": {"RR": RR / 1000, "RRi": np.resize(RR, 1200)}}}}
    ),
    "Parquet": lambda: parquet({"time": np.cumsum(RR) / 1000, "rr": RR}),
    "XDF": lambda: xdf(("RR", 0, [""], np.cumsum(RR) / 1000, RR)),
}


@pytest.mark.parametrize("name", INTERVALS)
def test_a_file_gives_its_intervals(tmp_path, name):
    np.testing.assert_allclose(read_bytes(tmp_path, INTERVALS[name]()).values, RR)


EVENTS = np.array([(501.0, "stood up")], [("latency", object), ("type", object)])
LABCHART = {
    "data": np.concatenate([WAVE, MV / 1000]),
    "datastart": [[1], [len(T) + 1]],
    "dataend": [[len(T)], [2 * len(T)]],
    "titles": ["Pulse", "Channel 2 ECG"],
    "samplerate": [[FS], [FS]],
    "tickrate": 2 * FS,
    "unittext": ["V"],
    "unittextmap": [[1], [1]],
    "com": [[-1, 1, 1000, 1, 1]],
    "comtext": ["stood up"],
}
MARKED = {
    "XDF": lambda: xdf(("Markers", 0, [""], [91.999], ["stood up"]), ("ECG", FS, [""], T + 90, MV)),
    "DICOM": lambda: dicom(UV, FS),
    "Biopac": lambda: acq(UV, FS),
    "EEGLAB": lambda: mat({"EEG": {"data": MV, "srate": FS, "event": EVENTS}}),
    "LabChart": lambda: mat(LABCHART),
    "Parquet": lambda: parquet({"t": T, "ecg": MV, "marker": np.where(T == 2, "stood up", None)}),
}


@pytest.mark.parametrize("name", MARKED)
def test_an_event_is_a_marker_at_its_sample(tmp_path, name):
    result = read_bytes(tmp_path, MARKED[name]())
    assert result.placed("marker") == [(500, {"label": "stood up"})]
    np.testing.assert_allclose(result.values, MV, atol=1e-6)


def test_biopac_inputs_without_names_are_told_apart_by_their_shape(tmp_path):
    data = acq(UV, FS).replace(b"RSP100C", b"Input A").replace(b"ECG100C", b"Input B")
    np.testing.assert_allclose(read_bytes(tmp_path, data).values, MV)


def test_xdf_keeps_its_gaps_and_goes_by_its_clock(tmp_path):
    kept = np.r_[:1000, 1100 : len(T)]
    result = read_bytes(tmp_path, xdf(("ECG", 200, [""], T[kept], MV[kept])))
    assert (result.info.fs, result.gaps) == (pytest.approx(FS), [(1000, pytest.approx(0.4))])
    assert "200 Hz" in result.warnings[0]


def test_xdf_packets_that_are_dated_back_from_their_arrival_stay_in_order(tmp_path):
    late = np.repeat(np.random.default_rng(0).exponential(0.03, len(T) // 60), 60)
    result = read_bytes(tmp_path, xdf(("ECG", FS, [""], T + late, MV)))
    np.testing.assert_allclose(result.values, MV, atol=1e-6)
    assert (result.info.fs, result.gaps, result.warnings) == (FS, [], [])


@pytest.mark.parametrize(
    "name", ["npy with a clock", "XDF, among EEG", "DICOM, implicit", "Biopac"]
)
def test_a_cut_file_gives_what_it_has_with_a_warning(tmp_path, name):
    data = FILES[name][0]()
    if name == "Biopac":
        data = acq(np.resize(UV, 40_000), FS)
    result = read_bytes(tmp_path, data[: len(data) * 8 // 10])
    assert "cut short" in result.warnings[-1]
    np.testing.assert_allclose(result.values[:2000], MV[:2000], atol=1e-6)


def test_real_files_read_as_their_libraries_read_them(reference):
    import bioread

    path = reference("samples/field/biopac.acq")
    np.testing.assert_allclose(read(path).values, bioread.read(str(path)).channels[1].data)
    path = reference("samples/field/twelve_lead.dcm")
    np.testing.assert_allclose(
        read(path, channel="all").leads * 1000, pydicom.dcmread(path).waveform_array(0)
    )
    assert read(path).info.leads == ("I", "II", "V1")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_nothing_is_unpickled(tmp_path):
    for data in (npy(np.array([Trap()])), npz(ecg=np.array([Trap()]))):
        with pytest.raises(InputError, match="pickled"):
            read_bytes(tmp_path, data)


def test_hdf5_reads_no_other_file(tmp_path):
    MV.tofile(tmp_path / "raw")
    (tmp_path / "other.h5").write_bytes(written(hdf5))
    with h5py.File(tmp_path / "a.h5", "w") as root:
        root["link"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "/session")
        root.create_dataset("ecg", MV.shape, "f8", external=[(str(tmp_path / "raw"), 0, MV.nbytes)])
    with pytest.raises(InputError, match="no array"):
        read(tmp_path / "a.h5", fs=FS)


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("mat 7.3", "h5py", "hdf5"),
        ("Parquet", "pyarrow.parquet", "parquet"),
        ("XDF", "pyxdf", "xdf"),
        ("DICOM", "pydicom", "dicom"),
        ("Biopac", "bioread.reader", "biopac"),
    ],
)
def test_a_missing_library_gives_the_command_that_installs_it(
    tmp_path, monkeypatch, name, module, extra
):
    data = FILES[name][0]()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"pip install 'ecgmon\[{extra}\]'"):
        read_bytes(tmp_path, data)


def hollow_hdf5(file):
    with h5py.File(file, "w") as root:
        root.create_dataset("ecg", (1 << 40,), "f8", chunks=(1024,))


def deflated_dicom():
    data = dicom(UV, FS, pydicom.uid.DeflatedExplicitVRLittleEndian)
    return data[: 144 + struct.unpack_from("<I", data, 140)[0]] + zlib.compress(
        bytes(20 << 20), wbits=-15
    )


SWOLLEN = {
    "npz": lambda: npz(ecg=np.zeros(3 << 20)),
    "mat": lambda: mat({"ecg": np.zeros(3 << 20)}, do_compression=True),
    "HDF5": lambda: written(hollow_hdf5),
    "DICOM": deflated_dicom,
    "Parquet": lambda: parquet({"ecg": pa.nulls(20 << 20, pa.int8())}),
    "zip": lambda: zipped({"rr.txt": b"800\n" * (5 << 20)}),
    "gzip in a zip": lambda: zipped({"rr.txt.gz": gzip.compress(b"800\n" * (1 << 16)) * 3000}),
    "xlsx": lambda: zipped({"xl/workbook.xml": b" " * (20 << 20)}),
    "JSON": lambda: gzip.compress(b'{"rr": [') + gzip.compress(b"[]," * (1 << 18)) * 3000,
}


@pytest.mark.parametrize("name", SWOLLEN)
def test_what_unpacks_past_belief_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="limit"):
        read_bytes(tmp_path, SWOLLEN[name]())


def test_json_is_bounded_by_its_count_of_values(tmp_path):
    with pytest.raises(InputError, match="at most 12,000,000 values"):
        read_bytes(tmp_path, b"[" + b"[]," * 4_100_000)


def sensor(rate, values):
    return table(f"{UNIX}.000000\n{rate}.000000", np.round(values, 4))


EMPATICA = {
    "ACC.csv": table(f"{UNIX}, {UNIX}, {UNIX}\n32, 32, 32", ["-3,60,12"] * 300),
    "BVP.csv": sensor(64, 50 * WAVE),
    "EDA.csv": sensor(4, RR / 1000),
    "HR.csv": sensor(1, 60000 / RR),
    "IBI.csv": table(f"{UNIX}.000000, IBI", map("{},{}".format, np.cumsum(RR) / 1000, RR / 1000)),
    "info.txt": "Each file of this archive begins with its start.",
    "tags.csv": table("", [UNIX + 1.2, UNIX + 2.3, UNIX + 3.1]),
}
LIST = table("", RR.astype(int))
WAVEFORM = table("time,ecg", map("{},{}".format, T, MV))


def test_a_zip_gives_the_file_that_holds_the_beats(tmp_path):
    result = read_bytes(tmp_path, zipped(EMPATICA))
    np.testing.assert_allclose(result.values, RR)
    assert "IBI.csv" in result.info.notes[0]
    with pytest.raises(InputError, match=r"Open IBI\.csv"):
        read_bytes(tmp_path, EMPATICA["EDA.csv"])
    with pytest.raises(InputError, match=r"IBI\.csv: .*empty"):
        read_bytes(tmp_path, zipped(EMPATICA | {"IBI.csv": ""}))


def test_a_zip_gives_its_ecg_before_its_intervals(tmp_path):
    data = zipped({"Ada Quill/a_RR.txt": LIST, "Ada Quill/a_ECG.txt": WAVEFORM, "a.pdf": "%PDF-"})
    assert [read_bytes(tmp_path, data, kind=kind).info.content for kind in (None, "rr")] == [
        "ecg",
        "rr",
    ]
    assert "Quill" not in repr(read_bytes(tmp_path, data))


def test_a_zip_of_several_recordings_lists_them(tmp_path):
    data = zipped({"2025-03-14.txt": LIST, "2025-03-15.txt": LIST + "812\n"})
    with pytest.raises(InputError, match=r"--member one of: '2025-03-14.txt', '2025-03-15.txt'"):
        read_bytes(tmp_path, data)
    assert len(read_bytes(tmp_path, data, member="03-15").values) == len(RR) + 1


def test_a_zip_may_hold_a_wfdb_record_or_a_binary_file(tmp_path):
    record = {"db/r.hea": "r 1 250\nr.dat 16 1000\n", "db/r.dat": UV.astype("<i2").tobytes()}
    np.testing.assert_allclose(
        read_bytes(tmp_path, zipped(record | {"LICENSE.txt": "free"})).values, MV
    )
    assert read_bytes(tmp_path, zipped({"x": binaries.edf(), "y.txt": LIST})).info.format == "EDF"
    with pytest.raises(InputError, match="Unpack it"):
        read_bytes(tmp_path, zipped({"rr.txt": LIST}, zipfile.ZIP_BZIP2))
