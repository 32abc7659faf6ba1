import re
from dataclasses import replace
from datetime import datetime
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Notice, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.demos import DEMOS
from tests.monitor.analysis.commands import analysed, recording, rr_file, run, sinus_rr
from tests.monitor.streams import ECG, RR, intervals


class Page(HTMLParser):
    """The tags, the pieces of text, the tables' rows and the pictures by description."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.rows = set(), [], []
        drawings = map(ElementTree.XML, re.findall(r"<svg .*</svg>", html))
        self.pictures = [(svg.get("aria-label"), svg) for svg in drawings]
        self._in_cell = False
        self.feed(re.sub(r"<svg .*</svg>", "", html))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        assert dict(attrs).get("href", "#").startswith("#")
        if tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self._in_cell = True
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"

    def handle_data(self, data):
        self.texts.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data

    def after(self, label):
        return self.texts[self.texts.index(label) + 1]

    def row(self, first):
        return next(row[1:] for row in self.rows if row[:1] == [first])


def report(path, measures, *flags):
    done = run("analyze", path, "--html", "-", "--measures", measures, *flags)
    assert done.status == 0, done.err
    return Page(done.out)


def test_the_full_report_stands_alone_and_explains_each_picture():
    page, result = report(DEMOS["rest"].path, "*"), analysed(DEMOS["rest"].path, "hr,sampen")
    assert not page.tags & {"script", "link", "iframe", "object"}
    assert "not a medical device" in page.text
    drawn = [description for description, _ in page.pictures]
    assert {
        *("Spectrum", "Poincaré plot", "Second-order plot", "Attractor", "Recurrence plot"),
        *("Detrended fluctuation", "Multifractal spectrum", "Multiscale entropy"),
        *("Rényi entropy by length", "Voss's words", "Porta's patterns", "Measures over time"),
    } <= set(drawn)
    assert page.texts.count("Limits. ") == sum(
        not re.search("of ECG|shapes", name) for name in drawn
    )
    assert page.after("Mean heart rate") == f"{result['measures']['hr']:.0f} bpm"
    assert page.row("SampEn")[0] == f"{result['measures']['sampen']:.3f}"


def test_each_kind_of_alert_has_its_strip():
    page = report(DEMOS["alarms"].path, "rmssd")
    titles = " ".join(text for text in page.texts if " · " in text).lower()
    for name in ("asystole", "ventricular", "bradycardia", "tachycardia", "lead off"):
        assert f"{name} alert" in titles
    assert sum("onset" in svg.itertext() for _, svg in page.pictures) >= 4
    assert "with no beats (asystole)" in page.text
    assert "include a ventricular rhythm" in page.text


def test_a_long_record_is_told_by_the_clock_with_its_af_burden(tmp_path):
    af = rhythms.atrial_fibrillation(900, 100).rr_ms
    blocks = [intervals(sinus_rr(1800, 60), af, sinus_rr(2700, 60)), Gap(5400.0)]
    info = replace(RR, start=datetime(2025, 3, 1, 22, 30))
    page = report(recording(tmp_path / "n.ecgmon", info, [*blocks, intervals([990] * 60)]), "rmssd")
    assert page.after("Atrial fibrillation") == "Possible"
    assert "from intervals alone" in page.text
    hours = {row[0]: row[1:] for row in page.rows if len(row) == 9}
    assert [hours["22:30"][column] for column in (0, 3)] == ["100", "60"]
    assert float(hours["23:00"][7]) == pytest.approx(25, abs=1)
    assert (hours["00:00"][0], hours["00:00"][3]) == ("0", "--")
    assert "cannot be told apart" in page.text
    assert any("Onset of possible AF" in text for text in page.texts)


def test_a_workout_has_its_stages_thresholds_and_recovery(tmp_path):
    rr = rhythms.exercise(720, (95, 186), warm_up=150, recovery=240, seed=24).rr_ms
    hard = np.searchsorted(np.cumsum(rr), 600_000)
    blocks = [intervals(rr[:hard]), Notice("marker", {"label": "12 km/h"}), intervals(rr[hard:])]
    file = recording(tmp_path / "run.ecgmon", RR, blocks, "treadmill")
    page, workout = report(file, "hr"), analysed(file, "hr")["workout"]
    assert (
        page.after("First threshold") == f"{workout['thresholds']['first']['bpm']['value']:.0f} bpm"
    )
    assert page.after("Recovery in 1 min") == f"{workout['recovery']['drop_60s']:.0f} bpm"
    assert page.row("12 km/h")[2] == f"{workout['stages'][1]['mean_hr']:.0f}"
    assert {"Time in zones", "α1 against heart rate"} <= {name for name, _ in page.pictures}
    assert "Thresholds" in run("analyze", file, "--measures", "hr").out


def test_users_text_stays_text(tmp_path):
    label = "<script>$\\frac{$ & co"
    blocks = [intervals(sinus_rr(30)), Notice("marker", {"label": label}), intervals(sinus_rr(30))]
    page = report(recording(tmp_path / "<i>.ecgmon", RR, blocks), "hr", "--between-markers")
    assert not page.tags & {"script", "i"}
    assert label in page.texts
    assert any(label[:20] in "".join(svg.itertext()) for _, svg in page.pictures)


@pytest.mark.parametrize("profile", ["bedside", "treadmill"])
@pytest.mark.parametrize(
    ("info", "block", "rate"),
    [
        (ECG, Samples(np.zeros(3000)), "--"),
        (ECG, Samples(np.full(100, np.nan)), "--"),
        (RR, intervals([800]), "75 bpm"),
        (RR, intervals([1000] * 150), "60 bpm"),
    ],
)
def test_next_to_nothing_still_makes_a_report(tmp_path, info, block, rate, profile):
    page = report(recording(tmp_path / "little.ecgmon", info, [block], profile), "*")
    assert page.after("Mean heart rate") == rate
    assert not {"nan", "inf"} & set(page.text.split())


def test_several_files_share_a_page_or_have_one_each(tmp_path):
    files = [rr_file(tmp_path / folder / "a.txt", [800] * 5) for folder in "xy"]
    assert len(report(files[0], "hr").rows) < len(_page_of(files, "-").rows)
    _page_of(files, f"{tmp_path}/out/")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.html", "a~2.html"]


def _page_of(files, out):
    return Page(run("analyze", *files, "--html", out, "--measures", "hr", "--jobs", 1).out)
