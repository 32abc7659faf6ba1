"""Thirty days through the whole live path, with recording on, as fast as it goes.

Polar H10 frames pass the decoder, the ring buffer and the pipeline, into a recording, the session
and JSON Lines. Each hour has ectopy, AF, noise, lead-off, lost frames, a dropped link and steps of
the sensor's clock. Each frame is as long as 20 real ones, which brings the run down to a few
minutes. It takes about 750 MB of disk.

python -m benchmarks.soak [DAYS]
"""

import os
import struct
import sys
import tempfile
import time
from collections import deque
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from ecgmon.drivers.ble.pmd import PolarDecoder
from ecgmon.drivers.ble.streams import PolarStream
from ecgmon.drivers.blocks import Notice, Samples
from ecgmon.drivers.live.waveform import WaveformTimeline
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact, render
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.notify.notifier import Notifier
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.recording.reader import StoredRecording
from ecgmon.monitor.runtime.lines import LineWriter
from ecgmon.monitor.runtime.monitoring import Monitoring
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.plan import Bed, Plan
from ecgmon.monitor.runtime.spec import SourceSpec
from ecgmon.monitor.settings import Settings
from scripts.rigs import live_definitions

FS, PACKET, DAY_S = 130.0, 1460, 86_400
LOST_FRAMES, LINK_DOWN = range(45, 46), range(100, 110)  # frames of each hour
CLOCK_STEPS_S = {150: -86_400.0, 200: 86_400.0}
COMPARED = ("sampen", "sd1", "sd2", "rmssd", "plvar10", "phvar10", "dfa_alpha1")


def hour_of_frames(seed):
    beats = rhythms.join(
        rhythms.with_ectopy(rhythms.sinus(1500, 60 + 5 * seed, seed=seed), seed=seed),
        rhythms.atrial_fibrillation(300, seed=seed),
        rhythms.sinus(1800, 70, seed=seed),
    )
    artefacts = [Artefact("muscle", 200, 290, 1.5), Artefact("lead_off", 2400, 2430)]
    microvolts = np.rint(1000 * render(beats, FS, wander=0.1, artefacts=artefacts, seed=seed))
    microvolts[np.isnan(microvolts)] = 19_000  # a strap that is off sits at its rail
    packed = microvolts.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3]
    return [packed[n : n + PACKET].tobytes() for n in range(0, len(packed) - PACKET, PACKET)]


class Strap:
    """A source whose frames arrive by a simulated clock."""

    info = SourceInfo(content="ecg", format="polar", fs=FS)

    def __init__(self, days):
        hours = [hour_of_frames(seed) for seed in range(6)]
        self._hours = (
            hours * 4 * days + hours[: 1 + days // 10]
        )  # each is a little short of an hour

    def blocks(self):
        decoder, timeline = PolarDecoder(), WaveformTimeline(PolarStream.signal, FS, 0.0)
        now, offset = 0.0, 1e6
        for frames in self._hours:
            for index, samples in enumerate(frames):
                now += PACKET / 130.02
                offset += CLOCK_STEPS_S.get(index, 0.0)
                if index == LINK_DOWN.start:
                    decoder.restart()
                    yield from timeline.arrive(now, [Notice("disconnected", {"reason": "range"})])
                if index in LINK_DOWN or index in LOST_FRAMES:
                    yield from timeline.tick(now)
                else:
                    header = struct.pack("<BQB", 0, round((now + offset) * 1e9), 0)
                    yield from timeline.arrive(now, decoder.feed(header + samples))

    def close(self):
        pass


class Yardstick:
    """A new pipeline's start, timed again and again, shows how the machine's pace drifts."""

    def __init__(self):
        self._packets = np.split(render(rhythms.sinus(120), FS)[: 10 * PACKET], 10)
        self.spent, self.packets = 0.0, 0

    def run(self):
        began = time.thread_time()
        pipeline = Pipeline(Strap.info, Settings.for_profile())
        for values in self._packets:
            pipeline.push(Samples(values))
        self.spent += time.thread_time() - began
        self.packets += len(self._packets)


class Probe:
    """A sink that reports on each day, and keeps the last window of intervals."""

    def __init__(self):
        self.series, self.metrics, self.samples, self.days = deque(maxlen=1000), None, 0, []
        self._start_day()

    def _start_day(self):
        self._began, self._packets, self._beats, self._alerts = time.process_time(), 0, 0, 0
        self._yardstick = Yardstick()

    def begin(self, info):
        self._start_day()

    def write(self, step):
        if isinstance(step.block, Samples):
            self._packets += 1
            if self._packets % 500 == 0:
                self._yardstick.run()
            self.samples += len(step.block.values)
        self.series.extend(step.intervals["rr"].tolist())
        self._beats += len(step.beats)
        self._alerts += sum(alert.state == "on" for alert in step.alerts)
        self.metrics = step.metrics[-1] if len(step.metrics) else self.metrics
        if step.end > (len(self.days) + 1) * DAY_S:
            self._report_day()

    def _report_day(self):
        spent = time.process_time() - self._began - self._yardstick.spent
        pace = self._yardstick.spent / self._yardstick.packets
        memory = psutil.Process().memory_info().rss
        self.days.append(memory)
        print(
            f"day {len(self.days):2}: {memory / 1e6:.1f} MB, {1e6 * spent / self._packets:.0f} µs "
            f"a packet ({spent / self._packets / pace:.2f} times the yardstick's), "
            f"{1e6 * spent / self._beats:.0f} µs a beat, {self._alerts} alerts",
            flush=True,
        )
        self._start_day()

    def close(self):
        pass

    def largest_difference(self):
        window = live_definitions.last_window(np.array(self.series), self.metrics["n"])
        defined = live_definitions.measures(window)
        return np.max([abs(self.metrics[key] - defined[key]) for key in COMPARED])


def monitor(days, folder):
    probe, events = Probe(), LineWriter(os.open(os.devnull, os.O_WRONLY), print)
    plan = Plan(events=events, event_types=("beat", "finding", "alert", "status"))
    run = Monitoring(plan, Notifier(print), print, lambda _: [Output("", probe)])
    settings, record = Settings.for_profile("wearable"), folder / "soak.ecgmon"
    run.add_bed(Bed("soak", SourceSpec("soak"), settings, record, source=Strap(days)))
    run.start()
    run.wait()
    print(*run.close(), sep="\n", end="")
    return probe


def samples_recorded(path):
    with closing(StoredRecording(path)) as recording:
        return sum(len(b.values) for b in recording.blocks() if isinstance(b, Samples))


def main(days):
    with tempfile.TemporaryDirectory() as folder:
        probe = monitor(days, Path(folder))
        files = list(Path(folder).iterdir())
        size, kept = sum(f.stat().st_size for f in files), sum(map(samples_recorded, files))
    first, most = probe.days[0], max(probe.days)
    print(f"memory: {first / 1e6:.1f} MB after day 1, and at most {most / 1e6:.1f} MB")
    print(f"the last live metrics are within {probe.largest_difference():.1e} of their definitions")
    print(f"{len(files)} recordings, {size / 1e6:.0f} MB: {kept:,} of {probe.samples:,} samples")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
