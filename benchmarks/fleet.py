"""A fleet on this machine: exactly once through faults, taking over, latency, and what it costs.

python -m benchmarks.fleet [faults] [takeover] [scale]      all three by default
"""

import asyncio
import json
import sys
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
from scipy.signal import resample_poly

import ecgmon
from ecgmon.drivers.blocks import Notice, Samples
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.fleet.local import LocalFleet
from ecgmon.monitor.fleet.wire import Parcel, encode, opening_of
from ecgmon.monitor.settings import Settings
from scripts.rigs.fleet import (
    FAULTS,
    Link,
    Published,
    ask,
    break_something,
    solo,
    without_the_fleets_own,
)

FAULT_COUNT, FAULT_EVERY_S = 50, 3.5
FS, PACKET = 130.0, 2 * 73  # a sender gathers two packets of a Polar H10
SETTLE_S, TIMED_S = 25, 30


def faults():
    rng, seen = np.random.default_rng(0), Counter()
    with LocalFleet() as fleet:
        workers = [fleet.start("worker", fleet.url) for _ in range(3)]
        links = [fleet.enter_context(closing(Link(fleet.url))) for _ in DEMOS]
        for (name, demo), link in zip(DEMOS.items(), links, strict=True):
            recording = ecgmon.read(demo.path)
            speed = len(recording.samples) / recording.fs / (FAULT_COUNT * (FAULT_EVERY_S + 0.6))
            fleet.start(
                "send", str(demo.path), "--to", link.url, "--name", name, f"--speed={speed}"
            )
        for _ in range(FAULT_COUNT):
            time.sleep(FAULT_EVERY_S)
            seen[fault := FAULTS[rng.integers(len(FAULTS))]] += 1
            break_something(fleet, workers, links, rng, fault)
        published, deadline = Published(fleet.url), time.monotonic() + 120
        while not all(published.has(name, name="end") for name in DEMOS):
            assert time.monotonic() < deadline, (fleet.folder / "broker.log").read_text()[-3000:]
            time.sleep(1)
        print(f"faults: {dict(seen)}")
        for name, demo in DEMOS.items():
            events = without_the_fleets_own(published.of(name))
            changes = sum(event.get("name") == "worker" for event in published.of(name))
            verdict = "equal" if events == solo(demo.path) else "DIFFERENT from"
            print(f"  {name}: {len(events):,} events, {verdict} a solo run's; {changes} takeovers")


class Crowd:
    """Many senders over one connection. Now and then one's battery runs low, which is an alert."""

    def __init__(self, broker, count):
        self._broker, self.names = broker, [f"p{k}" for k in range(count)]
        recording = ecgmon.read(DEMOS["rest"].path)
        self._signal = np.round(
            resample_poly(recording.samples[:, :1], int(FS), int(recording.fs)), 3
        )
        info = SourceInfo(content="ecg", format="benchmark", fs=FS, live=True)
        self._opening = opening_of(info, Settings.for_profile("wearable"))
        self._sent_at, self.latencies, self.bytes = {}, [], 0

    async def send(self, seconds):
        await self._broker.listen("events", "*", self._hear)
        began, period = time.monotonic(), PACKET / FS
        for number in range(round(seconds / period)):
            samples = Samples(self._signal[number * PACKET : (number + 1) * PACKET])
            parcel = {"run": "r", "number": number, "t": number * period}
            parcel["opening"] = None if number else self._opening
            plain = encode(Parcel(**parcel, blocks=[samples]))
            low = encode(Parcel(**parcel, blocks=[samples, Notice("battery", {"percent": 1})]))
            for k, name in enumerate(self.names):
                if k % 20 == 0:
                    due = began + period * (number + k / len(self.names))
                    await asyncio.sleep(max(due - time.monotonic(), 0))
                if is_low := number == round((SETTLE_S + TIMED_S * k / len(self.names)) / period):
                    self._sent_at[name] = time.monotonic()
                await self._broker._client.publish(f"ecgmon.input.{name}", low if is_low else plain)
            self.bytes = len(plain)

    def _hear(self, message):
        name, now = message.subject.rpartition(".")[2], time.monotonic()
        if b'"low_battery","state":"on"' in message.data:
            self.latencies.append(now - self._sent_at[name])


def takeover(people=40, trials=4):
    """From the kill until each of its people has been taken over and has caught up."""

    async def once(broker):
        crowd, taken_at = Crowd(broker, people), {}
        sending = asyncio.create_task(crowd.send(SETTLE_S))
        await asyncio.sleep(np.random.default_rng().uniform(8, 12))
        workers[0].kill()
        killed_at = time.monotonic()

        def hear(message):
            name = message.subject.rpartition(".")[2]
            if b'"name":"worker"' in message.data:
                taken_at[name] = None
            elif taken_at.get(name, 0) is None:
                taken_at[name] = time.monotonic()

        await broker.listen("events", "*", hear)
        await asyncio.sleep(8)
        sending.cancel()
        return max(taken_at.values()) - killed_at

    seconds = []
    for _ in range(trials):
        with LocalFleet() as fleet:
            workers = [fleet.start("worker", fleet.url) for _ in range(2)]
            fleet.await_workers(2)
            seconds.append(ask(fleet.url, once))
    print(f"takeover of {people // 2} people: {min(seconds):.1f} to {max(seconds):.1f} s")


def scale(people=2000):
    async def run(broker):
        crowd = Crowd(broker, people)
        sending = asyncio.create_task(crowd.send(SETTLE_S + TIMED_S + 2))
        await asyncio.sleep(SETTLE_S)
        before = [sum(process.cpu_times()[:2]) for process in parts.values()]
        await asyncio.sleep(TIMED_S)
        for (name, process), earlier in zip(parts.items(), before, strict=True):
            share = (sum(process.cpu_times()[:2]) - earlier) / TIMED_S
            print(
                f"  {name}: {100 * share:.0f} % of a core, {process.memory_info().rss / 1e6:.0f} MB"
            )
        await sending
        return crowd

    with LocalFleet() as fleet:
        workers = [fleet.start("worker", fleet.url) for _ in range(2)]
        fleet.await_workers(2)
        parts = {"broker": fleet.broker.pid, "all senders": None}
        parts |= {f"worker {k + 1}": worker.pid for k, worker in enumerate(workers)}
        parts = {name: psutil.Process(pid) for name, pid in parts.items()}
        print(f"{people:,} ECG streams through one broker and two workers")
        crowd = ask(fleet.url, run)
        stored = {
            folder.name: _size(folder) for folder in fleet.folder.glob("jetstream/*/streams/*")
        }
    median, high = 1000 * np.quantile(crowd.latencies, [0.5, 0.99])
    print(
        f"  {len(crowd.latencies):,} alerts: {median:.0f} ms, and {high:.0f} at the 99th percentile"
    )
    print(
        f"  {crowd.bytes} bytes a parcel; MB stored in {SETTLE_S + TIMED_S} s: {json.dumps(stored)}"
    )


def _size(folder):
    return round(sum(path.stat().st_size for path in Path(folder).rglob("*.blk")) / 1e6, 1)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("faults", "takeover", "scale"):
        name, _, count = part.partition("=")
        {"faults": faults, "takeover": takeover, "scale": scale}[name](*map(int, count.split()))
