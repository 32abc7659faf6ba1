import numpy as np
import pytest

from ecgmon.drivers.simulator.annotations import annotations
from ecgmon.drivers.simulator.ectopy import (
    BIGEMINY,
    COUPLETS,
    TRIGEMINY,
    with_pacemaker,
    with_pattern,
)
from ecgmon.drivers.simulator.rhythms import join, pause, sinus
from ecgmon.drivers.simulator.waveform import render_leads

STEADY = sinus(60, 60, variability=0, breathing=0)


@pytest.mark.parametrize("hr", [40, 75, 140])
@pytest.mark.parametrize("pattern", [BIGEMINY, TRIGEMINY, COUPLETS, "NNNAAAAA", "NNWNAN-"])
def test_the_beats_follow_the_pattern_to_the_end(pattern, hr):
    beats = with_pattern(sinus(120, hr), pattern, run_hr=190)
    assert (pattern.replace("-", "") * 300).startswith("".join(beats.kinds))
    assert beats.rr_ms.min() > 230
    assert 116 < beats.times[-1] < beats.seconds == 120


@pytest.mark.parametrize("pattern", [BIGEMINY, TRIGEMINY, COUPLETS, "NNNNVVVVVV"])
def test_ventricular_beats_leave_the_sinus_node_running(pattern):
    beats = with_pattern(STEADY, pattern)
    normal = beats.times[beats.kinds == "N"]
    assert normal == pytest.approx(np.round(normal))
    before, after = beats.kinds[:-1], beats.kinds[1:]
    assert beats.rr_ms[(before == "N") & (after == "V")] == pytest.approx(620, abs=50)
    assert beats.rr_ms[(before == "V") & (after == "V")] == pytest.approx(387, abs=30)
    assert beats.rr_ms[(before == "V") & (after == "N")].min() > 450


def test_a_lone_ventricular_beat_is_fully_compensated_and_an_atrial_one_is_not():
    assert with_pattern(STEADY, "NNNV").rr_ms[2:4].sum() == pytest.approx(2000)
    assert with_pattern(STEADY, "NNNA").rr_ms[2:4].sum() == pytest.approx(1740, abs=40)


def test_dropped_beats_make_a_pause():
    assert with_pattern(STEADY, "NNN--").rr_ms[:4] == pytest.approx([1000, 1000, 3000, 1000])


def test_a_pacemaker_fills_a_pause_and_yields_to_the_heart():
    beats = with_pacemaker(join(sinus(20, 80), pause(10), sinus(20, 80)), 50)
    assert beats.rr_ms.max() == pytest.approx(1200)
    assert "".join(beats.kinds).strip("N") in ("/" * 8, "/" * 9)


@pytest.mark.parametrize("pattern", ["", "VN", "NX"])
def test_a_pattern_that_cannot_be_played_is_refused(pattern):
    with pytest.raises(ValueError, match="starts with N"):
        with_pattern(STEADY, pattern)


def test_annotations_name_each_beat_and_rhythm():
    patterns = BIGEMINY, "N", TRIGEMINY, "N" * 9 + "AAAA" + "N" * 9 + "VWV" + "N" * 99
    rows = annotations(join(*(with_pattern(STEADY, pattern) for pattern in patterns)))
    notes = [note for _, symbol, note in rows if symbol == "+" and note != "(N"]
    assert notes == ["(B", "(T", "(SVTA", "(VT"]
    assert {symbol for _, symbol, _ in rows} == set("NVA+")


def test_every_lead_peaks_at_the_true_times_and_each_kind_has_its_own_shape():
    beats = with_pacemaker(with_pattern(STEADY, "NNVNWNN--"), 50)
    ecg = render_leads(beats, 500, noise=0)
    shapes = {}
    for t, kind in zip(beats.times, beats.kinds, strict=True):
        around = ecg[round(500 * t) - 20 : round(500 * t) + 60]
        assert np.abs(around).argmax(axis=0) == pytest.approx([20, 20], abs=1)
        shapes[kind] = around.ravel()
    assert np.triu(np.corrcoef(list(shapes.values())), 1).max() < 0.9
    assert len(shapes) == 4
