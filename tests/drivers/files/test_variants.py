"""The same table saved in other ways reads the same, or says what is wrong and where."""

import bz2
import gzip
import io
import lzma
import random
import zipfile

import numpy as np
import openpyxl
import pytest

from ecgmon.drivers.errors import InputError
from tests.drivers.files.rig import ecg, intervals, moment, read_bytes

RR, MV = intervals(120), ecg(200, 700) / 1000
TIMES = np.cumsum(RR) / 1000
# The header, the rows and the right values.
TABLES = {
    "RR list": ([], [[int(rr)] for rr in RR], RR),
    "RR list in seconds": ([], [[rr / 1000] for rr in RR], RR),
    "RR table": (
        ["Time", "HR", "RR (ms)"],
        [[moment(t), int(60000 / rr), int(rr)] for t, rr in zip(TIMES, RR, strict=True)],
        RR,
    ),
    "ECG table": (["Time (s)", "ECG (mV)"], [[i / 200, mv] for i, mv in enumerate(MV)], MV),
}
DATES = ("%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S")
TITLES = ([], [], ["Measurement für José", ""], ["Exported: 2025-03-15", "Rows: 120"], ["# v2.1"])


def variant(name, rng):
    """The table with a random choice of every habit at once."""
    header, rows, _ = TABLES[name]
    separator = rng.choice(",;\t|")
    mark = "." if separator == "," and header else rng.choice(".,")
    quote, space = rng.choice(["", "", '"']), rng.choice(["", "", " "])
    trailing, dates = rng.choice(["", "", separator if header else ""]), rng.choice(DATES)

    def spell(cell):
        if isinstance(cell, float):
            return f"{cell:.3f}".replace(".", mark)
        return f"{cell:{dates}}" if hasattr(cell, "year") else str(cell)

    case = rng.choice([str, str.upper, str.lower])
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    lines = [
        (separator + space).join(quote + spell(row[i]) + quote for i in order) + trailing
        for row in [[case(cell) for cell in header]] * bool(header) + rows
    ]
    for _ in range(rng.choice([0, 3])):
        lines.insert(rng.randrange(1, len(lines)), rng.choice(["", "  ", trailing * 2]))
    end = rng.choice(["\n", "\r\n", "\r", "\r\r\n"])
    text = end.join([*rng.choice(TITLES), *lines]) + rng.choice(["", end, end * 3])
    return text.encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
    )


def plain(name):
    header, rows, _ = TABLES[name]
    spell = lambda cell: f"{cell:.3f}" if isinstance(cell, float) else str(cell)  # noqa: E731
    return [",".join(map(spell, row)) + "\n" for row in [header] * bool(header) + rows]


@pytest.mark.parametrize("name", TABLES)
def test_any_mix_of_habits_reads_the_same(tmp_path, name):
    for seed in range(100):
        data = variant(name, random.Random(seed))
        result = read_bytes(tmp_path, data)
        np.testing.assert_allclose(result.values, TABLES[name][2], err_msg=repr(data[:400]))
        assert (result.gaps, result.warnings) == ([], []), seed
        assert result.info.fs == (pytest.approx(200) if name == "ECG table" else None)


@pytest.mark.parametrize("name", TABLES)
def test_a_cut_last_line_is_named_and_never_read_as_a_value(tmp_path, name):
    lines, right = plain(name), TABLES[name][2]
    for length in range(1, len(lines[-1]) - 1):
        result = read_bytes(tmp_path, "".join(lines[:-1]) + lines[-1][:length])
        np.testing.assert_allclose(result.values, right[:-1])
        assert result.warnings == [f"Line {len(lines)} is cut short, and is left out."]


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("spoilt", ["#DIV/0!", "8l2", "inf"])
def test_a_spoilt_cell_is_named_and_breaks_the_series(tmp_path, name, spoilt):
    lines = plain(name)
    lines[49] = "".join(lines[49].rpartition(",")[:2]) + spoilt + "\n"
    result = read_bytes(tmp_path, "".join(lines))
    assert [message[:8] for message in result.warnings] == ["Line 50 "]
    assert result.gaps or np.isnan(result.values).sum() == 1


@pytest.mark.parametrize("name", ["RR table", "ECG table"])
def test_a_row_of_totals_is_no_data(tmp_path, name):
    text = "".join(plain(name)) + "Total" + ",900" * (len(TABLES[name][0]) - 1) + "\n"
    np.testing.assert_allclose(read_bytes(tmp_path, text).values, TABLES[name][2])


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/rr.txt", data)
        archive.writestr("__MACOSX/export/._rr.txt", b"\0\5\x16\7")
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_packed_files(tmp_path, pack):
    data = pack("".join(plain("ECG table")).encode("utf-16"))
    np.testing.assert_allclose(read_bytes(tmp_path, data).values, MV)


@pytest.mark.parametrize("name", TABLES)
def test_a_workbook_gives_its_first_sheet_with_a_recording(tmp_path, name):
    header, rows, right = TABLES[name]
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Ada Quill")
    for row in [["Session 3"], [], header, *rows]:
        sheet.append([None, *row])
    book.save(buffer)
    result = read_bytes(tmp_path, buffer.getvalue())
    np.testing.assert_allclose(result.values, right)
    assert "sheet 2" in " ".join(result.info.notes)


@pytest.mark.parametrize("encoding", ["cp1252", "mac-roman", "cp850", "cp1251", "gbk", "shift-jis"])
def test_microvolts_survive_any_code_page(tmp_path, encoding):
    micro = "μ" if encoding in ("gbk", "shift-jis") else "µ"
    rows = "".join(f"{i * 5};{mv * 1000:.0f}\n" for i, mv in enumerate(MV))
    data = f"time [ms];ecg [{micro}V]\n{rows}".encode(encoding)
    np.testing.assert_allclose(read_bytes(tmp_path, data).values, MV)


def test_each_inference_has_an_override(tmp_path):
    text = "".join(f"{i * 4};{rr:.0f};{rr / 2:.0f}\n" for i, rr in enumerate(RR))
    assert read_bytes(tmp_path, text, kind="ecg").info.fs == 250
    assert read_bytes(tmp_path, text, kind="ecg", fs=500).info.fs == 500
    second = read_bytes(tmp_path, text, unit="uV", channel="1").values
    np.testing.assert_allclose(second, (RR / 2).round() / 1000)
    ticks = {"kind": "rr", "unit": "samples", "fs": 500, "time_column": "none"}
    assert read_bytes(tmp_path, text, channel="0", **ticks).values.tolist() == (2 * RR).tolist()
    with pytest.raises(InputError, match="--time-unit"):
        read_bytes(tmp_path, text, kind="ecg", time_unit="s")
    assert read_bytes(tmp_path, "1,039\n1,051\n", decimal=",", unit="s").values.tolist() == [
        1039,
        1051,
    ]
    russian = "Время;ЭКГ, мкВ\n".encode("cp1251") + text.encode()
    assert read_bytes(tmp_path, russian, encoding="cp1251").info.channel == "ЭКГ, мкВ"


@pytest.mark.parametrize(
    "title", ["Name: Ada Quill", "ECG Ada Quill", "Ada Quill", "Patient,Ada Quill"]
)
def test_a_name_in_the_title_goes_nowhere(tmp_path, title):
    result = read_bytes(tmp_path, f"{title}\n" + "".join(f"{mv}\n" for mv in MV), fs=200)
    assert "Quill" not in repr(result)
