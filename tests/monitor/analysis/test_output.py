import json
import shutil

import edfio
import numpy as np
import pytest

from ecgmon.algorithms.measures import MEASURES
from ecgmon.drivers.simulator.demos import DEMOS
from tests.monitor.analysis.commands import analysed, rr_file, run, sinus_rr

FEW = ("--measures", "hr,sampen,vlf", "--jobs", "1")


@pytest.fixture
def file(tmp_path):
    return rr_file(tmp_path / "in" / "a.txt", sinus_rr(100))


def test_the_table_gives_values_method_parameters_and_reasons(file):
    result, table = analysed(file, "hr,sampen,vlf"), run("analyze", file, *FEW).out
    assert f"{result['measures']['sampen']:.3f}" in table
    assert "correction auto; no detrending" in table
    assert "sampen: m=2, r=0.2" in table
    assert f"vlf: {result['unavailable']['vlf']}" in table


def test_csv_has_the_numbers_of_json_and_an_empty_cell_for_none(file):
    (row,) = run("analyze", file, "--csv", "-", *FEW).rows
    assert float(row["sampen"]) == analysed(file, "sampen")["measures"]["sampen"]
    assert (row["vlf"], row["correction"], row["detrend"]) == ("", "auto", "none")


def test_csv_has_a_row_for_each_segment_on_request(file):
    rows = run("analyze", file, "--csv", "-", "--segment", "25", "--per-segment", *FEW).rows
    assert [row["start_s"] for row in rows] == ["0", "25", "50", "75"]


def test_a_name_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = rr_file(tmp_path / "=1+1\x1b[2J.txt", sinus_rr(60)).name
    assert run("analyze", name, "--csv", "-", *FEW).rows[0]["file"] == "'=1+1?[2J.txt"
    assert "\x1b" not in run("analyze", name, *FEW).out


@pytest.mark.parametrize("output", [(), ("--json",), ("--csv", "-"), ("--html", "-")])
def test_a_persons_name_is_given_only_on_request(tmp_path, output):
    signal = edfio.EdfSignal(np.zeros(500), 100, label="ECG", physical_range=(-5, 5))
    edfio.Edf([signal], patient=edfio.Patient(name="Quill")).write(tmp_path / "a.edf")
    plain, named = (
        run("analyze", tmp_path / "a.edf", *FEW, *output, *flag) for flag in ((), ["--identity"])
    )
    assert (plain.status, "Quill" in plain.out + plain.err) == (0, False)
    assert ("Quill" in named.out) == ("--csv" not in output)


def test_a_bad_file_is_reported_and_the_rest_finish(file, tmp_path):
    (file.parent / "b.txt").write_text("no numbers here\n")
    shutil.copy(file, file.parent / "c.txt")
    (file.parent / "README.md").write_text("About these files")
    done = run("analyze", file.parent, tmp_path / "absent.txt", "--json", *FEW)
    assert done.status == 1
    assert [json.loads(line)["file"][-5:] for line in done.out.splitlines()] == ["a.txt", "c.txt"]
    assert all(text in done.err for text in ("b.txt", "absent.txt", "2 of 4 files"))


def test_a_folder_can_be_analysed_again_with_the_results_in_it(file):
    shutil.copy(DEMOS["af"].path, file.parent)
    for suffix in (".dat", ".atr"):
        shutil.copy(DEMOS["af"].path.with_suffix(suffix), file.parent)
    table = file.parent / "results.csv"
    for _ in range(2):
        assert run("analyze", file.parent, "--csv", table, *FEW).status == 0
        assert len(table.read_text().splitlines()) == 3


def test_no_recording_is_overwritten(file, tmp_path):
    other = rr_file(tmp_path / "other.csv", sinus_rr(60))
    for target in (file, other):
        before = target.read_bytes()
        done = run("analyze", "--csv", target, file)
        assert (done.status, "would be lost" in done.err) == (1, True)
        assert target.read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "status", "advice"),
    [
        (["--measures", "sampn"], 2, "Did you mean `sampen`"),
        (["--set", "sampen.m=0"], 2, "from 1 to"),
        (["--set", "sampen.q=1"], 2, "It has m, r"),
        (["--set", "sampen"], 2, "sampen.m=3"),
        (["--segment", "nan"], 2, "at least 10 seconds"),
        (["--start", "60", "--end", "0:30"], 2, "later than"),
        (["--start", "noon"], 2, "M:SS"),
        (["--json", "--csv", "-"], 2, "only one of"),
        (["--jobs", "0"], 2, "--jobs"),
        (["--html", "no/such/folder/report.html"], 1, "no folder"),
    ],
)
def test_mistakes_are_explained(file, flags, status, advice):
    done = run("analyze", file, *flags)
    assert (done.status, done.out) == (status, "")
    assert advice in done.err


def test_the_list_names_every_measure():
    first_words = {line.split()[0] for line in run("analyze", "--list").out.splitlines() if line}
    assert set(MEASURES) <= first_words
