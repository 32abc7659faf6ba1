import math

import numpy as np
import pytest

from ecgmon.algorithms import sample_entropy
from ecgmon.algorithms.detrend import remove_trend
from ecgmon.algorithms.measures import MEASURES
from ecgmon.drivers.blocks import Gap, Notice, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.demos import DEMOS
from tests.monitor.analysis.commands import analysed, recording, rr_file, run, sinus_rr
from tests.monitor.streams import ECG, RR, ecg, events_of, intervals, only

RAW = ("--correction", "none")


def rmssd(rr):
    return math.sqrt(np.mean(np.diff(rr) ** 2))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rr.txt"


@pytest.mark.parametrize("hr", [48, 70, 110])
@pytest.mark.parametrize("segment", ["300", "whole"])
def test_a_thousand_sinus_beats_give_every_measure(path, hr, segment):
    result = analysed(rr_file(path, sinus_rr(1400, hr)[:1000]), "*", "--segment", segment)
    assert list(result["measures"]) == list(MEASURES)
    missing = {key for key, value in result["measures"].items() if value is None}
    assert missing == set(result["unavailable"])
    assert missing - {"breathing_rate"} == {"turbulence_onset", "turbulence_slope"}
    assert (result["rhythm"], result["af_burden_pct"]) == ("not_af", 0)
    assert {"dfa", "mfdfa", "spectrum", "multiscale_entropy"} <= set(result["curves"])


@pytest.mark.parametrize("rr", [[810, 790, 805], sinus_rr(15), [1000] * 300])
def test_each_missing_value_has_its_reason(path, rr):
    result = analysed(rr_file(path, rr), "*")
    missing = {key for key, value in result["measures"].items() if value is None}
    assert missing == set(result["unavailable"]) != set()
    assert result["measures"]["mean_rr"] == pytest.approx(np.mean(rr), rel=0.01)


def test_a_recording_without_beats_is_a_success_that_says_so(tmp_path):
    flat = recording(tmp_path / "flat.ecgmon", ECG, [Samples(np.zeros(5000))])
    result = analysed(flat, "*")
    assert result["rhythm"] == "unreadable"
    assert result["af_burden_pct"] is result["corrected_pct"] is None
    assert set(result["measures"].values()) == {None}
    assert "No usable beats" in run("analyze", flat).out


def test_the_values_equal_the_live_monitors(path):
    rr = np.round(rhythms.with_ectopy(rhythms.sinus(200), "V", every=40).rr_ms)
    live = only(events_of(RR, [intervals(rr)]), "metrics")[-1]
    keys = ["rmssd", "sampen", "sd1", "sd2", "plvar10", "dfa_alpha1"]
    result = analysed(rr_file(path, rr), ",".join(keys))
    assert result["measures"] == pytest.approx({key: live[key] for key in keys}, abs=1e-8)
    assert result["corrected_pct"] == pytest.approx(live["corrected_pct"])
    assert result["measures"]["rmssd"] < rmssd(rr) / 2
    assert analysed(path, "rmssd", *RAW)["measures"]["rmssd"] == pytest.approx(rmssd(rr))


def test_no_difference_spans_a_gap(tmp_path):
    blocks = [intervals([600] * 100), Gap(60.0), intervals([1000] * 120)]
    result = analysed(recording(tmp_path / "gap.ecgmon", RR, blocks), "rmssd", *RAW)
    assert result["measures"]["rmssd"] == 0
    assert result["coverage_pct"] == pytest.approx(75)


def test_short_term_measures_are_medians_of_segments(path):
    rr = sinus_rr(1560)
    result = analysed(rr_file(path, rr), "sampen,sdnn", "--per-segment", *RAW)
    number = np.ceil(np.cumsum(rr) / 300_000)
    expected = [sample_entropy(rr[number == n]) for n in range(1, 6)]  # the sixth is too short
    assert [s["measures"]["sampen"] for s in result["segments"]] == pytest.approx(expected)
    spread = result["spread"]["sampen"]
    quartiles = spread["q1"], result["measures"]["sampen"], spread["q3"]
    assert quartiles == pytest.approx(np.percentile(expected, [25, 50, 75]))
    assert spread["trend_per_hour"] == pytest.approx(np.polyfit(np.arange(5) / 12, expected, 1)[0])
    assert result["measures"]["sdnn"] == pytest.approx(rr.std(ddof=1))
    whole = analysed(path, "sampen", "--segment", "whole", *RAW)
    assert whole["measures"]["sampen"] == pytest.approx(sample_entropy(rr))


