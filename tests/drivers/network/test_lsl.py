"""Real outlets listen on every interface, so all of LSL runs in a network namespace of its own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ecgmon.monitor.runtime.warmup import warm_up_everything
from tests.conftest import skip_without
from tests.monitor.streams import only

IP = shutil.which("ip") or shutil.which("ip", path="/usr/sbin")
ISOLATED = [
    "unshare",
    "--map-root-user",
    "--net",
    "sh",
    "-c",
    f'{IP} link set lo up && exec "$@"',
    "-",
]
LOOPBACK_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""


@pytest.fixture
def isolated(tmp_path):
    works = IP and shutil.which("unshare") and not subprocess.run([*ISOLATED, "true"]).returncode
    skip_without("way to make a network namespace", works)
    (config := tmp_path / "lsl_api.cfg").write_text(LOOPBACK_ONLY)
    environment = os.environ | {"LSLAPICFG": str(config)}
    warm_up_everything()
    return lambda *words: subprocess.run(
        [*ISOLATED, sys.executable, *words], env=environment, capture_output=True, text=True
    )


def test_beats_and_markers_line_up_with_the_experiments_clock(isolated):
    done = isolated(Path(__file__).with_name("lab.py"))
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    events, true_beats = seen["events"], seen["began"] + np.array(seen["beats"])
    assert "ecgmon live lsl:amp" in seen["scan"]
    clock = only(events, "status", name="clock")[0]
    offset = clock["lsl"] - clock["t"] - seen["began"]  # from signal time to the experiment's
    (marker,) = only(events, "status", name="marker", label="stand up")
    assert marker["t"] + offset == pytest.approx(5.5, abs=0.02)
    hole = next(gap for gap in only(events, "status", name="gap") if gap["t"] + offset > 7)
    assert (hole["t"] + offset, hole["seconds"]) == pytest.approx((8, 1), abs=0.3)
    assert only(events, "status", name="disconnected")
    assert len(seen["heard"]) > 5
    assert np.median(np.abs(np.subtract.outer(seen["heard"], true_beats)).min(axis=1)) < 0.01


def test_an_absent_stream_is_named(isolated):
    done = isolated("-m", "ecgmon.monitor", "live", "lsl:nobody", "--no-record")
    assert done.returncode == 1
    assert "there is no LSL stream 'nobody'" in done.stderr
