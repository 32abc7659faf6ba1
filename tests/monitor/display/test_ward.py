import re

import pytest

from ecgmon.monitor.display.bell import Bell
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.settings import Settings
from tests.monitor.display.rig import Station, strap


def ward(size):
    station = Station(*(strap(f"bed{i:02}", 40, compact=True) for i in range(size)), ward=True)
    station.paused = True
    return station


def listed(station, *size):
    return re.findall(r"bed(\d\d)", station.text(*size).split("\n", 2)[2])


@pytest.mark.parametrize("size", [4, 12])
def test_people_are_sorted_by_priority_with_the_ended_last(size):
    station = ward(size)
    station.people[0].finish()
    station.people[2].alert("low_battery", "low")
    station.people[3].alert("asystole", "high")
    assert listed(station) == ["03", "02", "01", *(f"{i:02}" for i in range(4, size)), "00"]
    assert re.search(r"!!! bed03: asystole is on.*1 high +1 low", station.text())


def test_a_bed_that_has_ended_shows_no_numbers():
    station = ward(12)
    station.people[5].finish()
    assert re.search(r"bed05 +-- +○ ended +40–150 +-- +-- +--", station.text())


def test_only_the_stalled_bed_loses_its_numbers():
    station = ward(12)
    station.paused = False
    for _ in range(8):
        for person in station.people[:-1]:
            person.intervals([800])
        station.wait(1)
    assert listed(station)[0] == "11"
    assert re.search(r"bed11 +-- +!! STALLED", station.text())
    assert station.text().count("good signal") == 11


def test_enter_opens_one_person_and_alerts_elsewhere_stay_in_view():
    station = ward(3).press("down", "enter")
    station.people[2].alert("asystole", "high")
    text = station.text()
    assert ("bed01" in text, "Poincaré" in text, "1 high elsewhere" in text) == (True, True, True)
    assert Bell().rings(station.desk.boards, 0)
    assert listed(station.press("escape")) == ["02", "00", "01"]


def test_the_selection_follows_its_person_then_returns_to_the_most_urgent():
    station = ward(3).press("down")
    station.people[2].alert("af", "medium")
    assert "▸ bed01" in station.text()
    assert "Home, then a" in station.text(120, 40)
    assert "Nothing to acknowledge" in station.press("a").text()
    assert "▸ bed02" in station.wait(31).text()
    assert "acknowledged" in station.press("a").text(120, 40)


def test_a_long_list_scrolls():
    station = ward(45)
    assert "1–19 of 45" in station.text()
    assert listed(station.press("end"))[-1] == "44"
    assert "▸ bed25" in station.press("page_up").text()


@pytest.mark.parametrize("size", [2, 12])
def test_long_names_keep_their_ends_and_a_bed_that_did_not_open_is_counted(size):
    station = ward(size)
    for board in station.desk.boards:
        board.name = f"recordings/of/the/night/shift/{board.name}"
    station.desk.boards[0] = Board("serial:COM9", Settings.for_profile())
    station.desk.boards[0].notice("There is no such port")
    text = station.text()
    assert len(listed(station)) == size - 1
    assert "1 not connected" in text
    assert "There is no such port" in text
