import csv
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest
import wfdb

from ecgmon.drivers.blocks import Gap, Notice, Rate, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.ectopy import with_pattern
from ecgmon.drivers.simulator.waveform import render
from ecgmon.monitor.export.export import export
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import open_recording
from tests.monitor.streams import ECG, FS, RR, Listed, events_in, events_of, intervals, only

START = datetime(2025, 3, 1, 22, 30, 5, 250_000)
INFO = replace(ECG, start=START, channel="MLII", identity={"name": "A. Person"})
MARKER = Notice("marker", {"label": "=Stufe\x14 2 für"})


def write(path, kind, blocks, info=INFO, times=()):
    return export(Listed(info, blocks), Settings.for_profile(), path, kind, lambda t: None, *times)


@pytest.fixture(scope="module")
def signal():
    """A minute in steps of 5 µV, in which 20 to 30 s and three samples are missing."""
    values = np.rint(render(rhythms.sinus(61, 70), FS)[: round(60.5 * FS)] * 200) / 200
    values[5000:7500] = values[10_000:10_003] = np.nan
    return values


@pytest.fixture(scope="module")
def blocks(signal):
    return [
        Samples(signal[:5000]),
        Gap(10.0),
        Samples(signal[7500:9000]),
        MARKER,
        Samples(signal[9000:]),
    ]


def test_edf_reads_back_in_edfio(tmp_path, signal, blocks):
    write(tmp_path / "a.edf", "edf", blocks)
    edf = edfio.read_edf(tmp_path / "a.edf")
    (ecg,) = edf.signals
    assert (ecg.label, ecg.sampling_frequency, ecg.physical_dimension) == ("ECG MLII", FS, "mV")
    assert (edf.startdatetime, edf.reserved, edf.is_continuous) == (START, "EDF+C", True)
    present = np.isfinite(signal)
    np.testing.assert_allclose(ecg.data[: len(signal)][present], signal[present], atol=1e-9)
    notes = [(round(a.onset, 3), a.duration, a.text) for a in edf.annotations]
    missing = [(20.0, 10.0, "No data"), (40.0, 0.012, "No data"), (60.5, 0.5, "No data")]
    assert {*missing, (36.0, None, "=Stufe? 2 für")} < set(notes)
    assert b"Person" not in (tmp_path / "a.edf").read_bytes()


def test_wfdb_reads_back_in_wfdb(tmp_path, signal, blocks):
    write(tmp_path / "a.hea", "wfdb", blocks)
    record = wfdb.rdrecord(tmp_path / "a")
    assert (record.fs, record.fmt, record.units, record.base_datetime) == (
        FS,
        ["16"],
        ["mV"],
        START,
    )
    np.testing.assert_array_equal(record.p_signal[:, 0], signal)
    digital = wfdb.rdrecord(tmp_path / "a", physical=False)
    assert digital.calc_checksum()[0] % 65536 == digital.checksum[0] % 65536
    marks = wfdb.rdann(str(tmp_path / "a"), "qrs")
    beats = marks.sample[np.isin(marks.symbol, ["N", "Q"])]
    expected = [beat["t"] * FS for beat in only(events_of(INFO, blocks), "beat")]
    np.testing.assert_allclose(beats, expected, atol=0.501)
    assert {"no_data on", "no_data off", "=Stufe? 2 f?r"} <= set(marks.aux_note)


def test_csv_times_every_sample(tmp_path, signal, blocks):
    write(tmp_path / "a.csv", "csv", blocks)
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    indices = np.r_[:5000, 7500 : len(signal)]
    np.testing.assert_allclose(table["time_s"], indices / FS, atol=1e-6)
    np.testing.assert_array_equal(table["ecg_mV"], signal[indices])


@pytest.mark.parametrize("seed", range(12))
def test_any_scale_and_rate_reads_back(tmp_path, seed):
    rng = np.random.default_rng(seed)
    fs, reach = rng.uniform(50, 2048), int(10 ** rng.uniform(1, 6))
    values = rng.integers(-reach, reach, 3000) * 10 ** rng.uniform(-3, 0)
    values += rng.choice([0, rng.normal()])
    info, pieces = replace(ECG, fs=fs), list(map(Samples, np.array_split(values, 7)))
    write(tmp_path / "a.edf", "edf", pieces, info)
    write(tmp_path / "a", "wfdb", pieces, info)
    (edf,), record = edfio.read_edf(tmp_path / "a.edf").signals, wfdb.rdrecord(tmp_path / "a")
    assert [edf.sampling_frequency, record.fs] == pytest.approx([fs, fs], rel=1e-6)
    np.testing.assert_allclose(edf.data[:3000], values, atol=np.ptp(values) / 30_000 + 1e-5)
    np.testing.assert_allclose(record.p_signal[:, 0], values, atol=np.ptp(values) / 1e7)


def test_every_lead_is_exported_at_its_own_scale(tmp_path, signal):
    leads = np.column_stack([signal, np.roll(signal, 3) * -40])
    info = replace(INFO, leads=("MLII", "V5"))
    for name, kind in (("a.edf", "edf"), ("a.hea", "wfdb"), ("a.csv", "csv")):
        write(tmp_path / name, kind, [Samples(leads[:777]), Samples(leads[777:])], info)
    record, edf = wfdb.rdrecord(tmp_path / "a"), edfio.read_edf(tmp_path / "a.edf")
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert (record.sig_name, edf.labels) == (["MLII", "V5"], ("ECG MLII", "ECG V5"))
    np.testing.assert_allclose(record.p_signal, leads)
    np.testing.assert_allclose(np.column_stack([table["ecg_mV"], table["ecg_V5_mV"]]), leads)
    stored = np.column_stack([lead.data[: len(leads)] for lead in edf.signals])
    np.testing.assert_allclose(stored[np.isfinite(leads)], leads[np.isfinite(leads)], atol=1e-6)


