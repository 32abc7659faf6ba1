import re

import numpy as np
import pytest

from ecgmon.drivers.blocks import Notice
from ecgmon.monitor.display.bell import Bell
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.summary import summary_text
from scripts.rigs.screen import OffScreen, strap


@pytest.fixture
def person():
    return strap(count=40)


@pytest.fixture
def screen(person):
    return OffScreen(person)


def bar(screen):
    return screen.text().split("\n")[1]


def bar_inks(screen, seconds=4):
    inks = []
    for screen.state.now in np.arange(0, seconds, 0.25):
        inks.append(screen.canvas().inks[1, 0])
    return inks


def rings(screen, start=0, seconds=30):
    bell = Bell()
    times = np.arange(start, start + seconds, 0.25).tolist()
    return [now - start for now in times if bell.rings(screen.sessions, now)]


@pytest.mark.parametrize(
    ("priority", "ink", "changes", "marks", "rung"),
    [
        ("high", Ink.HIGH_BAR, 15, "!!!", 24),
        ("medium", Ink.MEDIUM_BAR, 3, "!!", 4),
        ("low", Ink.LOW_BAR, 0, "!", 1),
    ],
)
def test_colour_flashing_and_bell_follow_priority(
    screen, person, priority, ink, changes, marks, rung
):
    assert not rings(screen)
    person.alert("x", priority)
    inks = bar_inks(screen)
    assert (inks[0], np.count_nonzero(np.diff(inks))) == (ink, changes)
    assert bar(screen).startswith(f" {marks} x is on")
    assert len(rings(screen)) == rung


def test_the_most_urgent_leads_and_the_rest_are_named(screen, person):
    person.alert("asystole", "high").alert("low_battery", "low")
    assert re.match(r" !!! asystole is on.*! LOW BATTERY", bar(screen))


def test_a_high_alert_latches_and_rings_until_acknowledged(screen, person):
    person.alert("asystole", "high").intervals([800] * 10).alert("asystole", "high", "off")
    assert "ASYSTOLE ended" in bar(screen)
    assert "for 8 s" in bar(screen)
    assert rings(screen)
    assert "No alerts" in bar(screen.press("a"))
    assert not rings(screen)
    assert person.statuses[-1].details == {"alerts": "asystole"}


def test_a_medium_alert_does_not_latch(screen, person):
    person.alert("af", "medium").alert("af", "medium", "off")
    assert "No alerts" in bar(screen)


def test_an_acknowledged_alert_stays_steady_and_quiet_until_it_comes_again(screen, person):
    person.alert("asystole", "high")
    assert "acknowledged" in bar(screen.press("A"))
    assert set(bar_inks(screen)) == {Ink.HIGH_BAR}
    assert not rings(screen)
    assert "No alerts" in bar(OffScreen(person.alert("asystole", "high", "off")))
    person.intervals([800]).alert("asystole", "high")
    assert rings(screen)


def test_an_alert_that_was_never_drawn_is_not_acknowledged(screen, person):
    person.alert("af", "medium")
    screen.canvas()
    person.alert("asystole", "high")
    assert person.session.alerts.acknowledge(screen.state.seen) == ["af"]
    assert [alert.name for alert in person.session.alerts.sounding(0)] == ["asystole"]


def test_silence_is_timed_and_visible(screen, person):
    person.alert("asystole", "high")
    assert "silenced 2m00s" in bar(screen.press("s"))
    assert "silenced 1m15s" in bar(screen.wait(45))
    assert rings(screen, start=45, seconds=100)[0] == 75
    assert "silenced" not in bar(screen.press("s"))


@pytest.mark.parametrize(
    ("silenced", "new", "heard"),
    [("medium", "medium", False), ("low", "medium", True), ("high", "high", True)],
)
def test_a_more_urgent_or_a_high_alert_ends_the_silence(screen, person, silenced, new, heard):
    person.alert("first", silenced)
    screen.press("s")
    person.alert("second", new)
    assert bool(rings(screen)) == heard


def test_a_notice_stays_until_dismissed(screen, person):
    person.session.notice("Could not notify ntfy")
    assert "! Could not notify ntfy" in screen.text().split("\n")[2]
    assert "Could not" not in screen.press("a").text().split("\n")[2]


def test_a_warning_stands_out_until_dismissed_and_is_in_the_summary(screen, person):
    person.push(Notice("warning", {"message": "The rate is wrong"}))
    assert "! The rate is wrong" in screen.text().split("\n")[2]
    assert "wrong" not in screen.press("a").text().split("\n")[2]
    assert "Warnings    The rate is wrong" in summary_text(screen.sessions)


def test_a_stalled_bed_loses_its_numbers_and_rings_until_it_moves_again(person):
    screen = OffScreen(person)
    assert "good signal" in screen.text()
    person.session.set_stalled(True)
    text = screen.text()
    assert "!! Monitoring has stalled" in text
    assert re.search(r"RMSSD +--", text)
    assert np.isnan(person.session.latest.hr)
    assert rings(screen)
    person.session.set_stalled(False)
    assert "No alerts" in bar(screen)
    assert re.search(r"RMSSD +\d", screen.text())
