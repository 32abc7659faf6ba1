"""Feeding blocks to the pipeline, and reading what comes out."""

import json
import time
from dataclasses import replace

import numpy as np

from ecgmon.drivers.blocks import Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact, render
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import EVENT_TYPES, as_dict
from ecgmon.monitor.pipeline import step
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.settings import Settings

FS = 250.0
ECG = SourceInfo(content="ecg", format="test", fs=FS)
RR = SourceInfo(content="rr", format="test")


class Listed:
    """A source that yields the given blocks."""

    def __init__(self, info, blocks):
        self.info, self._blocks = info, blocks
        self.closed = False

    def blocks(self):
        yield from self._blocks

    def close(self):
        self.closed = True


def intervals(*parts, contact=True):
    return Intervals(np.hstack(parts).astype(float), contact)


def ecg(*parts, **options):
    return Samples(render(rhythms.join(*parts), FS, **options))


def settings_with(profile="bedside", **changes):
    """A profile with some alarms changed, as in `tachycardia={"above": 100}`."""
    settings = Settings.for_profile(profile)
    changed = {name: replace(settings.alarms[name], **fields) for name, fields in changes.items()}
    return replace(settings, alarms={**settings.alarms, **changed})


def steps_of(info, blocks, settings=None):
    return list(run_source(Listed(info, blocks), settings or Settings.for_profile()))


def events_in(steps, types=EVENT_TYPES):
    return [as_dict(event) for each in steps for event in step.events_of(each, types)]


def events_of(info, blocks, settings=None, types=EVENT_TYPES):
    return events_in(steps_of(info, blocks, settings), types)


def parse(jsonl):
    return [json.loads(line) for line in jsonl.splitlines()]


def only(events, kind, **fields):
    return [e for e in events if e["type"] == kind and fields.items() <= e.items()]


def raised(events):
    """The names of the alerts that went on, in order."""
    return [alert["name"] for alert in only(events, "alert", state="on")]


def eventful_ecg(seed=0):
    """About three minutes with nearly everything that can happen to a stream."""
    beats = rhythms.join(
        rhythms.with_ectopy(rhythms.sinus(50, 75, seed=seed), seed=seed),
        rhythms.atrial_fibrillation(60, seed=seed),
        rhythms.sinus(20, 170, seed=seed),
        rhythms.pause(8),
        rhythms.sinus(50, 60, seed=seed),
    )
    artefacts = [Artefact("muscle", 12, 16, 0.8), Artefact("lead_off", 160, 165)]
    values = render(beats, FS, wander=0.1, artefacts=artefacts, seed=seed)
    first, second, third = np.split(values, [round(25 * FS), round(150 * FS)])
    return [
        Samples(first),
        Gap(5.25, "disconnected"),
        Notice("battery", {"percent": 9}),
        Samples(second),
        Rate(FS * 1.001),
        Notice("marker", {"label": "stand up"}),
        Samples(third),
    ]


def eventful_rr(seed=0):
    beats = rhythms.join(
        rhythms.with_ectopy(rhythms.sinus(200, 70, seed=seed), seed=seed),
        rhythms.atrial_fibrillation(90, seed=seed),
        rhythms.sinus(100, 34, seed=seed),
    )
    rr = np.round(beats.rr_ms)
    return [
        intervals(rr[:100], 28, 6000, rr[100:150]),
        Gap(7.5),
        intervals(rr[150:160], contact=False),
        intervals(rr[160:]),
    ]


def cut_up(blocks, rng, longest):
    """The same stream in pieces of random size."""
    for block in blocks:
        if isinstance(block, Gap):
            yield from [Gap(block.seconds / 4, block.reason)] * 4
        elif isinstance(block, Samples):
            yield from map(Samples, _pieces(block.values, rng, longest))
        elif isinstance(block, Intervals):
            yield from (Intervals(rr, block.contact) for rr in _pieces(block.rr_ms, rng, longest))
        else:
            yield block


def _pieces(values, rng, longest):
    ends = np.cumsum(rng.integers(1, longest + 1, len(values)))
    return np.split(values, ends[ends < len(values)])


def wait_for(condition, seconds=60):
    """Poll until another thread or process has got there."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
