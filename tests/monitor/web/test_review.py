import io
import json
from base64 import b64decode
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import requests
import wfdb
from pypdf import PdfReader

from ecgmon.monitor.web.review.overview import clock_shifts
from tests.monitor.analysis.commands import analysed, rr_file, run, sinus_rr


class Pages:
    """The review page's side of its requests."""

    def __init__(self, url):
        self.http = requests.Session()
        self.http.trust_env = False
        self.http.headers["Origin"] = url.rsplit("/", 2)[0]
        self.url = self.http.get(url).url
        while "progress" in (state := self.get("state")):
            pass
        self.state = state

    def get(self, path, **query):
        answer = self.http.get(self.url + path, params=query)
        assert answer.ok, answer.text
        return json.loads(answer.text, parse_constant=pytest.fail)

    def correct(self, **message):
        return self.http.post(self.url + "correct", data=json.dumps(message))

    def times(self, start, end):
        return unpack(self.get("beats", start=start, end=end)["t"], "<f8").tolist()


def unpack(packed, kind="<f4"):
    return np.frombuffer(b64decode(packed), kind)


def test_a_strip_is_the_files_own_samples_and_a_long_one_loses_no_peak(review, record):
    pages, samples = Pages(review(record)), wfdb.rdrecord(record.with_suffix("")).p_signal
    ((start, period, leads, packed),) = pages.get("strip", start=100, end=110)["runs"]
    assert (start, period, leads) == (100, 1 / 250, 2)
    np.testing.assert_allclose(unpack(packed).reshape(2, -1).T, samples[25000:27500], atol=1e-6)
    long = unpack(pages.get("strip", start=-5, end=400)["runs"][0][3]).reshape(2, -1)
    assert long.shape[1] < 13_000
    np.testing.assert_allclose(long.max(axis=1), samples[:100_000].max(axis=0), atol=1e-6)
    assert pages.get("strip", start=9000, end=9010)["runs"] == []


def test_the_page_has_the_figures_of_analyze(review, record):
    pages, expected = Pages(review(record)), analysed(record, "rmssd")
    beats = expected["holter"]["beats"]
    assert unpack(pages.state["overview"]["ventricular"]).sum() == beats["V"]
    assert pages.get("events", kind="V", t=0)["total"] == beats["V"]
    assert pages.state["summary"] == expected["holter"]["summary"]
    facts = dict(pages.get("measures", start=0, end=pages.state["end"])["facts"])
    assert facts["RMSSD"] == f"{expected['measures']['rmssd']:.2f} ms"


def test_a_beat_added_by_hand_goes_to_its_peak(review, record):
    pages = Pages(review(record))
    t = pages.times(20, 22)[0]
    assert pages.correct(action="delete", t=t).ok
    assert t not in pages.times(20, 22)
    assert pages.correct(action="add", t=t + 0.04, label="N").json()["t"] == pytest.approx(
        t, abs=0.008
    )


def test_what_cannot_be_is_refused_and_not_saved(review, record):
    pages = Pages(review(record))
    first, second = pages.times(20, 23)[:2]
    for message in (
        {"action": "add", "t": first + 0.03, "label": "N"},
        {"action": "add", "t": 1e6, "label": "N"},
        {"action": "add", "t": first + 0.4, "label": "X"},
        {"action": "move", "t": first, "end": second},
        {"action": "delete", "t": first + 0.3},
        {"action": "relabel", "t": first, "label": ["V"]},
        {"action": "noise", "t": 9, "end": 3},
        {"action": "noise", "t": float("nan"), "end": 3},
        {"action": "reject", "t": 1, "end": 3, "name": "nothing of the kind"},
        {"action": "drop table", "t": 1, "end": 3},
        {},
    ):
        assert pages.correct(**message).status_code == 400, message
    for query in ("strip?start=0&end=1e9", "strip?start=inf&end=1", "events?index=x", "measures"):
        assert pages.http.get(pages.url + query).status_code == 400
    assert pages.http.post(pages.url + "undo").status_code == 400
    assert not list(record.parent.glob("*review"))


def test_the_report_has_the_corrections(review, tmp_path):
    rr_file(tmp_path / 'a"b.txt', sinus_rr(100))
    pages = Pages(review(tmp_path / 'a"b.txt'))
    assert pages.get("shapes") == []
    pages.correct(action="noise", t=10, end=30)
    answer = pages.http.get(pages.url + "report.pdf")
    assert answer.headers["Content-Disposition"] == 'attachment; filename="a_b.pdf"'
    assert "20 s marked as noise" in PdfReader(io.BytesIO(answer.content)).pages[0].extract_text()


def test_a_recording_without_beats_opens_and_takes_corrections(review, tmp_path):
    path = tmp_path / "flat.csv"
    path.write_text("time_s,ecg_mV\n" + "".join(f"{i / 250},{i % 2 / 999}\n" for i in range(5000)))
    pages = Pages(review(path))
    assert "No heartbeats" in pages.state["summary"][0]
    assert (pages.get("shapes"), pages.get("events", kind="V", t=0)["total"]) == ([], 0)
    assert dict(pages.get("measures", start=0, end=10)["facts"])["RMSSD"] == "--"
    assert pages.correct(action="add", t=5, label="N").ok
    assert pages.correct(action="noise", t=0, end=20).ok


def test_the_clock_follows_daylight_saving():
    start = datetime(2025, 3, 30, 1, 10, 7, tzinfo=ZoneInfo("Europe/Berlin"))
    (_, before), (at, since) = clock_shifts(start, 7200)
    assert (at, since - before) == (50 * 60 - 7, 3600)
    assert clock_shifts(None, 7200) == []


def test_a_bad_file_or_folder_is_refused_before_serving(tmp_path):
    for path, cause in ((tmp_path / "absent.edf", "absent.edf"), (tmp_path, "no .ecgmon")):
        done = run("review", path, "--no-open")
        assert (done.status, cause in done.err, "Open http" in done.err) == (1, True, False)
