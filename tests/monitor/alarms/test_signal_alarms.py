"""Telling a heart that has stopped from a signal that has."""

from dataclasses import replace

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Notice, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact
from tests.monitor.streams import (
    ECG,
    FS,
    RR,
    ecg,
    events_of,
    intervals,
    only,
    raised,
    settings_with,
)

SINUS = rhythms.sinus(30)
LAST_BEAT = SINUS.times[-1]


@pytest.mark.parametrize("p_waves", [False, True])
@pytest.mark.parametrize("noise", [0.003, 0.02])
def test_asystole_sounds_within_ten_seconds_and_lasts_until_beats_return(p_waves, noise):
    samples = ecg(SINUS, rhythms.pause(90, p_waves=p_waves), SINUS, noise=noise, wander=0.05)
    on, off = only(events_of(ECG, [samples]), "alert")
    assert (on["name"], on["priority"]) == ("asystole", "high")
    assert on["t"] == pytest.approx(LAST_BEAT, abs=0.1)
    assert 4 <= on["at"] - LAST_BEAT <= 10
    assert off["t"] == pytest.approx(LAST_BEAT + 91, abs=2)


def with_interval(seconds):
    times = np.r_[SINUS.times, LAST_BEAT + seconds + SINUS.times - SINUS.times[0]]
    both = rhythms.join(SINUS, rhythms.pause(seconds), SINUS)
    return [ecg(replace(both, times=times))]


@pytest.mark.parametrize(
    ("seconds", "name"), [(2.9, None), (3.1, "pause"), (3.9, "pause"), (4.1, "asystole")]
)
def test_one_long_interval_is_a_pause_or_asystole_and_the_message_says_how_long(seconds, name):
    alerts = only(events_of(ECG, with_interval(seconds)), "alert", state="on")
    expected = [f"{name.capitalize()}: no beat for {seconds} s"] if name else []
    assert [alert["message"] for alert in alerts] == expected
    assert all(alert["t"] == pytest.approx(LAST_BEAT, abs=0.05) for alert in alerts)


def test_a_pause_does_not_wait_for_an_asystole_alarm_that_is_far_off():
    events = events_of(ECG, with_interval(8), settings_with(asystole={"delay": 10}))
    assert raised(events) == ["pause"]
    assert only(events, "alert")[0]["at"] - LAST_BEAT < 4


@pytest.mark.parametrize("noise", [0, 0.005, 0.05, 3.0])
def test_a_source_with_no_beat_from_its_first_sample_is_more_than_a_note(noise):
    line = Samples(np.random.default_rng(0).normal(1, noise, round(40 * FS)))
    first = only(events_of(ECG, [line]), "alert")[0]
    assert first["priority"] == "medium"
    assert first["at"] <= 10
    assert "no heartbeat" in first["message"]


@pytest.mark.parametrize(
    "rhythm", [rhythms.ventricular_tachycardia(30), rhythms.ventricular_fibrillation(30)]
)
def test_a_ventricular_rhythm_sounds_within_ten_seconds(rhythm):
    events = events_of(ECG, [ecg(SINUS, rhythm, SINUS)])
    on, off = only(events, "alert", name="ventricular")
    assert on["priority"] == "high"
    assert 0 < on["at"] - LAST_BEAT <= 10
    assert on["t"] == pytest.approx(LAST_BEAT, abs=1.5)
    assert off["t"] == pytest.approx(LAST_BEAT + 30, abs=6)
    assert set(raised(events)) <= {"ventricular", "tachycardia"}


@pytest.mark.parametrize(
    ("artefact", "name"),
    [
        (Artefact("lead_off", 30, 60), "lead_off"),
        (Artefact("flat", 30, 60, 12.0), "lead_off"),
        (Artefact("flat", 30, 60, 0.0), "poor_signal"),
        (Artefact("muscle", 30, 60, 2.0), "poor_signal"),
    ],
)
def test_a_spoilt_signal_is_a_technical_alert(artefact, name):
    on, off = only(events_of(ECG, [ecg(rhythms.sinus(100), artefacts=[artefact])]), "alert")
    assert on["name"] == off["name"] == name
    assert on["t"] == pytest.approx(30, abs=3)
    assert on["at"] < 42
    assert off["t"] == pytest.approx(62, abs=5)


@pytest.mark.parametrize("info", [ECG, RR])
def test_a_silent_device_is_no_data_within_five_seconds(info):
    data = ecg(SINUS) if info is ECG else intervals([1000] * 30)
    on, off = only(events_of(info, [data, *[Gap(0.25)] * 400, data]), "alert")
    assert (on["name"], on["t"]) == ("no_data", 30)
    assert on["at"] <= 35
    assert off["t"] == pytest.approx(130, abs=1.1)


def test_a_strap_never_reports_asystole():
    assert raised(events_of(RR, [intervals([800] * 30, 9000, [800] * 30)])) == ["no_data"]


def test_a_strap_off_the_skin_is_lead_off_whatever_it_sends():
    blocks = [intervals([800] * 30), intervals([300] * 90, contact=False), intervals([800] * 30)]
    assert raised(events_of(RR, blocks)) == ["lead_off"]


def test_a_quiet_line_is_not_asystole_if_the_device_says_lead_off():
    quiet = Samples(np.random.default_rng(0).normal(0, 0.01, round(30 * FS)))
    events = events_of(ECG, [ecg(SINUS), Notice("lead_off", {"off": True}), quiet])
    assert raised(events) == ["lead_off"]


def test_a_link_that_loses_most_of_its_packets_is_reported():
    pieces = np.array_split(ecg(rhythms.sinus(120)).values, 240)
    lossy = [Samples(p) if n < 60 or n % 5 == 0 else Gap(0.5) for n, p in enumerate(pieces)]
    events = events_of(ECG, lossy)
    assert len(raised(events)) == 1
    assert raised(events)[0] in ("no_data", "poor_signal")
    assert only(events, "alert")[0]["at"] < 50


def test_a_lead_that_keeps_making_and_breaking_contact_is_reported_once():
    breaks = [Artefact("lead_off", t, t + 1.0) for t in np.arange(30, 120, 1.6)]
    events = events_of(ECG, [ecg(rhythms.sinus(120, 50), artefacts=breaks)])
    assert raised(events) in (["lead_off"], ["poor_signal"])
    assert only(events, "alert")[0]["at"] < 45


def test_a_strap_off_the_skin_is_no_data_only_once_its_link_drops():
    off_the_skin = [Notice("lead_off", {"off": True}), Gap(20.0, "lead_off")]
    events = events_of(RR, [intervals([800] * 25), *off_the_skin, Gap(10.0, "disconnected")])
    onsets = {alert["name"]: alert["t"] for alert in only(events, "alert", state="on")}
    assert onsets == pytest.approx({"lead_off": 20, "no_data": 40})
