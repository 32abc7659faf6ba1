import re
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import wfdb

from ecgmon.algorithms.tables import Label
from ecgmon.drivers.blocks import Gap, Notice, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.ectopy import with_pattern
from ecgmon.drivers.simulator.waveform import render
from ecgmon.monitor.analysis.analyze import analyze_files, analyze_source
from ecgmon.monitor.analysis.holter.periods import day_edges, hour_edges
from ecgmon.monitor.analysis.request import make_request
from tests.monitor.analysis.commands import analysed, recording, run, sinus_rr
from tests.monitor.streams import ECG, FS, RR, Listed, ecg, intervals

START = datetime(2025, 3, 1, 22, 30)


def true_beats(record):
    marks = wfdb.rdann(str(record), "atr")
    is_beat = np.isin(marks.symbol, list("NLRAaJjSVEF/fQe"))
    return marks.sample[is_beat] / marks.fs, "".join(np.array(marks.symbol)[is_beat])


def test_the_counts_are_those_of_the_reference_labels(reference):
    record = reference("data/mitdb") / "106"
    times, symbols = true_beats(record)
    result = analysed(record, "hr")
    holter = result["holter"]
    assert holter["burden_pct"]["V"] == pytest.approx(100 * symbols.count("V") / len(times), abs=1)
    assert holter["couplets"] == pytest.approx(len(re.findall("(?<!V)VV(?!V)", symbols)), rel=0.1)
    assert holter["v_runs"]["longest_beats"] == 3
    assert holter["hr"]["mean"] == pytest.approx(60 / np.diff(times).mean(), abs=0.5)
    assert result["measures"]["hr"] == pytest.approx(holter["hr"]["mean"])
    assert holter["pauses"] | {"longest_t": None} == dict.fromkeys(holter["pauses"]) | {
        "over_2s": 0,
        "over_3s": 0,
    }
    assert not result["sinus"]


def test_real_pauses_are_counted_and_lower_the_rate(reference):
    record = reference("data/mitdb") / "232"
    seconds = np.diff(true_beats(record)[0])
    result = analysed(record, "hr,rmssd")
    pauses = result["holter"]["pauses"]
    assert pauses["over_3s"] == pytest.approx(np.sum(seconds > 3), abs=2)
    assert pauses["longest_s"] == pytest.approx(seconds.max(), abs=0.1)
    assert result["measures"]["hr"] == pytest.approx(60 / seconds.mean(), abs=1.5)


def test_variability_is_withheld_in_bigeminy_but_the_rate_is_not(tmp_path):
    beats = with_pattern(rhythms.sinus(120, 70), "NV")
    result = analysed(recording(tmp_path / "a.ecgmon", ECG, [ecg(beats)]), "hr,rmssd")
    assert result["measures"] == {"hr": pytest.approx(70, abs=1.5), "rmssd": None}
    assert "normal to normal" in result["unavailable"]["rmssd"]
    assert result["holter"]["bigeminy"]["seconds"] > 90


def test_hours_follow_the_clock_and_lost_time_is_no_pause(tmp_path):
    blocks = [intervals([1000] * 1800, [800] * 2250), Gap(3600.0), intervals([1200] * 1500)]
    file = recording(tmp_path / "a.ecgmon", replace(RR, start=START), blocks)
    holter = analysed(file, "hr")["holter"]
    assert [hour["start_s"] for hour in holter["hours"]] == [0, 1800, 5400]
    assert [round(hour["mean_hr"]) for hour in holter["hours"]] == [60, 75, 50]
    assert [round(hour["analysed_pct"]) for hour in holter["hours"]] == [100, 50, 50]
    assert sum(sum(hour["beats"].values()) for hour in holter["hours"]) == 5552
    assert (holter["lost_s"], holter["no_data_s"]) == pytest.approx((3600, 3600))
    assert (holter["hr"]["min"], holter["hr"]["max"]) == pytest.approx((50, 75))
    assert holter["pauses"]["over_2s"] == 0
    text = run("analyze", file, "--measures", "hr").out
    assert text.index("Holter summary") < text.index("\n  23:00 ") < text.index("Time domain")
    assert "only 60.0 % could be analysed" in text


