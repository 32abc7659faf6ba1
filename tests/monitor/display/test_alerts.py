import re

import numpy as np
import pytest

from ecgmon.monitor.display.bell import Bell
from ecgmon.monitor.display.drawing.theme import Ink
from tests.monitor.display.rig import Station, strap


@pytest.fixture
def person():
    return strap(count=40)


@pytest.fixture
def station(person):
    station = Station(person)
    station.paused = True  # so that wall time can pass without a stall
    return station


def bar(station):
    return station.text().split("\n")[1]


def bar_inks(station, seconds=4):
    inks = []
    for station.desk.now in np.arange(0, seconds, 0.25):
        inks.append(station.canvas().inks[1, 0])
    return inks


def rings(station, start=0, seconds=30):
    bell = Bell()
    times = np.arange(start, start + seconds, 0.25).tolist()
    return [now - start for now in times if bell.rings(station.desk.boards, now)]


@pytest.mark.parametrize(
    ("priority", "ink", "changes", "marks", "rung"),
    [
        ("high", Ink.HIGH_BAR, 15, "!!!", 24),
        ("medium", Ink.MEDIUM_BAR, 3, "!!", 4),
        ("low", Ink.LOW_BAR, 0, "!", 1),
    ],
)
def test_colour_flashing_and_bell_follow_priority(
    station, person, priority, ink, changes, marks, rung
):
    assert not rings(station)
    person.alert("x", priority)
    inks = bar_inks(station)
    assert (inks[0], np.count_nonzero(np.diff(inks))) == (ink, changes)
    assert bar(station).startswith(f" {marks} x is on")
    assert len(rings(station)) == rung


def test_the_most_urgent_leads_and_the_rest_are_named(station, person):
    person.alert("asystole", "high").alert("low_battery", "low")
    assert re.match(r" !!! asystole is on.*! LOW BATTERY", bar(station))


def test_a_high_alert_latches_and_rings_until_acknowledged(station, person):
    person.alert("asystole", "high").intervals([800] * 10).alert("asystole", "high", "off")
    assert "ASYSTOLE ended" in bar(station)
    assert "for 8 s" in bar(station)
    assert rings(station)
    assert "No alerts" in bar(station.press("a"))
    assert not rings(station)
    assert person.events[-1].details == {"alerts": "asystole"}


def test_a_medium_alert_does_not_latch(station, person):
    person.alert("af", "medium").alert("af", "medium", "off")
    assert "No alerts" in bar(station)


def test_an_acknowledged_alert_stays_steady_and_quiet_until_it_comes_again(station, person):
    person.alert("asystole", "high")
    assert "acknowledged" in bar(station.press("A"))
    assert set(bar_inks(station)) == {Ink.HIGH_BAR}
    assert not rings(station)
    assert "No alerts" in bar(Station(person.alert("asystole", "high", "off")))
    person.intervals([800]).alert("asystole", "high")
    assert rings(station)


def test_an_alert_that_was_never_drawn_is_not_acknowledged(station, person):
    person.alert("af", "medium")
    station.canvas()
    person.alert("asystole", "high")
    assert person.board.alerts.acknowledge(station.desk.seen) == ["af"]
    assert [alert.name for alert in person.board.alerts.sounding(0)] == ["asystole"]


def test_silence_is_timed_and_visible(station, person):
    person.alert("asystole", "high")
    assert "silenced 2:00" in bar(station.press("s"))
    assert "silenced 1:15" in bar(station.wait(45))
    assert rings(station, start=45, seconds=100)[0] == 75
    assert "silenced" not in bar(station.press("s"))


@pytest.mark.parametrize(
    ("silenced", "new", "heard"),
    [("medium", "medium", False), ("low", "medium", True), ("high", "high", True)],
)
def test_a_more_urgent_or_a_high_alert_ends_the_silence(station, person, silenced, new, heard):
    person.alert("first", silenced)
    station.press("s")
    person.alert("second", new)
    assert bool(rings(station)) == heard


def test_a_notice_stays_until_dismissed(station, person):
    person.board.notice("Could not notify ntfy")
    assert "! Could not notify ntfy" in station.text().split("\n")[2]
    assert "Could not" not in station.press("a").text().split("\n")[2]


def test_a_stalled_bed_loses_its_numbers_and_rings_until_it_moves_again(person):
    station = Station(person).wait(5)
    assert "good signal" in station.text()
    text = station.wait(3).text()
    assert "!! Monitoring has stalled" in text
    assert re.search(r"RMSSD +--", text)
    assert np.isnan(person.board.vitals.hr)
    assert rings(station)
    person.intervals([800])
    assert "No alerts" in bar(station)
    assert re.search(r"RMSSD +\d", station.text())


def test_a_pause_slow_motion_or_a_suspended_process_is_no_stall(station, person):
    assert "No alerts" in bar(station.wait(100))
    assert "No alerts" in bar(Station(person, speed=0.1).wait(40))
    suspended = Station(person).wait(1)
    suspended.desk.now += 600
    assert "No alerts" in bar(suspended)


def test_a_device_stalls_even_while_the_replays_beside_it_are_paused():
    station = Station(strap(count=40, live=True))
    station.paused = True
    assert "stalled" in bar(station.wait(8))
