"""`python -m scripts.data`, against a host of our own on the loopback address."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb

from scripts import data
from scripts.training.catalogue import databases
from scripts.training.fetching import fetch


class _Handler(SimpleHTTPRequestHandler):
    def copyfile(self, source, output):
        body = source.read()
        output.write(body[:3] if body == b"cut short" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def host(tmp_path, monkeypatch):
    """The folder that is served, and its address. Nothing can go to a proxy."""
    monkeypatch.setenv("ECGMON_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "*")
    served = tmp_path / "host"
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=served)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield served, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def only(name, record):
    database = databases()[name]
    files = [file for file in database.files if record in file]
    return database._replace(records=[record], files=files)


def test_a_broken_fetch_keeps_no_part_of_a_file_and_resumes(host, tmp_path, capsys):
    served, url = host
    files, folder = databases()["qtdb"].files, tmp_path / "data/qtdb"
    for file in files:
        put(served / "qtdb/1.0.0" / file, "cut short" if file == "sel310.dat" else file)
    assert data.main(["qtdb", "--mirror", url]) == 1
    assert "Cannot fetch" in capsys.readouterr().err
    assert not list(folder.glob("*310.dat*"))

    put(served / "qtdb/1.0.0/sel310.dat", "sel310.dat")
    put(served / "qtdb/1.0.0/sel301.dat", "not to be fetched again")
    assert data.main(["qtdb", "--mirror", url, "--check"]) == 1
    assert data.main(["qtdb", "--mirror", url]) == 0
    assert {path.name: path.read_text() for path in folder.iterdir()} == {f: f for f in files}

    put(folder / "sel100.hea", "")
    assert data.main(["qtdb", "--mirror", url]) == 0
    assert "1 more records, so figures will differ" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "file", "there"),
    [
        ("cinc2017", "A01000.mat", "A01/A01000.mat"),
        ("cpsc2021", "data_8_2.dat", "Training_set_I/data_8_2.dat"),
        ("cpsc2021", "data_101_6.dat", "Training_set_II/data_101_6.dat"),
        ("gudb", "maths/subject_03.tsv", "subject_03/maths/annotation_cs.tsv"),
    ],
)
def test_files_are_found_in_the_hosts_subfolders(host, tmp_path, name, file, there):
    database = databases()[name]._replace(files=[file], index=None)
    put(host[0] / database.path / there, "content")
    fetch(database, tmp_path / name, host[1])
    assert (tmp_path / name / file).read_text() == "content"


def test_the_challenges_records_are_cut_to_their_excerpts(host, tmp_path):
    there = host[0] / databases()["cinc2015"].path
    put(there / "ALARMS", "a103l,Asystole,0\na422s,Asystole,1\n")
    names, t = ["II", "V", "PLETH", "RESP"], np.arange(330 * 250) / 250
    signals = (1000 * np.sin(2 * np.pi * np.outer(t, [1.1, 1.3, 0.5, 0.3]))).astype("<i2")
    lines = [f"a422s.mat 16+24 200/mV 16 0 0 0 0 {name}\n" for name in names]
    put(there / "a422s.hea", f"a422s 4 250 {len(t)}\n" + "".join(lines))
    (there / "a422s.mat").write_bytes(bytes(24) + signals.tobytes())
    for name, expected in (
        ("cinc2015", signals[180 * 250 : 300 * 250, :2]),
        ("breathing", signals[: 180 * 250, [0, 3]]),
    ):
        fetch(only(name, "a422s"), tmp_path / name, host[1])
        read = wfdb.rdrecord(str(tmp_path / name / "a422s"))
        np.testing.assert_allclose(read.p_signal, expected / 200)
    assert (tmp_path / "cinc2015/ALARMS").read_text() == "a422s,Asystole,1\n"
    assert (tmp_path / "breathing/RATES").read_text() == "a422s,18.0\n"


def test_the_cycling_tests_are_parted_by_person(host, tmp_path):
    there = host[0] / databases()["actes"].path
    put(there / "test_measure.csv", "ID,time,RR\n2,0,700\n3,0,800\n3,1,\n")
    put(there / "subject-info.csv", "ID,age\n2,14\n3,16\n")
    fetch(only("actes", "03"), tmp_path / "actes", host[1])
    assert (tmp_path / "actes/03.csv").read_text() == "time,RR\n0,800\n1,\n"
    assert (tmp_path / "actes/people.csv").read_text() == "ID,age\n3,16\n"


def test_the_catalogue_lists_exactly_the_files_that_the_figures_used(reference):
    for name, database in databases().items():
        folder = reference(f"data/{name}")
        here = {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}
        assert here == {*database.files, database.index} - {None}, name