def test_a_day_has_23_hours_when_the_clocks_go_forward():
    origin = datetime(2025, 3, 29, 12, tzinfo=ZoneInfo("Europe/Berlin"))
    edges = day_edges(origin, hour_edges(origin, 0.0, 60 * 3600.0))
    assert list(np.diff(edges) / 3600) == [12, 23, 24, 1]


def test_a_marker_is_told_with_the_rhythm_before_it(tmp_path):
    pairs = with_pattern(rhythms.sinus(12, 70, seed=1), "NNNNNNNNVVNNNNNN")
    values = render(rhythms.join(rhythms.sinus(100, 70), pairs, rhythms.sinus(30, 70, seed=2)), FS)
    calm, fluttery, rest = map(Samples, np.split(values, [round(60 * FS), round(125 * FS)]))
    marker = Notice("marker", {"label": "now"})
    blocks = [calm, marker, fluttery, marker, rest, Gap(100.0), marker]
    first, second, third = analysed(recording(tmp_path / "a.ecgmon", ECG, blocks), "hr")["holter"][
        "markers"
    ]
    assert (first["rhythm"], first["hr"]) == (
        "no extra beat, pause or AF found",
        pytest.approx(70, abs=4),
    )
    assert second["rhythm"] == "1 couplet, 2 ventricular beats"
    assert (third["rhythm"], third["hr"]) == ("no readable signal", None)


def test_joined_days_and_a_start_by_the_clock(tmp_path):
    files = [
        recording(
            tmp_path / f"{name}.ecgmon",
            replace(RR, start=START + timedelta(days=day)),
            [intervals([rr] * 600)],
        )
        for name, day, rr in (("a", 2, 600), ("b", 0, 1000), ("c", 1, 750))
    ]
    joined = run("analyze", *files, "--join", "--json", "--measures", "hr").json
    assert [round(day["mean_hr"]) for day in joined["holter"]["days"]] == [60, 80, 100]
    late = run(
        "analyze", *files, "--join", "--json", "--measures", "hr", "--start", "2025-03-03T22:31"
    ).json
    assert (late["start_s"], late["measures"]["hr"]) == (2 * 86_400 + 60, pytest.approx(100))


def test_segments_measured_early_are_those_measured_at_the_end(tmp_path):
    blocks = [intervals(sinus_rr(2000)), Gap(1000.0), intervals(sinus_rr(1500, seed=1))]
    request = replace(make_request(measures="sampen,hr,sd1"), per_segment=True)
    with closing(analyze_files(recording(tmp_path / "a.ecgmon", RR, blocks), request)) as result:
        early, late = (r.analysis.whole.segments for r in (result, result.revised()))
    assert len(early) > 10
    assert [segment.measures for segment in early] == [segment.measures for segment in late]


def test_a_result_can_be_rebuilt_from_corrected_beats():
    result = analyze_source(Listed(RR, [intervals([1000] * 99)]), make_request(measures="hr"))
    beats = result.annotations.beats.copy()
    beats["label"][10:15] = Label.V
    revised = result.revised(replace(result.annotations, beats=beats))
    assert (result.analysis.holter.beats["V"], revised.analysis.holter.burden_pct["V"]) == (0, 5)


def test_the_classic_detector_can_be_chosen(tmp_path):
    file = recording(tmp_path / "a.ecgmon", ECG, [ecg(rhythms.sinus(30, 70))])
    result = analysed(file, "hr", "--detector", "classic")
    assert result["settings"]["detector"] == "classic"
    assert result["measures"]["hr"] == pytest.approx(70, abs=2)
