"""Which leads are read, and reading from a given time."""

from contextlib import closing

import edfio
import numpy as np
import pytest
import wfdb

from ecgmon.drivers.blocks import LEAD_IN, Gap, Notice, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from tests.drivers.files import binaries, containers
from tests.drivers.files.rig import ecg, read, read_bytes, table

FS = 250
MV = ecg(FS) / 1000
TWELVE = "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"


def signals(names):
    return np.column_stack([(index + 1) * MV for index in range(len(names))])


def record(folder, names, name="r", fmt="16", count=None):
    units = ["mmHg" if name == "ABP" else "mV" for name in names]
    wfdb.wrsamp(
        name,
        FS,
        units,
        names,
        signals(names)[:count],
        fmt=[fmt] * len(names),
        write_dir=str(folder),
    )
    return folder / name


def as_edf(folder, names):
    columns = zip(signals(names).T, names, strict=True)
    edfio.Edf(
        [edfio.EdfSignal(x.copy(), FS, label=n, physical_dimension="mV") for x, n in columns]
    ).write(folder / "r")
    return folder / "r"


def as_table(folder, names):
    rows = (
        f"{i / FS}," + ",".join(f"{x:.3f}" for x in row) for i, row in enumerate(signals(names))
    )
    (folder / "r").write_text(table("time," + ",".join(f"{n} (mV)" for n in names), rows))
    return folder / "r"


@pytest.mark.parametrize("write", [record, as_edf, as_table])
@pytest.mark.parametrize(
    ("names", "channel", "wanted"),
    [
        ("MLII V5", None, [0, 1]),
        ("RESP II ABP PLETH aVR", None, [1, 4]),
        ("Accel_X ECG1 ECG2 ECG_filtered ECG_resp", None, [1, 2]),
        (TWELVE, None, [0, 1, 6]),
        (TWELVE + " RESP", "all", list(range(12))),
        (TWELVE, "V5, ii", [10, 1]),
        ("MLII V5 RESP", "2,0", [2, 0]),
        ("MLII V5", "1", [1]),
    ],
)
def test_the_ecg_leads_are_read_together(tmp_path, write, names, channel, wanted):
    result = read(write(tmp_path, names := names.split()), channel=channel)
    assert [name.split()[0] for name in result.info.leads] == [names[index] for index in wanted]
    assert result.info.channel == result.info.leads[0]
    np.testing.assert_allclose(result.leads, signals(names)[:, wanted], atol=1e-3)


def test_a_record_with_no_ecg_says_what_it_has(tmp_path):
    with pytest.raises(InputError, match=r"none of its channels is an ECG.*ABP"):
        read(record(tmp_path, ["ABP", "RESP"]))


def test_leads_of_different_rates_are_refused(tmp_path):
    with pytest.raises(InputError, match="share a sample rate"):
        read_bytes(tmp_path, binaries.edf(), channel="1,0")


def test_a_lead_that_is_missing_from_a_row_leaves_the_other(tmp_path):
    rows = [f"{i * 4},{mv},{-mv}" for i, mv in enumerate(MV)]
    rows[100], rows[200] = "400,-,0.5", "800,0.5,"
    leads = read_bytes(tmp_path, table("ms,ecg_mV,ecg_V5_mV", rows)).leads
    np.testing.assert_array_equal(leads[[100, 200]], [[np.nan, 0.5], [0.5, np.nan]])


def segmented(folder):
    """Lead I is in the first second only, II in all but a hole, and V in the last part."""
    for name, names, count in (
        ("a", ["I", "II"], FS),
        ("b", ["ABP", "II"], None),
        ("c", ["V", "II"], None),
    ):
        record(folder, names, name, count=count)
    layout = "".join(f"~ 0 1/mV 16 0 0 0 0 {name}\n" for name in ("I", "ABP", "V", "II"))
    (folder / "layout.hea").write_text(f"layout 4 {FS} 0\n{layout}")
    (folder / "all.hea").write_text(f"all/5 4 {FS} 6350\nlayout 0\na 250\n~ 100\nb 3000\nc 3000\n")
    return folder / "all"


def test_the_leads_of_segments_are_chosen_by_how_much_they_cover(tmp_path):
    result = read(path := segmented(tmp_path))
    assert (result.info.leads, result.warnings) == (("II", "V", "I"), [])
    np.testing.assert_allclose(result.leads, wfdb.rdrecord(str(path)).p_signal[:, [3, 2, 0]])


def saved(folder, data):
    (folder / "r").write_bytes(data)
    return folder / "r"


def broken_edf():
    data = binaries.edf(
        annotations=[edfio.EdfAnnotation(4.5, None, "up"), edfio.EdfAnnotation(5, None, "N")]
    )
    for second in range(6, 10):
        data = data.replace(b"+%d\x14\x14\0" % second, b"+%d\x14\x14" % (second + 4))
    return data.replace(b"EDF+C", b"EDF+D")


SEEKABLE = {
    "212": lambda folder: record(folder, ["I", "II", "III"], fmt="212"),
    "FLAC": lambda folder: record(folder, ["I"], fmt="516"),
    "segments": segmented,
    "EDF+D": lambda folder: saved(folder, broken_edf()),
    "ISHNE": lambda folder: saved(folder, binaries.ishne()),
    "Kardia": lambda folder: saved(folder, binaries.atc()),
    "MATLAB": lambda folder: saved(folder, containers.mat({"ecg": MV, "fs": FS})),
}


def timeline(blocks, fs):
    """The first lead by its time in samples, and the markers by theirs."""
    at, values, markers = 0, {}, []
    for block in blocks:
        if isinstance(block, Gap):
            at += round(block.seconds * fs)
        elif isinstance(block, Samples):
            values |= dict(enumerate(np.nan_to_num(block.values[:, 0]).tolist(), at))
            at += len(block.values)
        elif isinstance(block, Notice):
            markers.append((at, block.details["label"]))
    return values, markers


@pytest.mark.parametrize("name", SEEKABLE)
def test_reading_from_a_time_gives_the_end_of_the_whole(tmp_path, name):
    with closing(open_file(SEEKABLE[name](tmp_path))) as source:
        fs = source.info.fs
        whole, markers = timeline(source.blocks(), fs)
        assert [label for _, label in markers] == ["up"] * (name == "EDF+D")
        for t in [0, 6, 8, 10, 99, *np.random.default_rng(0).uniform(0, 14, 8)]:
            blocks = list(source.blocks_from(t))
            begins = blocks[0].seconds if t else 0
            assert not t or (blocks[0].reason == LEAD_IN and begins <= t)
            values, later = timeline(blocks, fs)
            assert values == {at: v for at, v in whole.items() if at >= round(begins * fs)}
            assert min(values, default=np.inf) >= t * fs - 2
            assert later == [mark for mark in markers if mark[0] >= round(begins * fs)]


def test_a_resampled_file_seeks_to_the_same_grid(tmp_path):
    with closing(open_file(saved(tmp_path, containers.npy(MV)), ReadOptions(fs=4000))) as source:
        whole, part = (timeline(b, 1000)[0] for b in (source.blocks(), source.blocks_from(0.3007)))
    assert min(part) == 300
    assert [part[at] for at in range(310, 750)] == pytest.approx(
        [whole[at] for at in range(310, 750)]
    )
