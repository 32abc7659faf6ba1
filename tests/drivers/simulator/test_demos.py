import subprocess
import sys

import numpy as np
import pytest
import wfdb

from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.session.history import WHOLE
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings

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


def watched(name):
    source, settings = open_file(DEMOS[name].path), Settings.for_profile(DEMOS[name].profile)
    session = Session(name, settings, WHOLE)
    session.begin(source.info)
    for step in run_source(source, settings):
        session.write(step)
    return session


def alert_names(session, *ignored):
    return [episode.name for episode in session.episodes.all() if episode.name not in ignored]


def true_count(name, symbol):
    return wfdb.rdann(str(DEMOS[name].path.with_suffix("")), "atr").symbol.count(symbol)


def test_rest_is_quiet_with_a_few_premature_beats():
    session = watched("rest")
    assert not alert_names(session)
    assert session.totals.beats["V"] == true_count("rest", "V") > 0


def test_ectopy_shows_every_label_and_finding():
    totals = watched("ectopy").totals
    for letter, symbol in ("VV", "SA", "P/"):
        assert totals.beats[letter] == pytest.approx(true_count("ectopy", symbol), abs=4)
    assert all(total.episodes for total in totals.findings.values())


def test_af_begins_soon_after_the_screen_opens_and_ends():
    (episode,) = watched("af").episodes.all()
    assert episode.name == "af"
    assert episode.start_s == pytest.approx(DEMOS["af"].lead_in_s + 10, abs=8)
    assert episode.end_s - episode.start_s == pytest.approx(90, abs=12)


def test_the_alarms_come_in_the_order_promised():
    names = alert_names(watched("alarms"), "tachycardia", "frequent_pvcs", "pause")
    assert names == ["ventricular", "lead_off", "bradycardia", "asystole", "poor_signal"]


def test_the_treadmill_passes_both_thresholds_and_recovers_without_an_alert():
    session = watched("treadmill")
    workout = session.workout.summary()
    ramp = workout.ramp
    assert (alert_names(session), ramp.quality, min(workout.zone_s) > 30) == ([], "good", True)
    # The simulator puts them 60 % and 85 % of the way from 95 to 186 bpm.
    assert (ramp.first_threshold_hr, ramp.second_threshold_hr) == pytest.approx((150, 172), abs=6)
    assert workout.recovery.drop_60s == pytest.approx(50, abs=6)
