import json
import subprocess
import sys
from pathlib import Path


def test_whatever_fails_each_urgent_alert_and_each_ending_arrives_once():
    command = [sys.executable, "-m", "scripts.rigs.chaos", "0", "10"]
    root = Path(__file__).parents[3]
    done = subprocess.run(command, capture_output=True, text=True, check=False, cwd=root)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    runs = [json.loads(line) for line in done.stdout.splitlines()]
    assert [run["wrong"] for run in runs] == [[]] * 10
    assert sum(run["detected"] for run in runs) >= 8
    assert {"disk", "link", "sink", "host's clock"} <= {f for run in runs for f in run["faults"]}
