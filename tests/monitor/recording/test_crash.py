import json
from contextlib import closing

from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.recording.reader import StoredRecording
from tests.monitor.cli.running import await_events, running
from tests.monitor.streams import events_in, only


def test_a_recording_reads_while_it_is_written_and_after_a_kill(ecgmon, tmp_path):
    path = tmp_path / "a.ecgmon"
    with running("demo", "--speed", 5, "--record", path) as process:
        await_events(process, 340, "beat")
        meanwhile = json.loads(ecgmon("info", path, "--json").stdout)
        await_events(process, len(only(process.events, "beat")) + 10, "beat")
    with closing(StoredRecording(path)) as recording:
        assert recording.info.duration_s > meanwhile["duration_s"] > 200
        replayed = only(events_in(run_source(recording, recording.settings)), "beat")
    live = only(process.events, "beat")
    common = min(len(live), len(replayed)) - 3  # the last ones were decided at the cut
    assert replayed[:common] == live[:common]
