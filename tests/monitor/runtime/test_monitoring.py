"""The engine by itself, with no terminal."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from ecgmon.drivers.blocks import Samples
from ecgmon.monitor.notify.notifier import Notifier
from ecgmon.monitor.runtime import supervisor
from ecgmon.monitor.runtime.monitoring import Monitoring
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.plan import Bed, Plan
from ecgmon.monitor.runtime.spec import SourceSpec
from ecgmon.monitor.settings import Settings
from scripts.rigs.cable import Cable
from scripts.rigs.webhook import Webhook
from scripts.rigs.wire import WIRES, counts
from tests.monitor.streams import ECG, FS, RR, Listed, intervals, wait_for

DEVICE = SourceSpec("serial:/nonexistent/given-open")


class Collector:
    def __init__(self, on_step=lambda step: None):
        self.steps, self._on_step = [], on_step

    def begin(self, info):
        pass

    def write(self, step):
        self._on_step(step)
        self.steps.append(step)

    def close(self):
        pass


@pytest.fixture
def hook():
    with Webhook() as hook:
        yield hook


def monitoring(sinks, **plan):
    outputs = [Output(f"sink {n}", sink) for n, sink in enumerate(sinks)]
    return Monitoring(Plan(**plan), Notifier(print), print, lambda person: outputs)


def test_a_sink_that_fails_is_reported_once_and_the_rest_go_on():
    def fail_early(step):
        if step.end < 5:
            raise RuntimeError("boom")

    broken, sound = Collector(fail_early), Collector()
    run = monitoring([broken, sound])
    source = Listed(RR, [intervals([800])] * 50)
    run.add_bed(Bed("a", SourceSpec("a"), Settings.for_profile(), source=source))
    run.start()
    run.wait()
    assert run.close() == ["sink 0 failed: RuntimeError('boom')"]
    assert sum(len(step.beats) for step in sound.steps) == 51
    warnings = [s for step in sound.steps for s in step.statuses if s.name == "warning"]
    assert ["boom" in warning.details["message"] for warning in warnings] == [True]
    assert broken.steps[-1] is sound.steps[-1]


def test_a_device_loses_nothing_while_the_kernels_compile():
    values, seen = np.sin(np.arange(300 * FS)), Collector()
    source = Listed(replace(ECG, live=True), [Samples(v) for v in np.array_split(values, 3000)])
    run = monitoring([seen])
    person = run.add_bed(Bed("a", DEVICE, Settings.for_profile(), source=source))
    assert person.station.released.wait(60)  # all five minutes came before the start
    run.start()
    run.wait()
    run.close()
    blocks = [step.block for step in seen.steps if step.block]
    assert np.array_equal(np.concatenate([block.values for block in blocks]), values)


def test_a_stall_is_sent_and_stops_the_heartbeat(hook, monkeypatch):
    class Endless:
        info, is_closed = replace(RR, live=True), False

        def blocks(self):
            while not self.is_closed:
                time.sleep(0.05)
                yield intervals([800])

        def close(self):
            self.is_closed = True

    monkeypatch.setattr(supervisor, "STALL_S", 2.0)
    (flowing := threading.Event()).set()
    heartbeat = {"heartbeat": f"http://{hook.address}/", "heartbeat_every": 0.1}
    run = monitoring([Collector(lambda step: flowing.wait())], **heartbeat)
    run.add_bed(Bed("a", DEVICE, Settings.for_profile(), None, (hook.url,), Endless()))
    run.start()
    wait_for(lambda: hook.pings)
    flowing.clear()
    wait_for(lambda: any("has stalled" in line for line in hook.lines))
    pings = len(hook.pings)
    time.sleep(0.6)
    assert len(hook.pings) <= pings + 1
    assert run.sessions[0].stalled
    flowing.set()
    wait_for(lambda: any("resumed" in line for line in hook.lines) and len(hook.pings) > pings + 1)
    assert run.close() == run.notifier.close() == []


def test_an_absent_device_is_announced_once_and_again_when_it_comes(hook, tmp_path):
    run, port = monitoring([], waits=True), tmp_path / "port"
    spec = SourceSpec(f"serial:{port}", {"protocol": "bmd101"})
    run.add_bed(Bed("a", spec, Settings.for_profile(), notify=(hook.url,)))
    run.start()
    wait_for(lambda: hook.received)
    with Cable(port, lambda cable: cable.send(b"".join(WIRES["bmd101"].frames(counts(99))))):
        wait_for(lambda: len(hook.received) >= 2)
        assert run.close() == run.notifier.close() == []
    assert [message["title"][:34] for message in hook.received[:2]] == [
        "ecgmon: Monitoring did not start: ",
        "ecgmon: Monitoring has started",
    ]
