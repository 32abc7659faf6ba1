"""Seeded runs of a small ward in which anything may fail, around scripted emergencies.

Every part is the real one: serial drivers on loopback sockets, the engine, recordings, the file of
events and Apprise. Limits, signals and the clock belong to the whole process, so it runs in one of
its own, and prints a line of JSON for each seed:

python -m scripts.rigs.chaos FIRST_SEED COUNT
"""

import json
import os
import random
import resource
import signal
import socket
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from ecgmon.drivers.live import watchdog
from ecgmon.monitor.notify.notifier import Notifier
from ecgmon.monitor.runtime.lines import LineWriter
from ecgmon.monitor.runtime.monitoring import Monitoring
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.plan import Bed, Plan
from ecgmon.monitor.runtime.signals import on_termination
from ecgmon.monitor.runtime.spec import SourceSpec
from ecgmon.monitor.settings import Settings
from scripts.rigs.chaos_parts import CALM, RAW, SECONDS, Breakable, Device, Faulty, Targets, Witness

SPEED = 60
ENDINGS = ("quit", "SIGHUP", "SIGTERM", "failure", "end of stream")
_REAL_CLOCK = watchdog._clock


def nobody_listens(text):
    raise BrokenPipeError


class Run:
    def __init__(self, seed, folder, cleanup):
        self.seed, self.chance = seed, random.Random(seed)
        self.ending = ENDINGS[seed % len(ENDINGS)]
        self.faults, self.witnesses, self.sources = set(), {}, []
        self.targets = Targets(self.chance)
        say = nobody_listens if self._happens("standard error", 0.3) else lambda text: None
        self.notifier = Notifier(say)
        path = "/dev/full" if self._happens("events", 0.3) else os.devnull
        events = LineWriter(os.open(path, os.O_WRONLY), say)
        cleanup.callback(events.close, lambda seconds: True)
        self.run = Monitoring(Plan(ward=True, events=events), self.notifier, say, self._outputs)
        self.devices = [Device(self.chance) for _ in range(self.chance.randint(1, 2))]
        for number, device in enumerate(self.devices):
            cleanup.callback(device.close)
            self._admit(f"bed{number}", device.port, folder, device)
        self.has_absentee = self._happens("absent device", 0.2)
        if self.has_absentee:
            unanswered = cleanup.enter_context(socket.socket())
            unanswered.bind(("127.0.0.1", 0))
            self._admit("absent", unanswered.getsockname()[1], folder, None)

    def _happens(self, fault, chance):
        happens = self.chance.random() < chance
        self.faults |= {fault} if happens else set()
        return happens

    def _admit(self, name, port, folder, device):
        spec = SourceSpec(f"serial:socket://127.0.0.1:{port}", {"protocol": "raw", "raw": RAW})
        source = Breakable(spec.open()) if device else None
        self.sources += [source] if source else []
        settings = Settings.for_profile(self.chance.choice(["bedside", "wearable"]))
        record = Path(folder, f"{name}.ecgmon")
        person = self.run.add_bed(Bed(name, spec, settings, record, self.targets.urls, source))
        if self._happens("sink", 0.5):
            faulty = Output("a faulty sink", Faulty(random.Random(self.chance.random())))
            person.attach(faulty)
            person.station.outputs.insert(0, person.station.outputs.pop())

    def _outputs(self, person):
        self.witnesses[person.bed.name] = Witness()
        return [Output("the witness", self.witnesses[person.bed.name])]

    def play(self):
        self.run.start()
        self.targets.begin(SECONDS / SPEED)
        for second in range(1, SECONDS):
            self._disturb(second)
            for device in self.devices:
                device.send(second)
            time.sleep(1 / SPEED)
        deadline = time.monotonic() + 30
        while time.monotonic() < deadline and not all(s.has_all() for s in self.sources):
            time.sleep(0.01)
        with on_termination(self.run.quit):
            self._end()
            self.run.supervisor.await_the_end()
        self.run.close()

    def _disturb(self, second):
        if self._happens("disk", 0.02):
            limit_files(self.chance.choice([0, 10_000, resource.RLIM_INFINITY]))
        if second in CALM:  # a loss in the emergency itself would rightly hide it
            for device in self.devices:
                if self._happens("link", 0.03):
                    device.drop()
                if self._happens("device's clock", 0.03):
                    device.count += self.chance.randrange(1, 2**16)
            if self._happens("host's clock", 0.02):
                clock, jump = watchdog._clock, self.chance.uniform(1, 9)
                watchdog._clock = lambda: clock() + jump

    def _end(self):
        self.ended_at = time.monotonic()
        if self.ending == "quit":
            self.run.quit()
        elif self.ending.startswith("SIG"):
            signal.raise_signal(getattr(signal, self.ending))
        else:
            for source in self.sources:
                source.end(OSError("the driver broke") if self.ending == "failure" else None)

    def verdict(self):
        """Waits for the last deliveries, and compares them with what should have come."""
        with self.targets:
            self.notifier.close()
        due = {
            (f"{name}: ", f"({alert}, high priority)"): times
            for name, witness in self.witnesses.items()
            for alert, times in witness.raised.items()
        }
        names = [f"bed{number}: " for number in range(len(self.devices))]
        if self.ending.startswith("SIG"):
            ends = {("Monitoring of the ward stopped", self.ending): [self.ended_at]}
        else:
            times = [] if self.ending == "quit" else [self.ended_at]
            ends = {(f"{name}Monitoring stopped", ""): times for name in names}
            ends["Monitoring of the ward", ""] = []
        if self.has_absentee:
            ends["absent: Monitoring did not start", ""] = [self.targets.began]
        wrong, delays = self.targets.compare(due | ends)
        return {
            "seed": self.seed,
            "faults": sorted(self.faults),
            "emergencies": len(self.devices),
            "detected": sum(bool(witness.raised) for witness in self.witnesses.values()),
            "alerts": sum(map(len, due.values())),
            "endings": sum(map(len, ends.values())),
            "deliveries": len(delays),
            "slowest_s": max(delays, default=0.0),
            "wrong": wrong,
        }


def limit_files(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def main(first, count):
    def report(run):
        os.write(1, (json.dumps(run.verdict()) + "\n").encode())

    with tempfile.TemporaryDirectory() as home, ThreadPoolExecutor(16) as pool:
        os.environ["ECGMON_HOME"] = home
        reports = []
        for seed in range(first, first + count):
            with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
                run = Run(seed, folder, cleanup)
                run.play()
            limit_files(resource.RLIM_INFINITY)
            watchdog._clock = _REAL_CLOCK
            reports.append(pool.submit(report, run))
        for done in reports:
            done.result()


if __name__ == "__main__":
    from ecgmon.monitor.runtime.warmup import warm_up

    warm_up([Settings.for_profile()])
    main(int(sys.argv[1]), int(sys.argv[2]))
