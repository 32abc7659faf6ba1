import json
import threading

import pytest

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.runtime.spec import SourceSpec
from ecgmon.monitor.runtime.stream import StepStream
from ecgmon.monitor.settings import Settings


@pytest.fixture
def rr_file(tmp_path):
    path = tmp_path / "rr.txt"
    path.write_text("".join(f"{800 + 7 * (n % 9)}\n" for n in range(600)))
    return str(path)


def test_a_description_survives_json_and_runs(rr_file):
    spec = SourceSpec(rr_file, {"kind": "rr", "baud": 9600}, duration=60.0)
    again = SourceSpec(**json.loads(json.dumps(spec.as_dict(), allow_nan=False)))
    assert again == spec
    steps = list(StepStream(again, lambda recorded: Settings.for_profile("wearable")))
    assert sum(len(step.beats) for step in steps) == 1 + int(60 / 0.828)
    assert steps[0].statuses[0].details["profile"] == "wearable"
    assert steps[-1].statuses[-1].name == "end"


def test_another_thread_can_mark_and_stop_a_paced_stream(rr_file):
    names = []
    with StepStream(SourceSpec(rr_file, speed=1.0)) as stream:
        stream.note(Notice("marker", {"label": "here"}))
        for step in stream:
            names += [status.name for status in step.statuses]
            threading.Thread(target=stream.stop).start()
    assert names == ["start", "marker", "end"]


def test_a_start_keeps_the_files_times_and_the_alerts_that_are_on(tmp_path):
    (path := tmp_path / "rr.txt").write_text("800\n810\n" * 300 + "1900\n1910\n" * 100)
    whole = list(StepStream(SourceSpec(str(path))))
    part = list(StepStream(SourceSpec(str(path), start=600.0, duration=60.0)))
    times = [t for step in part for t in step.beats["t"]]
    assert times == pytest.approx([t for s in whole for t in s.beats["t"] if 600 < t <= 660])
    (began,) = [a for s in whole for a in s.alerts if (a.name, a.state) == ("bradycardia", "on")]
    on = next(alert for step in part for alert in step.alerts)
    assert (on.name, on.state, on.t) == ("bradycardia", "on", pytest.approx(began.t))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"options": {"chanel": "II"}}, "Did you mean `channel`"),
        ({"speed": 0}, "above 0"),
        ({"start": 1e6}, "earlier --start"),
        ({"source": "serial:/nonexistent", "start": 5}, "no past"),
    ],
)
def test_a_wrong_description_is_explained(rr_file, fields, message):
    with pytest.raises(InputError, match=message):
        list(StepStream(SourceSpec(**{"source": rr_file} | fields)))
