import json
import time

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Samples
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.cli.main import main
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.settings import Settings
from tests.drivers.files import binaries
from tests.drivers.files.rig import ecg, table
from tests.monitor.streams import Listed


@pytest.fixture
def info(tmp_path, capsys):
    def run(content, *flags, status=0):
        path = tmp_path / "file"
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        assert main(["info", str(path), *flags]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in flags else out

    return run


def test_intervals_are_counted_before_any_correction(info):
    facts = info("812\n28\n790\n9000\n801\n", "--json")
    assert (facts["content"], facts["n_intervals"], facts["duration_s"]) == ("rr", 5, 11.431)
    assert "--unit" in " ".join(facts["notes"])


def test_gaps_and_bridged_samples_are_not_counted(info):
    rows = [f"{i * 4},{uv}" for i, uv in enumerate(ecg(250)) if i != 99 and not 1000 <= i < 1500]
    facts = info(table("ms,ecg_uV", rows), "--json")
    assert (facts["fs"], facts["n_samples"], facts["duration_s"]) == (250, 2499, 9.996)
    assert (facts["n_gaps"], facts["gaps_s"], len(facts["warnings"])) == (1, 2, 1)
    assert "9.996 s, and 1 gap of 2 s" in info(None)


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_the_owner_is_shown_only_on_request(info, flags):
    assert "Quill" not in str(info(binaries.ishne(), *flags))
    assert "Ada Quill" in str(info(None, "--identity", *flags))


def test_a_name_in_the_file_cannot_drive_the_terminal(info):
    text = info(table("ms,\x1b[2J ecg", (f"{i * 4},{uv}" for i, uv in enumerate(ecg(250)))))
    assert "?[2J ecg" in text


def test_the_remedy_for_a_missing_rate_works(info):
    assert "--fs" in info(table("", ecg(130)), status=1)
    assert "130 Hz, 3,000 samples" in info(None, "--fs", "130")


def test_the_plan_gives_each_guess_with_its_reason_and_flag(info):
    rows = (f"{i * 250},{uv},{-uv}" for i, uv in enumerate(ecg(4000, 8000)))
    facts = info(table("time,II,V5", rows), "--json")
    assert (facts["leads"], facts["fs"], facts["n_samples"]) == (["II", "V5"], 4000, 8000)
    plan = {guess["topic"]: (guess["value"], guess["flag"]) for guess in facts["plan"]}
    assert (plan["Time unit"], plan["Unit"]) == (("us", "--time-unit"), ("counts", "--unit"))
    assert info(None).count("Rate: 4000 Hz, as measured from time (--fs).") == 1


def test_a_missing_file_and_a_wrong_flag(info):
    assert "no such file" in info(None, status=1)
    assert "--encoding" in info("812\n", "--encoding", "morse", status=2)


def test_a_recording_opens_while_it_is_being_written(info, tmp_path):
    source = SourceInfo(content="ecg", format="test", fs=250.0)
    blocks = [Samples(np.zeros(2500)), Gap(3.0), *[Samples(np.zeros(250))] * 30]
    settings, paths = Settings.for_profile(), []
    recorder = Recorder(tmp_path / "file", settings, notify=pytest.fail, on_path=paths.append)
    recorder.begin(source)
    try:
        for step in run_source(Listed(source, blocks), settings):
            recorder.write(step)
        deadline = time.monotonic() + 60
        while not paths or info(None, "--json")["n_samples"] < 2500:
            assert time.monotonic() < deadline
            time.sleep(0.1)
    finally:
        recorder.close()
    facts = info(None, "--json")
    assert (facts["format"], facts["n_samples"], facts["gaps_s"]) == ("ecgmon", 10_000, 3)
