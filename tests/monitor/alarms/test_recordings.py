"""The alarms on real emergencies. The networks have met most of these people: these are floors."""

from contextlib import closing

import numpy as np
import pytest
import wfdb

from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.evaluation import alarms, arrest
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.settings import Settings
from scripts.rigs import emergencies
from tests.monitor.streams import steps_of

BEDSIDE = Settings.for_profile()
GRAVE = {"asystole", "ventricular", "pause"}


def play(header, settings=BEDSIDE):
    with closing(open_file(header)) as source:
        steps = list(run_source(source, settings, metrics=False))
    return [alert for step in steps for alert in step.alerts], steps[-1].end


def scored(header):
    return arrest.score_arrest(read_annotations(header, "atr"), *play(header))


def alerts_of(blocks, fs=emergencies.FS, settings=BEDSIDE):
    info = SourceInfo(content="ecg", format="test", fs=fs)
    return [alert for step in steps_of(info, blocks, settings) for alert in step.alerts]


def test_the_intensive_care_alarms(reference):
    folder, total = reference("data/cinc2015"), alarms.AlarmScore()
    for name, alarm in alarms.read_alarms(folder).items():
        played = play(folder / f"{name}.hea", alarms.challenge_settings(BEDSIDE))
        total += alarms.score_alarm(alarm, *played)
    assert total.as_dict()["score"] > 74
    assert total.as_dict()["repeated_pct"] < 10


def test_fibrillation_alarms_within_ten_seconds(reference):
    headers = sorted(reference("data/cudb").glob("*.hea"))
    delays = sum(map(scored, headers), arrest.ArrestScore()).fibrillation_delays
    assert len(delays) > 20
    assert max(delays) <= 10
    assert np.median(delays) < 5


@pytest.mark.parametrize("name", [f"4{shape}{size}" for shape in "ab" for size in ("", "_h", "_d")])
def test_the_standards_tachycardias_alarm_within_six_seconds(reference, name):
    first = play(reference("data/aami-ec13") / f"aami{name}.hea")[0][0]
    assert (first.name, first.kind) == ("ventricular", "tachycardia")
    assert 30 < first.at <= 36


@pytest.mark.parametrize("record", ["205", "207", "223"])
def test_ventricular_runs_in_a_holter_record(reference, record):
    score = scored(reference("data/mitdb") / f"{record}.hea")
    assert score.ventricular_alerts - score.false_ventricular >= 2
    assert score.sustained_found == score.sustained


def test_every_long_pause_of_a_sick_sinus_alarms(reference):
    header = reference("data/mitdb") / "232.hea"
    beats = arrest.annotated_beats(read_annotations(header, "atr"))
    onsets = np.array([a.t for a in play(header)[0] if (a.name, a.state) == ("asystole", "on")])
    lengths = np.diff(beats)[np.searchsorted(beats, onsets + 0.15) - 1]
    assert lengths.min() > 3.98
    assert (lengths > 4.02).sum() == (np.diff(beats) > 4.02).sum() > 10


@pytest.mark.parametrize("record", ["118e_6", "119e_6", "119e00"])
def test_heavy_noise_is_no_emergency(reference, record):
    alerts, _ = play(reference("data/nstdb") / f"{record}.hea")
    assert not {alert.name for alert in alerts} & {"asystole", "ventricular"}


@pytest.mark.parametrize("person", ["100", "109", "118", "209"])
def test_p_waves_do_not_end_an_alarm(reference, person):
    heart = emergencies.Heart.of(reference("data/mitdb") / person)
    for name, beats in (("asystole", ()), ("bradycardia", np.arange(3, 180, 3))):
        on, off = (a for a in alerts_of([Samples(heart.then(180, beats))]) if a.name == name)
        assert on.at - heart.last_beat < 12
        assert off.message.endswith("monitoring stopped")


@pytest.mark.parametrize("person", ["101", "111", "122"])
def test_what_befalls_a_strap_wakes_nobody(reference, person):
    def read(path):
        signal = wfdb.rdrecord(str(reference("data") / path), channels=[0]).p_signal[:, 0]
        return emergencies.on_a_strap(signal[-100_000:])

    wearable = Settings.for_profile("wearable")
    for mishap, blocks in emergencies.mishaps(read(f"mitdb/{person}"), read("nstdb/em"), 0):
        names = {alert.name for alert in alerts_of(blocks, emergencies.STRAP_FS, wearable)}
        assert not names & GRAVE, mishap
