import subprocess
import sys

import numpy as np
import pytest
import wfdb

from ecgmon.drivers.simulator.demos import DEMOS
from tests.monitor.analysis.commands import analysed

BUNDLED = DEMOS["rest"].path.parent


def test_the_documented_command_makes_the_bundled_files(tmp_path):
    subprocess.run([sys.executable, "-m", "ecgmon.drivers.simulator", tmp_path], check=True)
    for name in DEMOS:
        made, bundled = (wfdb.rdrecord(str(folder / name)) for folder in (tmp_path, BUNDLED))
        # One step of the converter is allowed: sines differ in their last bit between platforms.
        np.testing.assert_allclose(made.p_signal, bundled.p_signal, atol=0.003)
        assert made.comments == bundled.comments
        assert made.comments[0].startswith("SYNTHETIC")
    assert (tmp_path / "rest_rr.txt").read_text() == (BUNDLED / "rest_rr.txt").read_text()
    assert sum(path.stat().st_size for path in BUNDLED.iterdir()) < 2_000_000


@pytest.mark.parametrize("name", DEMOS)
def test_the_lead_in_fills_the_window(name):
    marks = wfdb.rdann(str(DEMOS[name].path.with_suffix("")), "atr")
    assert np.sum(marks.sample / marks.fs < DEMOS[name].lead_in_s) > 310


def shown(name):
    return analysed(DEMOS[name].path, "hr", "--profile", DEMOS[name].profile)


def test_rest_is_quiet_with_a_few_premature_beats():
    result = shown("rest")
    assert (result["alerts"], result["rhythm"]) == ([], "not_af")
    assert 0.3 < result["corrected_pct"] < 2


def test_af_begins_soon_after_the_screen_opens_and_ends():
    (alert,) = shown("af")["alerts"]
    assert alert["name"] == "af"
    assert alert["start_s"] == pytest.approx(DEMOS["af"].lead_in_s + 10, abs=8)
    assert alert["end_s"] - alert["start_s"] == pytest.approx(90, abs=12)


def test_the_alarms_come_in_the_order_promised():
    names = [alert["name"] for alert in shown("alarms")["alerts"] if alert["name"] != "tachycardia"]
    assert names == ["ventricular", "lead_off", "bradycardia", "asystole", "poor_signal"]


def test_the_treadmill_passes_both_thresholds_and_recovers_without_an_alert():
    result = shown("treadmill")
    ramp, zone_s = result["workout"]["ramp"], result["workout"]["zone_s"]
    assert (result["alerts"], ramp["quality"], min(zone_s) > 30) == ([], "good", True)
    # The simulator puts them 60 % and 85 % of the way from 95 to 186 bpm.
    assert (ramp["first_threshold_hr"], ramp["second_threshold_hr"]) == pytest.approx(
        (150, 172), abs=6
    )
    assert result["workout"]["recovery"]["drop_60s"] == pytest.approx(50, abs=6)
