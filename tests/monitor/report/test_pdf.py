import re
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from ecgmon.drivers.blocks import Notice, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.drivers.simulator.ectopy import with_pattern
from ecgmon.drivers.simulator.waveform import render
from ecgmon.monitor.analysis.analyze import analyze_source
from ecgmon.monitor.analysis.request import make_request
from ecgmon.monitor.report.ecg.figure import strip_figure
from ecgmon.monitor.report.writing import write_report
from tests.monitor.analysis.commands import recording, rr_file, run
from tests.monitor.streams import ECG, FS, Listed

MM = 72 / 25.4
RATE_ONLY = make_request(measures="hr")


def pdf(tmp_path, *words):
    done = run("analyze", *words, "--pdf", tmp_path / "out.pdf", "--measures", "hr", "--jobs", 1)
    assert done.status == 0, done.err
    return PdfReader(tmp_path / "out.pdf")


def text_of(reader):
    return " ".join(" ".join(page.extract_text() for page in reader.pages).split())


def longest_line(page):
    """Its points on the paper, in mm."""
    lines = [[]]

    def visit(operator, operands, matrix, _):
        if operator == b"m":
            lines.append([])
        if operator in (b"m", b"l"):
            lines[-1].append(np.array([*map(float, operands), 1]) @ np.reshape(matrix, (3, 2)))

    page.extract_text(visitor_operand_before=visit)
    return np.array(max(lines, key=len)) / MM


@pytest.mark.parametrize(("paper", "size"), [("a4", (210, 297)), ("letter", (215.9, 279.4))])
def test_a_strip_is_true_to_scale(tmp_path, paper, size):
    spikes = np.zeros(round(7 * FS))
    spikes[[round(2 * FS), round(5 * FS)]] = 1.0  # mV
    file = recording(tmp_path / "a.ecgmon", ECG, [Samples(spikes)])
    page = pdf(tmp_path, file, "--paper", paper).pages[0]
    assert np.array([page.mediabox.width, page.mediabox.height]) / MM == pytest.approx(
        size, abs=0.1
    )
    x, y = longest_line(page).T
    assert np.ptp(x[y > y.max() - 1]) == pytest.approx(3 * 25, abs=0.05)
    assert np.ptp(y) == pytest.approx(10, abs=0.1)
    assert not page.images


def test_each_finding_has_its_evidence(tmp_path):
    text = text_of(pdf(tmp_path, DEMOS["ectopy"].path, "--full-disclosure"))
    titles = ("ventricular run", "supraventricular run", "longest pause", "couplet", "bigeminy")
    for title in (*titles, "trigeminy", "lowest rate", "highest rate", "a paced beat"):
        assert re.search(f"[·;] {title}", text, re.IGNORECASE), title
    assert len(re.findall(r"V × \d+", text)) >= 2  # the demo has two foci
    assert (
        text.index("could be analysed") < text.index("ECG strips") < text.index("Full disclosure")
    )


def test_every_marker_has_a_strip_and_its_text_stays_text(tmp_path):
    labels = ["<b>x</b> &amp; (y) \\", "головокружение", "めまい 动悸", "🫀", *map(str, range(16))]
    pieces = np.array_split(render(rhythms.sinus(210, 70), FS), len(labels))
    markers = (Notice("marker", {"label": label}) for label in labels)
    blocks = [block for pair in zip(map(Samples, pieces), markers, strict=True) for block in pair]
    text = text_of(pdf(tmp_path, recording(tmp_path / "<i>.ecgmon", ECG, blocks)))
    for label in labels:
        assert f"“{label}”:".replace("🫀", "[U+1FAC0]") in text
    assert "<i>.ecgmon" in text


def test_many_tall_leads_of_unknown_unit_fit_on_the_page(tmp_path):
    lead = render(with_pattern(rhythms.sinus(90, 70), "N" * 40 + "V" * 45), FS)
    leads = np.outer(lead, [3, -3, 3, 1])
    for unit, words in (("mV", "5 mm/mV (reduced)"), ("counts", "height not calibrated")):
        info = replace(ECG, leads=("a", "b", "c", "d"), unit=unit)
        with closing(analyze_source(Listed(info, [Samples(leads)]), RATE_ONLY)) as result:
            write_report(result, tmp_path / "a.pdf", paper="letter")
        assert words in text_of(PdfReader(tmp_path / "a.pdf"))


def test_several_recordings_share_a_file(tmp_path):
    reader = pdf(tmp_path, *(rr_file(tmp_path / name, [800] * 5) for name in ("a.txt", "b.txt")))
    titles = [entry.title for entry in reader.outline if not isinstance(entry, list)]
    assert titles == ["2 recordings", "a.txt", "b.txt"]


@pytest.mark.parametrize(
    ("flag", "name"), [("--html", "x.pdf"), ("--pdf", "x.HTML"), ("--csv", "x.json")]
)
def test_an_ending_that_contradicts_its_flag_is_refused(tmp_path, flag, name):
    done = run("analyze", DEMOS["rest"].path, flag, tmp_path / name)
    assert (done.status, "ends in" in done.err, list(tmp_path.iterdir())) == (2, True, [])


def test_a_figure_has_the_samples_and_the_labels():
    values = render(with_pattern(rhythms.sinus(40, 60), "NNNNV"), FS)
    with closing(analyze_source(Listed(ECG, [Samples(values)]), RATE_ONLY)) as result:
        (axes,) = strip_figure(result, 20, 10).axes
        with pytest.raises(InputError, match="covers 0 to"):
            strip_figure(result, 99)
    np.testing.assert_allclose(axes.lines[0].get_ydata(), values[5000:7500], atol=1e-6)
    assert "VNNNNV" in "".join(text.get_text() for text in axes.texts)
