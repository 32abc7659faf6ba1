"""Leads, labels, findings and past events on screen."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from ecgmon.algorithms.tables import Withheld
from ecgmon.drivers.simulator.ectopy import BIGEMINY, with_pattern
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.drivers.simulator.waveform import render_leads
from ecgmon.monitor.display.drawing.dots import BRAILLE
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.plain import PlainLines
from ecgmon.monitor.display.summary import summary_text
from ecgmon.monitor.events import Alert, Status
from ecgmon.monitor.session.history import LIVE, WARD
from ecgmon.monitor.settings import Settings
from scripts.rigs.screen import OffScreen
from tests.monitor.session.truth import FS, session_of, steps_of, tables_of

STEADY = sinus(60, 60, variability=0, breathing=0)
BIGEMINAL = with_pattern(STEADY, BIGEMINY)
EVENTFUL = with_pattern(STEADY, "N" * 10 + "VV" + "N" * 10 + "--" + "N" * 10 + "A" * 6 + "N" * 40)


def screen_of(beats, retention=LIVE, people=1, **options):
    steps = list(steps_of(beats, 5, **options))
    sessions = [session_of(steps, retention, f"bed{i}") for i in range(people)]
    return OffScreen(*(SimpleNamespace(session=s) for s in sessions), ward=people > 1)


def title(screen, *size):
    return re.search(r"╭ ECG (.*?) ─", screen.text(*size))[1]


def traced_rows(canvas):
    inked = (canvas.cells >> 8 == BRAILLE >> 8) & np.isin(canvas.inks, [Ink.ECG, Ink.PINK])
    return inked.sum(axis=1)


def test_leads_are_stacked_where_there_is_room_and_a_key_goes_through_them():
    screen = screen_of(STEADY)
    assert title(screen, 120, 40) == "II, V1"
    assert np.sum(traced_rows(screen.canvas(120, 40)) > 40) == 2  # baselines
    assert [title(screen.press("c")) for _ in range(2)] == [
        "V1 · 1 of 2 leads",
        "II · 1 of 2 leads",
    ]
    assert title(screen, 120, 40) == "II, V1"


def test_each_lead_shows_its_own_samples():
    screen = screen_of(STEADY)
    upright, inverted = (
        traced_rows(s.canvas()).argmax() for s in (screen, screen_of(STEADY).press("c"))
    )
    assert upright > inverted + 1  # the baseline lies low under R waves, and high over QS waves


@pytest.mark.parametrize("dead", [np.nan, 0.5])
def test_a_lead_with_no_signal_gives_way_unless_it_was_asked_for(dead):
    ecg = render_leads(STEADY, FS)
    ecg[-5 * FS :, 0] = dead
    screen = screen_of(STEADY, ecg=ecg)
    assert title(screen).startswith("V1")
    assert title(screen.press("c")).startswith("II")


def test_labels_stand_over_their_beats_which_take_their_ink():
    canvas = screen_of(BIGEMINAL).canvas()
    marks = str(canvas).split("\n")[3]
    assert re.search(r"V +1[34]\d\d +N +6\d\d +V +1[34]\d\d +N", marks)
    for x in (match.start() for match in re.finditer("V(?= +1)", marks[6:])):
        assert Ink.PINK in canvas.inks[4:11, 6 + x]


def test_a_beat_is_marked_before_its_label_is_known():
    labels = tables_of(STEADY)["labels"][:-2]
    assert re.search(r"N +1000 +▾ +1000 +▾", screen_of(STEADY, labels=labels).text())


def test_the_poincare_plot_puts_a_premature_beat_above_the_diagonal_on_the_left():
    lines = screen_of(with_pattern(STEADY, "NNNNV")).text().split("\n")
    top = next(y for y, line in enumerate(lines) if "Poincaré" in line)
    plot = [line[lines[top].index("Poincaré") - 1 :] for line in lines[top + 1 : top + 8]]
    places = [(y, row.index("V")) for y, row in enumerate(plot) if "V" in row]
    assert places
    assert all(y < 2 and x < 4 for y, x in places)


@pytest.mark.parametrize("size", [(80, 24), (100, 30), (120, 40), (50, 12)])
def test_counts_and_findings_are_on_screen(size):
    text = screen_of(EVENTFUL).text(*size)
    for words in ("V 2 (3.3 %)", "S 6 (9.8 %)", "1 pause", "1 S run", "1 couplet"):
        assert words in text
    assert ("PVCs 7/min" in text) == (size[0] > 50)


def test_findings_that_raise_no_alarm_are_reported_everywhere():
    screen, lines = screen_of(EVENTFUL, people=6), []
    assert re.search(r"bed3 +70 +S run of 6 beats .* 2 +6", screen.text())
    assert "pause of 3 s" in screen.press("l").text()
    summary = summary_text(screen.sessions[:1])
    assert "2 ventricular (3.3 %), 6 supraventricular (9.8 %)" in summary
    assert "1 pause, 0 over 3 s, longest 3 s" in summary
    assert re.search(r"1 supraventricular run, longest 6 beats, fastest 15\d bpm", summary)
    assert "1 pause, 1 S run, 1 couplet" in summary_text(screen.sessions * 2)
    printer = PlainLines(None, Settings.for_profile("wearable"), lines.append)
    printer.write(next(steps_of(EVENTFUL, 60)))
    assert re.search(r"supraventricular run of 6 beats at 15\d bpm \(from \+0m3\ds\)", lines[-1])


@pytest.mark.parametrize(
    ("code", "reason"),
    [(Withheld.TOO_FEW_NORMAL, "too few normal beats"), (Withheld.PACED, "paced rhythm")],
)
def test_withheld_variability_gives_its_reason(code, reason):
    metrics = tables_of(BIGEMINAL)["metrics"]
    metrics["withheld"], metrics["rmssd"] = code, np.nan
    one, ward = (screen_of(BIGEMINAL, people=n, metrics=metrics) for n in (1, 2))
    for text in (one.text(), one.text(50, 12), ward.text(), summary_text(one.sessions)):
        assert reason in text


def test_a_past_alert_or_marker_opens_at_its_ecg():
    beats = with_pattern(sinus(400, 60, variability=0, breathing=0), "N" * 50 + "VVV" + "N" * 999)
    screen = screen_of(
        beats,
        WARD,
        alerts=[Alert("ventricular", "on", "high", 50.6, 52, "Wide and fast")],
        statuses=[Status(200, 200, "marker", {"label": "dizzy"})],
    )
    assert re.search(
        r"FROZEN \+3m22s.*┊marker: dizzy", screen.press("l", "enter").text(), re.DOTALL
    )
    assert re.search(r"FROZEN \+0m52s.*V[ \d]+V[ \d]+V", screen.press("[").text(), re.DOTALL)
    assert "FROZEN +3m22s" in screen.press("]").text()
    assert "FROZEN" not in screen.press("escape").text()
    assert "┊Wide and fast" in screen.press("l", "end", "enter").text()


def test_an_event_whose_ecg_has_gone_says_so():
    markers = [Status(t, t, "marker", {"label": "x"}) for t in range(10, 300, 40)]
    screen = screen_of(sinus(400), WARD, statuses=markers).press("l", "end", "enter")
    assert "no longer kept" in screen.text()


def test_a_ward_too_large_for_cards_shows_the_trace_of_whoever_is_selected():
    screen = screen_of(STEADY, people=9)
    screen.sessions = (
        screen.sessions[0],
        session_of(steps_of(BIGEMINAL), name="bed1"),
        *screen.sessions[2:],
    )
    assert traced_rows(screen.canvas())[-8:].sum() > 50
    assert "╭ ▸ bed0" in screen.text()
    assert re.search(r"╭ ▸ bed1.* V ", screen.press("down").text(), re.DOTALL)