def test_a_range_keeps_its_times_and_has_beats_from_its_first_second(tmp_path, signal, blocks):
    for name, kind in (("a.hea", "wfdb"), ("a.csv", "csv")):
        write(tmp_path / name, kind, blocks, times=(45.0, 55.0))
    record, marks = wfdb.rdrecord(tmp_path / "a"), wfdb.rdann(str(tmp_path / "a"), "qrs")
    assert record.base_datetime == START + timedelta(seconds=45)
    np.testing.assert_array_equal(record.p_signal[:, 0], signal[11_250:13_750])
    assert marks.sample[0] < FS
    assert set(marks.symbol) == {"N"}
    assert (record.p_signal[marks.sample, 0] > 0.7 * np.nanmax(signal)).all()
    assert np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[0, 0] == 45.0


def test_beats_keep_to_their_samples_when_the_measured_rate_drifts(tmp_path):
    values = render(rhythms.sinus(60, 70), FS)
    write(tmp_path / "a", "wfdb", [Samples(values[:7000]), Rate(FS * 1.03), Samples(values[7000:])])
    marks = wfdb.rdann(str(tmp_path / "a"), "qrs").sample
    assert len(marks) > 60
    assert (values[marks] > 0.7 * values.max()).all()


def test_intervals_for_kubios_leave_out_what_is_not_an_interval(tmp_path):
    parts = [intervals(800, 812.5, 9000, 790), intervals(700, 710, contact=False)]
    remarks = write(tmp_path / "a.txt", "rr", parts, RR)
    assert (tmp_path / "a.txt").read_text() == "800\n812.5\n790\n"
    assert "1 gap" in remarks[0]


def test_intervals_as_a_table_and_as_annotations(tmp_path):
    parts = [intervals(800, 810), Gap(5.0), intervals(790)]
    write(tmp_path / "a.csv", "csv", parts, RR)
    with (tmp_path / "a.csv").open() as file:
        rows = [(float(row["time_s"]), row["rr_ms"]) for row in csv.DictReader(file)]
    assert rows == [(0, ""), (0.8, "800"), (1.61, "810"), (6.61, ""), (7.4, "790")]
    write(tmp_path / "a", "wfdb", parts, RR)
    marks = wfdb.rdann(str(tmp_path / "a"), "qrs")
    assert list(marks.sample[np.array(marks.symbol) == "N"] / marks.fs) == [t for t, _ in rows]
    assert wfdb.rdheader(tmp_path / "a").n_sig == 0


@pytest.mark.parametrize(
    ("name", "kind"),
    [("a.edf", "edf"), ("a.hea", "wfdb"), ("a.csv", "csv"), ("a.txt", "rr"), ("a.csv", "beats")],
)
def test_ecgmon_reads_its_own_exports(tmp_path, blocks, name, kind):
    def trusted_intervals(events):
        return [b["rr"] for b in only(events, "beat", trusted=True) if b["rr"]]

    write(tmp_path / name, kind, blocks)
    with closing(open_recording(str(tmp_path / name))) as source:
        again = trusted_intervals(events_in(run_source(source, Settings.for_profile())))
    before = trusted_intervals(events_of(INFO, blocks))
    assert len(again) == pytest.approx(len(before), abs=4)
    assert again[:15] == pytest.approx(before[:15], abs=0.01)
    assert max(again) < 1200


@pytest.mark.parametrize(
    ("name", "kind", "parts", "cause"),
    [
        ("taken.hea", "wfdb", [], "taken.dat exists"),
        ("a b.hea", "wfdb", [], "cannot be named"),
        ("none/a.csv", "csv", [], "no folder"),
        ("a.edf", "edf", [intervals(800)], "no waveform"),
        ("a.txt", "rr", [Samples(np.zeros(999))], "no interval"),
        ("a.edf", "edf", [Samples(np.ones(9)), Gap(1e8), Samples(np.ones(9))], "too long"),
        ("a", "wfdb", [Samples(np.ones(9)), Rate(500.0), Samples(np.ones(9))], "rate changes"),
    ],
)
def test_a_refusal_leaves_the_folder_as_it_was(tmp_path, name, kind, parts, cause):
    (tmp_path / "taken.dat").write_text("mine")
    with pytest.raises(InputError, match=cause):
        write(tmp_path / name, kind, parts)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("taken.dat", "mine")]


def test_the_command_exports_a_real_record_without_loss(tmp_path, ecgmon, reference):
    original = reference("data/mitdb") / "100"
    assert ecgmon("export", original, tmp_path / "copy.hea").returncode == 0
    exported = wfdb.rdrecord(tmp_path / "copy").p_signal
    np.testing.assert_array_equal(exported, wfdb.rdrecord(original).p_signal)
    assert ecgmon("export", original, tmp_path / "copy.xyz").returncode == 2


def test_beats_have_their_real_codes_in_every_format(tmp_path):
    beats = with_pattern(rhythms.sinus(70, 70), "NNNNNNVNNNNNNA")
    for name, kind in (("a.edf", "edf"), ("a.hea", "wfdb"), ("a.csv", "beats")):
        write(tmp_path / name, kind, [Samples(render(beats, FS))])
    codes = "".join(wfdb.rdann(str(tmp_path / "a"), "qrs").symbol)
    assert codes.count("NNNNNNVNNNNNNS") >= 4
    assert (
        "".join(
            note.text
            for note in edfio.read_edf(tmp_path / "a.edf").annotations
            if len(note.text) == 1
        )
        == codes
    )
    with (tmp_path / "a.csv").open() as file:
        assert "".join(row["label"] for row in csv.DictReader(file)) == codes
