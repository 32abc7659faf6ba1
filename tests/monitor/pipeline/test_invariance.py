"""The same input gives the same events, however it is cut up or paused."""

import pickle

import numpy as np
import pytest

from ecgmon.drivers.blocks import Samples
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import PROFILES, Settings
from tests.monitor.streams import (
    ECG,
    FS,
    RR,
    cut_up,
    eventful_ecg,
    eventful_rr,
    events_in,
    events_of,
    only,
    raised,
)

STREAMS = pytest.mark.parametrize(("info", "make"), [(ECG, eventful_ecg), (RR, eventful_rr)])


@STREAMS
@pytest.mark.parametrize(("seed", "longest"), [(0, 1), (1, 7), (2, 73), (3, 1000), (4, 20_000)])
def test_events_do_not_depend_on_the_chunks(info, make, seed, longest):
    settings = Settings.for_profile(PROFILES[seed % 3])
    blocks = make(seed)
    whole = events_of(info, blocks, settings)
    assert len(only(whole, "metrics")) > 150
    assert len(raised(whole)) >= 3
    assert events_of(info, cut_up(blocks, np.random.default_rng(seed), longest), settings) == whole


@STREAMS
@pytest.mark.parametrize("profile", ["bedside", "treadmill"])
def test_a_pickled_pipeline_carries_on_alike(info, make, profile):
    settings = Settings.for_profile(profile)
    pipeline = Pipeline(info, settings)
    steps = [pipeline.start()]
    for block in cut_up(make(), np.random.default_rng(0), 2000 if info is ECG else 30):
        pipeline = pickle.loads(pickle.dumps(pipeline))
        steps.append(pipeline.push(block))
    steps.append(pipeline.finish())
    assert events_in(steps) == events_of(info, make(), settings)


@pytest.mark.parametrize("seconds", [9.3, 61.0, 118.7])
def test_no_event_uses_data_later_than_its_at(seconds):
    values = np.concatenate([b.values for b in eventful_ecg() if isinstance(b, Samples)])
    cut = round(seconds * FS)
    other_future = np.concatenate([values[:cut], np.random.default_rng(0).normal(0, 3, 5000)])
    known = [
        [event for event in events_of(ECG, [Samples(signal)]) if event["at"] <= cut / FS]
        for signal in (values, other_future)
    ]
    assert only(known[0], "beat")
    assert known[0] == known[1]


@STREAMS
def test_events_come_in_the_order_in_which_they_became_known(info, make):
    events = events_of(info, make())
    known_at = [event["at"] for event in events]
    assert known_at == sorted(known_at)
    assert all(0 <= event["t"] <= event["at"] for event in events)


def test_the_state_does_not_grow():
    pipeline = Pipeline(ECG, Settings.for_profile("treadmill"))
    blocks, sizes = eventful_ecg(), []
    for _ in range(20):
        for block in blocks:
            pipeline.push(block)
        sizes.append(len(pickle.dumps(pipeline)))
    assert sizes[-1] <= 1.01 * max(sizes[3:8])
