import subprocess
import sys

import numpy as np
import pytest
import wfdb

from ecgmon.drivers.simulator.demos import DEMOS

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
