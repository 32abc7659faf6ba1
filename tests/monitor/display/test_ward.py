import re

import pytest

from ecgmon.monitor.display.bell import Bell
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings
from scripts.rigs.screen import OffScreen, strap


def ward(size):
    return OffScreen(*(strap(f"bed{i:02}", 40, compact=True) for i in range(size)), ward=True)


def listed(screen, *size):
    return list(
        dict.fromkeys(re.findall(r"bed(\d\d)", "".join(screen.text(*size).split("\n")[2:-1])))
    )


@pytest.mark.parametrize("size", [4, 12])
def test_people_are_sorted_by_priority_with_the_ended_last(size):
    screen = ward(size)
    screen.people[0].finish()
    screen.people[2].alert("low_battery", "low")
    screen.people[3].alert("asystole", "high")
    assert listed(screen) == ["03", "02", "01", *(f"{i:02}" for i in range(4, size)), "00"]
    assert re.search(r"!!! bed03: asystole is on.*1 high +1 low", screen.text())


def test_a_bed_that_has_ended_shows_no_numbers():
    screen = ward(12)
    screen.people[5].finish()
    assert re.search(r"bed05 +-- +○ ended +40–150 +-- +-- +0", screen.text())


def test_only_the_stalled_bed_loses_its_numbers():
    screen = ward(12)
    screen.sessions[-1].set_stalled(True)
    assert listed(screen)[0] == "11"
    assert re.search(r"bed11 +-- +!! STALLED", screen.text())
    assert screen.text().count("good signal") == 11


def test_enter_opens_one_person_and_alerts_elsewhere_stay_in_view():
    screen = ward(3).press("down", "enter")
    screen.people[2].alert("asystole", "high")
    text = screen.text()
    assert ("bed01" in text, "Poincaré" in text, "1 high elsewhere" in text) == (True, True, True)
    assert Bell().rings(screen.sessions, 0)
    assert listed(screen.press("escape")) == ["02", "00", "01"]


def test_the_selection_follows_its_person_then_returns_to_the_most_urgent():
    screen = ward(3).press("down")
    screen.people[2].alert("af", "medium")
    assert "▸ bed01" in screen.text()
    assert "Home, then a" in screen.text(120, 40)
    assert "Nothing to acknowledge" in screen.press("a").text()
    assert "▸ bed02" in screen.wait(31).text()
    assert "acknowledged" in screen.press("a").text(120, 40)


def test_a_long_list_scrolls():
    screen = ward(45)
    assert "1–12 of 45" in screen.text()
    assert listed(screen.press("end"))[-1] == "44"
    assert "▸ bed32" in screen.press("page_up").text()


@pytest.mark.parametrize("size", [2, 12])
def test_long_names_keep_their_ends_and_a_bed_that_did_not_open_is_counted(size):
    screen = ward(size)
    for session in screen.sessions:
        session.name = f"recordings/of/the/night/shift/{session.name}"
    screen.sessions = Session("serial:COM9", Settings.for_profile()), *screen.sessions[1:]
    screen.sessions[0].notice("There is no such port")
    text = screen.text()
    assert len(listed(screen)) == size - 1
    assert "1 not connected" in text
    assert "There is no such port" in text


def test_people_come_and_go_while_the_ward_runs():
    screen = ward(3).press("down", "enter", "n", "x")
    newcomer = strap("bed09", 40).alert("asystole", "high")
    screen.sessions = *screen.sessions[1:], newcomer.session
    assert re.search(r"ecgmon  bed01.*1 high elsewhere.*Marker: x", screen.text(), re.DOTALL)
    screen.sessions = screen.sessions[1:]
    assert listed(screen) == ["09", "02"]
    assert "bed01 is no longer watched" in screen.text()
    assert not any(session.totals.markers for session in screen.press("enter").sessions)
    screen.sessions = ()
    assert "Nobody is being watched" in screen.press("down", "enter", *"asmc").text()
    screen.sessions = (newcomer.session,)
    assert "▸ bed09" in screen.text()
