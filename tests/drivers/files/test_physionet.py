"""Fetching records, from a server on the loopback address."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.physionet import fetch_record
from ecgmon.drivers.folders import cache_folder
from tests.drivers.files.rig import ecg, read

DATA = ecg(360, 50_000).astype("<i2").tobytes()
HEADER = b"100 1 360 50000\n100.dat 16 1000 16 0 0 0 0 MLII\n"
RECORD = "/files/mitdb/1.0.0/100"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path, 404)
        if isinstance(body, int):
            self.send_error(body)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(self.server.claims.get(self.path, len(body))))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def site(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {f"{RECORD}.hea": HEADER, f"{RECORD}.dat": DATA}
        server.files[f"{RECORD}.atr"] = b"\x68\x05" * 5 + b"\0\0"
        server.asked, server.claims = [], {}
        monkeypatch.setenv("ECGMON_PHYSIONET_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def fetch(name="physionet:mitdb/100", progress=lambda *_: None, **options):
    return fetch_record(name, ReadOptions(**options), progress)


def cached():
    return sorted(path.name for path in cache_folder().rglob("*") if path.is_file())


def test_a_record_is_fetched_once_with_progress(site):
    seen = []
    assert len(read(fetch(progress=lambda *step: seen.append(step))).values) == 50_000
    assert seen[-3:] == [(0, 100_000), (65_536, 100_000), (100_000, 100_000)]
    assert fetch() == fetch("physionet:mitdb/1.0.0/100.hea")
    assert site.asked == [f"{RECORD}.hea", f"{RECORD}.dat"]


def test_the_command_opens_it(ecgmon):
    facts = json.loads(ecgmon("info", "physionet:mitdb/100", "--json").stdout)
    assert (facts["format"], facts["n_samples"]) == ("WFDB", 50_000)


def test_annotations_come_without_the_waveform():
    assert read(fetch(annotations="atr"), annotations="atr").values.tolist() == [1000] * 4
    assert cached() == ["100.atr", "100.hea"]


def test_a_later_version_and_a_record_in_a_folder(site):
    site.files["/content/other/"] = b"<p>Published. Version: 2.1.0</p>"
    site.files["/files/other/2.1.0/set/100.hea"] = HEADER
    site.files["/files/other/2.1.0/set/100.dat"] = DATA
    assert len(read(fetch("physionet:other/set/100")).values) == 50_000


def test_a_version_of_two_parts(site):
    site.files["/content/other/"] = b"<p>Published. Version: 1.0</p>"
    site.files["/files/other/1.0/100.hea"], site.files["/files/other/1.0/100.dat"] = HEADER, DATA
    assert fetch("physionet:other/100") == fetch("physionet:other/1.0/100")


def test_a_broken_download_is_not_kept(site):
    site.claims[f"{RECORD}.dat"] = len(DATA) + 1
    with pytest.raises(InputError, match="broke off"):
        fetch()
    assert cached() == ["100.hea"]
    site.claims.clear()
    assert len(read(fetch()).values) == 50_000


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (404, "Check the name"),
        (403, "not open to all"),
        (503, "Try again later"),
        (b"<html>Sign in to this network</html>", "WFDB header"),
    ],
)
def test_a_refusal_is_explained(site, header, cause):
    site.files[f"{RECORD}.hea"] = header
    with pytest.raises(InputError, match=cause):
        fetch()
    assert cached() == []


def test_a_file_too_large_for_the_disk_is_refused(site):
    site.claims[f"{RECORD}.dat"] = 1 << 50
    with pytest.raises(InputError, match="room"):
        fetch()


def test_no_name_leads_out_of_the_cache(site):
    for name in ("mitdb", "mitdb/../100", "../mitdb/100", "mitdb/100?x"):
        with pytest.raises(InputError, match="physionet:mitdb/100"):
            fetch(f"physionet:{name}")
    site.files[f"{RECORD}.hea"] = HEADER.replace(b"\n100.dat", b"\n../100.dat")
    with pytest.raises(InputError, match="record's folder"):
        fetch()
    assert site.asked == [f"{RECORD}.hea"]


def test_offline_the_cache_serves_and_the_rest_fails_clearly(site):
    header = fetch()
    site.shutdown()
    site.server_close()
    assert fetch() == header
    with pytest.raises(InputError, match=r"cannot reach .* Check the network"):
        fetch("physionet:mitdb/101")