def test_one_clean_segment_does_not_displace_many_patchy_ones(tmp_path):
    patchy = [block for n in range(8) for block in (intervals(sinus_rr(180, seed=n)), Gap(121.0))]
    file = recording(tmp_path / "patchy.ecgmon", RR, [intervals(sinus_rr(300)), *patchy])
    assert analysed(file, "sampen")["spread"]["sampen"]["n"] == 9


@pytest.mark.parametrize("method", ["linear", "wavelet", "smoothness"])
def test_detrending_and_parameters_are_applied_and_stated(path, method):
    rr = sinus_rr(240, (60, 90))
    result = analysed(rr_file(path, rr), "sampen", "--detrend", method, "--set", "sampen.m=1", *RAW)
    expected = sample_entropy(remove_trend(rr, method), m=1)
    assert result["measures"]["sampen"] == pytest.approx(expected)
    settings = result["settings"]
    assert (settings["detrend"], settings["correction"]) == (method, "none")
    assert settings["parameters"]["sampen"]["m"] == 1


def test_a_time_range_of_intervals(path):
    rr_file(path, [1000] * 60, [600] * 100, [800] * 100)
    result = analysed(path, "mean_rr", "--start", "1:00", "--end", "120", *RAW)
    assert (result["measures"]["mean_rr"], result["n_intervals"]) == (600, 100)
    assert (result["start_s"], result["end_s"]) == pytest.approx((60, 120))
    late = run("analyze", path, "--start", "1:00:00")
    assert (late.status, "ends at 3m20s" in late.err) == (1, True)


def test_a_time_range_of_ecg_keeps_its_times_and_raises_no_alert_of_its_own():
    result = analysed(DEMOS["af"].path, "hr", "--start", "4:00", "--end", "7:00")
    (alert,) = result["alerts"]
    assert (alert["start_s"], alert["end_s"]) == pytest.approx((280, 370), abs=8)
    assert result["af_burden_pct"] == pytest.approx(50, abs=6)
    assert (result["rhythm"], result["sinus"]) == ("af", False)
    assert analysed(DEMOS["af"].path, "hr", "--end", "4:00")["rhythm"] == "not_af"


@pytest.mark.parametrize(
    ("beats", "rhythm"),
    [(rhythms.sinus(9.5, 75), "not_af"), (rhythms.atrial_fibrillation(9.5, 120, seed=1), "af")],
)
def test_nine_seconds_have_a_rhythm(tmp_path, beats, rhythm):
    result = analysed(recording(tmp_path / "short.ecgmon", ECG, [ecg(beats)]), "hr")
    assert (result["rhythm"], result["sinus"]) == (rhythm, rhythm == "not_af")


def test_stretches_between_markers(tmp_path):
    blocks = [intervals([1000] * 60), Notice("marker", {"label": "walk"}), intervals([600] * 100)]
    file = recording(tmp_path / "marked.ecgmon", RR, blocks)
    flags = ("--between-markers", "--measures", "hr", *RAW)
    rows = run("analyze", file, "--csv", "-", *flags).rows
    found = [(row["label"], row["start_s"], row["end_s"], row["hr"]) for row in rows]
    assert found == [("start", "0", "60", "60"), ("walk", "60", "120", "100")]
    assert "== walk, 1m00s–2m00s" in run("analyze", file, *flags).out


def test_an_annotated_record_gives_the_rate_of_its_annotations(reference):
    record = reference("data/mitdb") / "100"
    found, annotated = (
        analysed(record, "hr,rmssd", *RAW, *flags) for flags in ((), ("--annotations", "atr"))
    )
    assert found["measures"] == pytest.approx(annotated["measures"], rel=0.02)
    assert annotated["n_intervals"] == 2272
