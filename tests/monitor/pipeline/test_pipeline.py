import math
from datetime import datetime

import numpy as np
import pytest

from ecgmon.drivers.blocks import LEAD_IN, Gap, Notice, Rate, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact, render
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.settings import Settings
from tests.monitor.streams import ECG, FS, RR, ecg, events_of, intervals, only, steps_of

UNCORRECTED = Settings.for_profile(correction=False)


def column(events, kind, field):
    return [event[field] for event in only(events, kind)]


def test_the_first_beat_is_at_zero_and_every_interval_advances_time():
    events = events_of(RR, [intervals(800, 100, 900, 5000, 700)])
    assert column(events, "beat", "t") == [0, 0.8, 0.9, 1.8, 6.8, 7.5]
    assert column(events, "beat", "rr") == [None, 800, None, 900, None, 700]
    gaps = only(events, "status", name="gap")
    assert [(gap["t"], gap["seconds"]) for gap in gaps] == [(0.8, 0.1), (1.8, 5)]


def test_a_garbage_interval_of_weeks_is_a_gap():
    events = events_of(RR, [intervals([800] * 5, 1878949389, 0, [800] * 5)])
    assert only(events, "beat")[-1]["t"] == pytest.approx(1878949.389 + 8)
    assert set(column(events, "beat", "rr")) == {None, 800}


def test_the_time_before_the_first_annotated_beat_is_no_loss():
    events = events_of(RR, [Gap(30.0, LEAD_IN), intervals([800] * 5)])
    assert column(events, "beat", "t")[0] == 30
    assert column(events, "status", "name") == ["start", "end"]
    assert not only(events, "alert")


def test_start_gives_the_time_of_zero():
    info = SourceInfo(content="rr", format="test", start=datetime(2024, 2, 29, 23, 59))
    assert events_of(info, [])[0]["time"] == "2024-02-29T23:59:00"


def test_intervals_are_rounded_once():
    events = events_of(RR, [intervals(800.1, 799.9)], UNCORRECTED)
    assert column(events, "beat", "rr")[1:] == [round(x * 128) / 128 for x in (800.1, 799.9)]


def test_no_difference_spans_a_gap():
    blocks = [intervals([600, 610] * 30), Gap(20.0), intervals([1000, 1010] * 30)]
    last = only(events_of(RR, blocks), "metrics")[-1]
    assert (last["n"], last["corrected_pct"]) == (120, 0)
    assert last["rmssd"] == pytest.approx(10)


@pytest.mark.parametrize(("seconds", "kept"), [(55.0, 70), (65.0, 20)])
def test_the_window_starts_afresh_after_a_minute_without_beats(seconds, kept):
    events = events_of(RR, [intervals([800] * 50), Gap(seconds), intervals([800] * 20)])
    assert only(events, "metrics")[-1]["n"] == kept


def test_the_metrics_are_those_of_the_last_window():
    rr = np.round(rhythms.sinus(200).rr_ms)
    last = only(events_of(RR, [intervals(rr)], Settings.for_profile(window=64)), "metrics")[-1]
    assert last["n"] == 64
    assert last["rmssd"] == pytest.approx(math.sqrt(np.mean(np.diff(rr[-64:]) ** 2)))


def test_correction_is_reported_and_can_be_turned_off():
    rr = np.round(rhythms.with_ectopy(rhythms.sinus(200), every=25).rr_ms)
    corrected, plain = (
        only(events_of(RR, [intervals(rr)], settings), "metrics")[-1]
        for settings in (Settings.for_profile(), UNCORRECTED)
    )
    assert plain["corrected_pct"] == 0
    assert 3 < corrected["corrected_pct"] < 10
    assert corrected["rmssd"] < plain["rmssd"] / 2


def test_intervals_without_skin_contact_reach_no_metric():
    blocks = [intervals([800] * 30), intervals([400] * 30, contact=False), intervals([800] * 30)]
    events = events_of(RR, blocks)
    assert [beat["trusted"] for beat in only(events, "beat", rr=400)] == [False] * 30
    assert set(column(events, "metrics", "hr")) <= {None, 75}
    assert only(events, "metrics")[-1]["rmssd"] == 0


def test_beats_keep_their_true_times_across_a_gap_and_a_new_rate():
    beats = rhythms.sinus(60)
    before = render(beats, FS, seconds=20)
    after = render(beats, 2 * FS, start=30)
    events = events_of(ECG, [Samples(before), Gap(10.0), Rate(2 * FS), Samples(after)])
    found = np.array(column(events, "beat", "t"))
    assert np.abs(found[:, None] - beats.times).min(axis=1).max() < 0.01
    assert len(found) >= np.sum((beats.times < 20) | (beats.times > 30)) - 2
    assert next(beat for beat in only(events, "beat") if beat["t"] > 30)["rr"] is None


@pytest.mark.parametrize(
    ("artefact", "signal"),
    [
        (Artefact("muscle", 30, 50, 2.0), "poor_signal"),
        (Artefact("flat", 30, 50, 0.0), "poor_signal"),
        (Artefact("lead_off", 30, 50), "lead_off"),
    ],
)
def test_no_signal_no_number(artefact, signal):
    values = ecg(rhythms.sinus(80, 72), artefacts=[artefact]).values
    steps = steps_of(ECG, map(Samples, np.array_split(values, 80)))
    vitals = {round(step.end): step.latest for step in steps}
    assert {vitals[t].signal for t in range(36, 50)} == {signal}
    assert all(math.isnan(vitals[t].hr) for t in range(36, 50))
    assert [vitals[t].hr for t in (25, 60)] == pytest.approx([72, 72], rel=0.12)


def test_a_device_that_says_lead_off_makes_beats_untrusted():
    first, second = np.array_split(ecg(rhythms.sinus(40)).values, 2)
    events = events_of(ECG, [Samples(first), Notice("lead_off", {"off": True}), Samples(second)])
    assert {beat["trusted"] for beat in only(events, "beat") if beat["t"] > 20} == {False}
    assert max(column(events, "metrics", "t")) < 20


def test_metrics_are_marked_while_the_window_holds_af():
    beats = rhythms.join(rhythms.sinus(100), rhythms.atrial_fibrillation(100), rhythms.sinus(400))
    metrics = only(events_of(RR, [intervals(beats.rr_ms)]), "metrics")
    sinus_at = [next(m["sinus"] for m in metrics if m["t"] > t) for t in (90, 190, 300, 590)]
    assert sinus_at == [True, False, False, True]
