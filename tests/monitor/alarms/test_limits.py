"""Alarms on numbers: heart rate, variability, battery and users' own rules."""

from dataclasses import replace

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Notice
from ecgmon.drivers.simulator import rhythms
from ecgmon.monitor.settings import Alarm, Settings
from tests.monitor.streams import ECG, RR, ecg, events_of, intervals, only, raised, settings_with

RATES = [("bradycardia", bpm) for bpm in (20, 25, 30, 35, 39)]
RATES += [("tachycardia", bpm) for bpm in (152, 160, 180, 220)]


def steady(bpm, seconds):
    return np.full(round(seconds * bpm / 60), 60_000 / bpm)


def metronome(seconds, bpm):
    return rhythms.sinus(seconds, bpm, variability=0, breathing=0)


@pytest.mark.parametrize(("name", "bpm"), RATES)
@pytest.mark.parametrize("before", [50, 75, 120])
def test_rate_alarms_sound_within_ten_seconds_from_a_strap(name, bpm, before):
    events = events_of(RR, [intervals(steady(before, 60), steady(bpm, 30), steady(75, 30))])
    on, off = only(events, "alert")
    assert (on["name"], on["state"], off["state"]) == (name, "on", "off")
    assert 60 <= on["t"] <= on["at"] <= 70
    assert 89 < off["t"] <= off["at"] < 101


@pytest.mark.parametrize(("name", "bpm"), RATES)
def test_rate_alarms_sound_within_ten_seconds_from_a_waveform(name, bpm):
    start = metronome(30, 75)
    events = events_of(ECG, [ecg(start, metronome(30, bpm))])
    assert [one for one in raised(events) if one != "pause" or bpm > 20] == [name]
    assert 0 < only(events, "alert", name=name)[0]["at"] - start.times[-1] <= 10


@pytest.mark.parametrize(
    ("name", "rr"),
    [
        ("bradycardia", [1100, 2150] * 15),
        ("bradycardia", rhythms.atrial_fibrillation(40, 34).rr_ms),
        ("tachycardia", rhythms.atrial_fibrillation(25, 170).rr_ms),
    ],
)
def test_an_irregular_rate_beyond_the_limit_alarms_too(name, rr):
    assert name in raised(events_of(RR, [intervals(steady(70, 30), rr)]))


@pytest.mark.parametrize(
    ("bpm", "odd"), [(42, [2857]), (45, [3900]), (148, [150 + 55, 200]), (140, [214, 214])]
)
def test_one_missed_or_false_beat_raises_nothing(bpm, odd):
    assert raised(events_of(RR, [intervals(steady(bpm, 30), odd, steady(bpm, 30))])) == []


@pytest.mark.parametrize(
    ("name", "rr", "within"), [("tachycardia", 350, 4.7), ("bradycardia", 1600, 4.9)]
)
def test_the_delay_of_a_rate_alarm_counts_from_the_first_beat_beyond_the_limit(name, rr, within):
    on = only(events_of(RR, [intervals([750] * 40, [rr] * 30)]), "alert", name=name)[0]
    assert on["t"] == pytest.approx(30)
    assert on["at"] - 30 <= within
    assert f"{60_000 / rr:.0f} bpm" in on["message"]


def test_a_rate_that_hovers_at_the_limit_is_one_alert():
    hovering = [steady(bpm, 12) for bpm in (156, 146) * 6]
    assert raised(events_of(RR, [intervals(*hovering)])) == ["tachycardia"]


def test_exercise_sets_off_nothing_on_the_treadmill():
    ramp = [intervals(rhythms.exercise(900, (90, 200), recovery=200).rr_ms)]
    assert raised(events_of(RR, ramp, Settings.for_profile("treadmill"))) == []
    assert raised(events_of(RR, ramp)) == ["tachycardia"]


def test_an_alert_still_on_is_turned_off_at_the_end():
    *_, off, end = events_of(RR, [intervals(steady(30, 40))])
    assert (off["name"], off["state"], off["t"]) == ("bradycardia", "off", 40)
    assert end["name"] == "end"


@pytest.mark.parametrize(("seconds", "count"), [(10.0, 1), (60.0, 2)])
def test_an_alert_outlasts_a_short_loss_of_signal(seconds, count):
    slow = intervals(steady(30, 30))
    assert raised(events_of(RR, [slow, Gap(seconds), slow])).count("bradycardia") == count


@pytest.mark.parametrize(
    ("beats", "expected"),
    [
        (rhythms.sinus(600, 70, variability=0.003, breathing=0.002), ["low_variability"]),
        (rhythms.sinus(600, 70), []),
        (rhythms.sinus(600, 130, variability=0.006, breathing=0.002), []),
        (rhythms.paced(600), []),
    ],
    ids=["rigid", "healthy", "exercise", "paced"],
)
def test_low_variability(beats, expected):
    events = events_of(RR, [intervals(beats.rr_ms)])
    assert raised(events) == expected
    assert {alert["priority"] for alert in only(events, "alert")} <= {"low"}


def test_low_battery_has_hysteresis():
    blocks = []
    for percent in (40, 14, 16, 13, 90):
        blocks += [Notice("battery", {"percent": percent}), intervals(steady(60, 10))]
    alerts = only(events_of(RR, blocks), "alert", name="low_battery")
    assert [(alert["state"], alert["t"]) for alert in alerts] == [("on", 10), ("off", 40)]


def test_a_disabled_alarm_stays_silent():
    settings = settings_with(bradycardia={"enabled": False})
    assert raised(events_of(RR, [intervals(steady(30, 60))], settings)) == []


def test_a_rule_on_a_live_metric():
    base = Settings.for_profile(window=32, correction=False)
    rule = Alarm("high", delay=5, metric="rmssd", above=30)
    settings = replace(base, alarms={**base.alarms, "restless": rule})
    events = events_of(RR, [intervals([800, 810] * 40, [760, 840] * 40, [800, 810] * 40)], settings)
    on, off = only(events, "alert")
    crossed = next(m for m in only(events, "metrics") if (m["rmssd"] or 0) > 30)
    assert (on["name"], on["priority"], on["t"]) == ("restless", "high", crossed["at"])
    assert 5 <= on["at"] - on["t"] < 6
    assert 128 < off["t"] < 160
