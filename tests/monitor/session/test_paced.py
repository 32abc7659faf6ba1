"""Paced breathing, from a strap's intervals to the terminal's page."""

import math

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap
from ecgmon.drivers.simulator import rhythms
from ecgmon.monitor.display.summary import summary_text
from ecgmon.monitor.session.paced import SEARCH_RATES, TRIAL_S, fullness
from scripts.rigs.breathing import swinging
from scripts.rigs.screen import OffScreen, Wearer
from tests.monitor.streams import intervals


def breathing(rr):
    return Wearer(fs=None).push(intervals(rr))


def reading(person):
    return person.session.pacer.reading(person.session.why_no_rate)


def spoiled(rr, kind, first, every=30):
    rr = list(rr)
    for i in reversed(range(first, len(rr) - 2, every)):
        one, two = rr[i : i + 2]
        rr[i : i + 2] = {
            "missed": [one + two],
            "extra": [0.4 * one, 0.6 * one, two],
            "early": [0.7 * one, two + 0.3 * one],
            "mistimed": [0.92 * one, two + 0.08 * one],
        }[kind]
    return rr


def searched(swings, spoil=lambda rate, rr: rr):
    person = Wearer(fs=None)
    person.session.pacer.start_search()
    for rate, swing in zip(SEARCH_RATES, swings, strict=True):
        assert person.session.pacer.rate == rate
        person.push(intervals(spoil(rate, swinging(TRIAL_S, rate, swing))))
    return person


@pytest.mark.parametrize("swing", [3, 12, 30])
def test_a_real_swing_is_not_smoothed_away(swing):
    assert reading(breathing(swinging(90, 6, swing))).swing == pytest.approx(swing, rel=0.06)


@pytest.mark.parametrize("kind", ["missed", "extra", "early", "mistimed"])
@pytest.mark.parametrize("swing", [0, 2, 15])
def test_artefacts_never_raise_the_swing(kind, swing):
    rr = swinging(90, 6, swing, noise=0.003)
    clean = np.nan_to_num(reading(breathing(rr)).swing)
    for first, every in [*((first, 30) for first in range(3, 30, 4)), (5, 11)]:  # 11: each breath
        assert not reading(breathing(spoiled(rr, kind, first, every))).swing > clean * 1.01


def test_a_sharp_slowing_at_each_breath_out_is_real():
    breath = [760, 730, 710, 700, 720, 900, 1050, 1020, 960, 900, 800, 750]  # 10 s
    rr = np.tile(breath, 9) + np.random.default_rng(0).normal(0, 10, 108)
    assert reading(breathing(rr)).swing == pytest.approx(60_000 / 700 - 60_000 / 1050, rel=0.2)


def test_without_a_swing_the_reason_is_given():
    cases = {
        "ready in": breathing(swinging(20, 6, 12)),
        "not following": breathing(swinging(90, 14, 12)),
        "too few clean": breathing(spoiled(swinging(90, 6, 12), "missed", 3, 7)),
        "not sinus": breathing(rhythms.atrial_fibrillation(240).rr_ms),
        "no data": breathing(swinging(90, 6, 12)).push(Gap(10)),
    }
    for reason, person in cases.items():
        assert reason in reading(person).remark
        assert math.isnan(reading(person).swing)


def test_a_change_of_rate_keeps_the_breath_and_starts_the_swing_afresh():
    person = breathing(swinging(90, 6, 12))
    pacer = person.session.pacer
    before = pacer.phase(1234.5)
    assert pacer.change_rate(-2, 1234.5) is None
    assert pacer.phase(1234.5) == pytest.approx(before)
    assert pacer.phase(1234.5 + 3) == pytest.approx((before + 0.25) % 1)
    assert math.isnan(reading(person).swing)
    pacer.change_rate(-99)
    assert "from 4 to 15" in pacer.change_rate(-1)
    assert [fullness(phase) for phase in (0, 0.4, 1)] == pytest.approx([0, 1, 0])


def test_the_search_finds_the_largest_swing_despite_artefacts_at_another_rate():
    person = searched(
        [8, 10, 13, 16, 15, 9], lambda rate, rr: spoiled(rr, "missed", 5) if rate == 6 else rr
    )
    pacer = person.session.pacer
    assert (pacer.searching, pacer.rate) == (False, 5.5)
    assert "within 10 % of it: 5" in pacer.result
    assert "largest swing at 5.5/min" in summary_text([person.finish().session])
    assert "▸ 5.5/min" in OffScreen(person).press("b").text()


def test_a_search_says_what_it_could_not_tell():
    assert "beyond those tried" in searched([16, 12, 10, 8, 0, 5]).session.pacer.result
    assert "only 2 of 6" in searched([0, 0, 9, 9, 0, 0]).session.pacer.result


def test_the_terminal_paces_sets_the_rate_and_still_shows_alerts():
    person = breathing(swinging(90, 6, 12))
    screen = OffScreen(person).press("b")
    screen.state.now = 1.0
    early = screen.text()
    assert "Breathe in" in early
    assert "100 % clean" in early
    screen.state.now = 4.5
    assert "Breathe out" in screen.text()
    assert screen.text().count("⣿") > 2 * early.count("⣿") > 0
    assert "6.5 breaths/min" in screen.press("up").text()
    assert "The search sets the rate" in screen.press("enter", "down").text()
    person.alert("asystole", "high")
    assert "asystole is on" in screen.text()
    for size in [(1, 1), (20, 5), (40, 12), (200, 60)]:
        assert len(screen.text(*size).split("\n")) == size[1]
    assert "Pacer" not in screen.press("enter", "escape").text()
    assert not person.session.pacer.searching
