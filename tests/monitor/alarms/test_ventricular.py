"""Ventricular runs, fibrillation, and what follows them."""

import numpy as np
import pytest

from ecgmon.algorithms.tables import Signal
from ecgmon.drivers.blocks import Gap, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.ectopy import with_pattern
from ecgmon.drivers.simulator.waveform import render_leads
from ecgmon.drivers.source import SourceInfo
from tests.monitor.streams import ECG, FS, ecg, events_of, only, raised, settings_with, steps_of

SINUS = rhythms.sinus(30)
FIBRILLATION = rhythms.ventricular_fibrillation(20)
TWO_LEADS = SourceInfo(content="ecg", format="test", fs=FS, leads=("II", "V1"))


def ventricular(blocks, settings=None, info=ECG):
    return only(events_of(info, blocks, settings), "alert", name="ventricular")


def run_of(beats, bpm):
    rhythm = with_pattern(rhythms.sinus(55), "N" * 40 + "V" * beats, run_hr=bpm)
    return [ecg(rhythm)], rhythm.times[rhythm.kinds == "V"]


@pytest.mark.parametrize("bpm", [115, 150, 200])
def test_five_ventricular_beats_alarm_at_once_and_four_do_not(bpm):
    blocks, times = run_of(5, bpm)
    on, off = ventricular(blocks)
    assert (on["kind"], off["kind"], on["priority"]) == ("tachycardia", "tachycardia", "high")
    assert on["t"] == pytest.approx(times[0], abs=0.1)
    assert on["at"] - times[-1] < 2.5
    assert int(on["message"].split()[-2]) == pytest.approx(bpm, rel=0.04)
    assert "5 ventricular beats" in on["message"]
    assert ventricular(run_of(4, bpm)[0]) == []


@pytest.mark.parametrize(
    ("beats", "bpm", "changes", "expected"),
    [
        (8, 90, {}, False),
        (8, 90, {"above": 80}, True),
        (12, 130, {"above": 150}, False),
        (3, 160, {"beats": 3}, True),
        (8, 160, {"beats": 12}, False),
        (14, 160, {"beats": 12}, True),
        (14, 160, {"delay": 15}, False),
        (14, 160, {"enabled": False}, False),
    ],
)
def test_the_length_and_rate_of_a_run_can_be_set(beats, bpm, changes, expected):
    assert bool(ventricular(run_of(beats, bpm)[0], settings_with(ventricular=changes))) == expected


def test_a_tachycardia_that_degenerates_is_announced_again():
    blocks = [ecg(SINUS, rhythms.ventricular_tachycardia(15), FIBRILLATION)]
    alerts = ventricular(blocks)
    assert [(alert["state"], alert["kind"]) for alert in alerts] == [
        *(("on", "tachycardia"), ("off", "tachycardia")),
        *(("on", "fibrillation"), ("off", "fibrillation")),
    ]
    assert 45 < alerts[1]["at"] == alerts[2]["at"] < 51


@pytest.mark.parametrize("before", [[SINUS], []], ids=["after sinus", "from the start"])
def test_fibrillation_is_neither_poor_signal_nor_learning_and_has_no_rate(before):
    blocks, onset = [ecg(*before, FIBRILLATION)], 30 * len(before)
    on = ventricular(blocks)[0]
    assert on["kind"] == "fibrillation"
    assert on["at"] - onset <= 6
    assert raised(events_of(ECG, blocks)) == ["ventricular"]
    vitals = np.concatenate([step.vitals for step in steps_of(ECG, blocks)])
    later = vitals[(vitals["at"] > on["at"]) & (vitals["at"] < onset + 20)]
    assert set(later["signal"]) == {Signal.GOOD}
    assert np.isnan(later["hr"]).all()


@pytest.mark.parametrize("lost", [0, 1])
def test_fibrillation_is_seen_on_whichever_lead_remains(lost):
    samples = render_leads(rhythms.join(SINUS, FIBRILLATION), FS)
    samples[round(20 * FS) :, lost] = np.nan
    assert 30 < ventricular([Samples(samples)], info=TWO_LEADS)[0]["at"] < 37


def test_a_lead_that_shakes_like_fibrillation_is_overruled_by_one_with_beats():
    samples = render_leads(rhythms.sinus(50), FS)
    samples[round(30 * FS) :, 0] = ecg(FIBRILLATION).values
    assert ventricular([Samples(samples)], info=TWO_LEADS) == []


@pytest.mark.parametrize("lethal", [FIBRILLATION, rhythms.pause(20)], ids=["VF", "asystole"])
@pytest.mark.parametrize(
    "loss",
    [Gap(90.0), Samples(np.zeros(22_500)), Samples(np.random.default_rng(0).normal(0, 2, 22_500))],
    ids=["gap", "constant", "noise"],
)
def test_a_high_alert_outlasts_any_loss_of_signal_until_beats_return(lethal, loss):
    events = events_of(ECG, [ecg(SINUS, lethal), loss, ecg(SINUS)])
    high = only(events, "alert", priority="high")
    on_at = lambda t: sum(1 if a["state"] == "on" else -1 for a in high if a["at"] <= t)  # noqa: E731
    assert all(on_at(t) for t in np.arange(38, 140, 0.5))
    assert not on_at(155)


def test_asystole_takes_over_from_fibrillation_without_a_break():
    events = events_of(ECG, [ecg(SINUS, FIBRILLATION, rhythms.pause(30), wander=0.5)])
    asystole = only(events, "alert", name="asystole")[0]
    assert asystole["at"] < 58
    assert only(events, "alert", name="ventricular", state="off")[-1]["at"] >= asystole["at"]


@pytest.mark.parametrize(("every", "expected"), [(3, ["frequent_pvcs"]), (12, [])])
def test_frequent_pvcs(every, expected):
    events = events_of(ECG, [ecg(with_pattern(rhythms.sinus(150), "N" * every + "V"))])
    assert raised(events) == expected
    for alert in only(events, "alert", state="on"):
        assert (
            alert["message"] == "Frequent PVCs: 11 ventricular beats in the last minute, above 10"
        )
