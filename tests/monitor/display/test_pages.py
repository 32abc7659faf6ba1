import re
from datetime import datetime

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Intervals, Notice
from ecgmon.drivers.simulator import rhythms
from ecgmon.monitor.display.drawing.ascii import to_ascii
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.digits import draw_number
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.session.metrics import VARIABILITY
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings
from scripts.rigs import live_definitions as naive
from scripts.rigs.screen import OffScreen, Wearer, demo_person, resting, strap

SIZES = [(80, 24), (100, 30), (120, 40), (200, 55)]
BLOCKS = [ord(c) for c in "▀▄█"]


def large(canvas, ink):
    """The shape of the large figures drawn in this ink."""
    lit = np.isin(canvas.cells, BLOCKS) & (canvas.inks == ink)
    rows, columns = np.nonzero(lit)
    return canvas.cells[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def shows_large(canvas, text, ink):
    shown = large(canvas, ink)
    expected = Canvas.blank(200, len(shown))
    draw_number(expected, text, ink)
    return np.array_equal(shown, large(expected, ink))


@pytest.fixture(scope="module")
def at_rest():
    return demo_person("rest", 280)


@pytest.mark.parametrize("size", SIZES)
def test_shows_the_strip_the_rate_the_limits_and_every_metric(at_rest, size):
    canvas = OffScreen(at_rest).canvas(*size)
    text, metrics = str(canvas), at_rest.session.metrics
    assert shows_large(canvas, f"{at_rest.session.latest.hr:.0f}", Ink.RATE)
    for metric in VARIABILITY:
        assert re.search(rf"{metric.name} +{metric.text(metrics)} {metric.unit}", text)
    for label in ("mV", "−1 s", " N ", "300 beats", "% corrected", "limits 40–150", "Poincaré"):
        assert label in text
    assert "AF likelihood" in text
    assert "not a medical device" in text
    assert ("Tachogram" in text) == (size != (80, 24))


def test_the_figures_on_screen_are_those_of_the_definitions():
    text, expected = OffScreen(strap()).text(), naive.measures(resting()[-300:])
    assert re.search(rf"SD2 +{expected['sd2']:.1f} ms", text)
    assert re.search(rf"SampEn +{expected['sampen']:.2f}", text)
    assert re.search(rf"phvar10 +{100 * expected['phvar10']:.1f} %", text)


def test_a_strap_gets_a_tachogram_and_a_warning_in_place_of_the_strip():
    person = strap().intervals([800, 1600, 800, 800, 800])
    text = OffScreen(person).text()
    assert "Tachogram" in text
    assert "mV" not in text
    assert "no asystole alarm without ECG" in text
    assert "0.7 % corrected" in text


def test_a_metric_that_lacks_beats_says_so():
    text = OffScreen(strap(count=20)).text()
    assert re.search(r"DFA α1 +-- +needs 32 beats", text)
    assert "19 of 300 beats" in text  # the last beat waits for its label


@pytest.mark.parametrize(
    ("block", "reason"),
    [(Gap(6.0), "no data"), (Intervals(np.full(8, 800.0), contact=False), "lead off")],
)
def test_no_signal_no_number(block, reason):
    canvas = OffScreen(strap().push(block)).canvas()
    assert f"○ {reason}" in str(canvas)
    assert set(canvas.inks[np.isin(canvas.cells, BLOCKS)]) == {Ink.DIM}
    assert len(large(canvas, Ink.DIM)) <= 2  # dashes
    for name in ("RMSSD", "SampEn", "AF likelihood"):
        assert re.search(rf"{name} +--", str(canvas))


def test_af_shows_its_episode_and_burden_and_marks_the_metrics():
    person = strap().intervals(rhythms.atrial_fibrillation(120).rr_ms)
    text = OffScreen(person).text(120, 40)
    assert "not sinus rhythm" in text
    assert "1 episode" in text
    assert 25 < int(re.search(r"burden (\d+) %", text)[1]) < 40
    assert int(re.search(r"AF likelihood.*?(\d+) %", text)[1]) > 50
    assert "not sinus rhythm" in OffScreen(person.intervals(resting(150))).text()
    assert "not sinus rhythm" not in OffScreen(person.intervals(resting(300))).text()


def test_the_log_has_clock_times():
    person = strap(count=0, start=datetime(2024, 3, 1, 23, 59, 50)).intervals([1000] * 15)
    assert "00:00:05  marker: marker 1" in OffScreen(person).press("m").text()


@pytest.mark.parametrize("size", SIZES)
def test_the_treadmill_shows_rate_alpha_zone_and_stage(size):
    screen = OffScreen(strap(profile="treadmill")).press("m")
    canvas, metrics = screen.canvas(*size), screen.state.selected.metrics
    ink = [Ink.BLUE, Ink.ORANGE, Ink.PINK][metrics["zone"] - 1]
    assert shows_large(canvas, f"{metrics['exercise_alpha1']:.2f}", ink)
    assert len(large(canvas, Ink.RATE)) >= 7
    assert f"▸ ZONE {metrics['zone']}" in str(canvas)
    assert "0m00s  stage 1" in str(canvas)
    assert "SampEn" in screen.press("v").text(*size)


@pytest.mark.parametrize(
    ("every", "words"), [(50, "doubtful: over 3 %"), (20, "withheld: over 5 %")]
)
def test_the_treadmill_flags_or_withholds_a_corrected_alpha(every, words):
    times = np.delete(np.cumsum(resting(600, 500)), np.arange(10, 600, every))
    text = OffScreen(strap(count=0, profile="treadmill").intervals(np.diff(times))).text()
    assert words in text
    assert ("▸ ZONE" in text) == words.startswith("doubtful")


def test_further_measures_take_turns_when_they_do_not_fit():
    screen = OffScreen(strap())
    screen.state.selected.set_extras([(f"measure {i}.", i + 0.5, "ms") for i in range(10)])
    assert re.search(r"measure 0\. +0.5 ms", screen.text())
    assert re.search(r"measure 9\. +9.5 ms", screen.wait(4).text())


def test_hostile_names_and_labels_stay_text():
    name = "[bold]\x1b[2J心e\u0301"
    screen = OffScreen(strap(name).push(Notice("marker", {"label": "\x1b]0;x\x07\n"})))
    text = screen.text(120, 40)
    assert "[bold]?[2J心é" in text
    assert text.replace("\n", "").isprintable()


def every_page(at_rest):
    runner = strap(profile="treadmill").alert("asystole", "high").alert("af", "medium")
    runner.session.notice("A delivery failed")
    runner.session.set_extras([("Hurst", 0.7, "")])
    waiting = OffScreen(strap(count=0))
    waiting.sessions = (Session("ble", Settings.for_profile()),)
    wild = Wearer(unit="counts").samples(np.r_[np.full(300, 1e300), np.nan, np.arange(300) * 1e8])
    return [
        OffScreen(at_rest),
        OffScreen(at_rest).press("left", "n", "x"),
        OffScreen(runner).press("s"),
        OffScreen(runner).press("v"),
        OffScreen(runner).press("l"),
        OffScreen(runner).press("?"),
        OffScreen(Wearer()),
        OffScreen(wild),
        waiting,
        OffScreen(at_rest, runner, ward=True),
        OffScreen(*[at_rest, runner] * 20, ward=True),
    ]


def test_every_page_fits_any_size_and_has_an_ascii_form(at_rest):
    rng = np.random.default_rng(0)
    for screen in every_page(at_rest):
        chosen = rng.integers(1, (140, 45), (25, 2)).tolist()
        for width, height in [(1, 1), (300, 2), (3, 90), (56, 17), (100, 30), (400, 100), *chosen]:
            text = str(screen.canvas(width, height, ascii_only=bool(height % 2)))
            assert [len(line) for line in text.split("\n")] == [width] * height
            assert not height % 2 or to_ascii(text).count("?") == text.count("?")
