"""The breathing rate, from samples or intervals to events and analyses."""

import numpy as np
import pytest

import ecgmon
from ecgmon.algorithms import breathing_rate
from ecgmon.drivers.blocks import Gap, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.ectopy import with_pattern
from ecgmon.drivers.simulator.waveform import render
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.analysis.analyze import analyze
from ecgmon.monitor.analysis.request import make_request
from scripts.rigs.breathing import scored_recordings, swinging
from tests.monitor.streams import ECG, FS, RR, cut_up, intervals, steps_of

STEADY = rhythms.sinus(130, 78, variability=0, breathing=0)


def readings(info, blocks):
    rows = np.concatenate([step.metrics for step in steps_of(info, blocks)])
    return rows["t"], rows["breathing_rate"]


def turning(beats, breaths, depth=0.08):
    """An ECG whose size follows the breath, and not the simulator's own 0.23 Hz."""
    values = render(beats, FS, noise=0.003)
    angles = 2 * np.pi * np.arange(len(values)) / FS
    return values * (1 + depth * np.sin(angles * breaths / 60)) / (1 + 0.04 * np.sin(0.23 * angles))


@pytest.mark.parametrize("breaths", [6, 11, 18, 27])
@pytest.mark.parametrize(("sign", "unit"), [(1, 1), (-1, 1000)])
def test_the_shape_alone_gives_the_rate(breaths, sign, unit):
    t, rates = readings(ECG, [Samples(sign * unit * turning(STEADY, breaths))])
    assert np.isnan(rates[t < 30]).all()
    assert rates[t > 60] == pytest.approx(breaths, abs=0.5)


@pytest.mark.parametrize(("breaths", "hr"), [(5, 60), (8, 55), (14, 65), (22, 80), (45, 160)])
def test_the_intervals_alone_give_the_rate(breaths, hr):
    rr = swinging(150, breaths, 8, hr)
    t, rates = readings(RR, [intervals(rr)])
    assert rates[t > 60] == pytest.approx(breaths, abs=0.5)
    assert breathing_rate(rr) == pytest.approx(breaths, abs=0.3)


def test_in_af_the_shape_still_gives_it():
    t, rates = readings(ECG, [Samples(turning(rhythms.atrial_fibrillation(200, 95), 20))])
    assert rates[t > 120] == pytest.approx(20, abs=1)


def test_a_lead_that_is_off_gives_way_to_another():
    values = turning(STEADY, 18)
    info = SourceInfo(content="ecg", format="test", fs=FS, leads=("I", "II"))
    t, rates = readings(info, [Samples(np.column_stack([0 * values, values]))])
    assert rates[t > 80] == pytest.approx(18, abs=0.5)


@pytest.mark.parametrize("pattern", ["N", "NNV", "NNNV", "NNNNA", "NNNNNNV"])
def test_neither_a_still_chest_nor_regular_ectopy_passes_for_breathing(pattern):
    values = turning(with_pattern(STEADY, pattern), 15, depth=0)
    assert np.isnan(readings(ECG, [Samples(values)])[1]).all()


def test_random_intervals_and_the_waves_of_blood_pressure_seldom_give_a_rate():
    noise = np.random.default_rng(1).normal(850, 25, 2000)
    for rr in (noise, rhythms.sinus(1800, 65, breathing=0).rr_ms):
        assert np.isfinite(readings(RR, [intervals(rr)])[1]).mean() < 0.02
        assert np.isnan(breathing_rate(rr))


def test_it_follows_a_change_and_goes_when_the_breathing_does():
    parts = swinging(120, 12, 8), swinging(120, 20, 8), swinging(90, 20, 0, noise=0.001)
    t, rates = readings(RR, [intervals(*parts)])
    assert rates[(t > 200) & (t < 240)] == pytest.approx(20, abs=0.5)
    assert np.isnan(rates[t > 280]).all()


def test_no_rate_outlives_a_gap():
    blocks = [intervals(swinging(100, 12, 8)), Gap(40), intervals(swinging(100, 20, 8))]
    t, rates = readings(RR, blocks)
    assert np.isnan(rates[(t > 140) & (t < 165)]).all()
    assert np.nanmin(rates[t > 140]) > 19


@pytest.mark.parametrize("longest", [40, 5000])
def test_any_chunking_gives_the_same_rates(longest):
    values = turning(rhythms.with_ectopy(rhythms.sinus(90, 75)), 15)
    blocks = [Samples(values[:17_000]), Gap(1.0), Samples(values[17_000:])]
    whole = readings(ECG, blocks)[1]
    assert np.isfinite(whole).sum() > 20
    cut = readings(ECG, list(cut_up(blocks, np.random.default_rng(longest), longest)))[1]
    np.testing.assert_array_equal(cut, whole)


def test_an_analysis_uses_the_shape():
    found = ecgmon.analyze(turning(STEADY, 18), fs=FS, measures=["breathing_rate"])
    assert found.measures["breathing_rate"] == pytest.approx(18, abs=0.3)


@pytest.mark.parametrize(("breaths", "warned"), [(6, True), (15, False)])
def test_slow_breathing_is_flagged_on_the_bands(tmp_path, breaths, warned):
    np.savetxt(path := tmp_path / "rr.txt", swinging(300, breaths, 12), "%.0f")
    flags = analyze(path, make_request(measures=["lf_hf", "rmssd"])).whole.flags
    assert ("LF band" in flags.get("lf_hf", "")) == warned
    assert "rmssd" not in flags


def test_real_recordings_agree_with_their_breathing_wave(reference):
    scored = scored_recordings(reference("data/breathing"))
    errors = np.array([abs(found - truth) for _, truth, found, _ in scored])
    assert np.isfinite(errors).mean() >= 0.7
    assert np.mean(errors[np.isfinite(errors)] <= 2) >= 0.9
