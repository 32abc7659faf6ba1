import threading

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Intervals, Notice, Rate, Samples
from ecgmon.monitor.runtime.ring import RingBuffer


def drain(ring):
    return list(iter(ring.take, None))


@pytest.mark.parametrize("seed", range(3))
def test_a_file_waits_and_loses_nothing(seed):
    rng = np.random.default_rng(seed)
    ring = RingBuffer(100, live=False, fs=100.0)
    sent = [Samples(rng.normal(size=n)) if n else Gap(1.0) for n in rng.integers(0, 101, 300)]
    producer = threading.Thread(target=lambda: [ring.put(block) for block in sent])
    producer.start()
    taken = []
    while producer.is_alive() or len(ring):
        taken += drain(ring)
        producer.join(0.0005)
    for one, other in zip(sent, taken, strict=True):
        assert one == other if isinstance(one, Gap) else np.array_equal(one.values, other.values)


@pytest.mark.parametrize("seed", range(5))
def test_what_a_device_loses_becomes_a_gap_in_the_right_place(seed):
    rng = np.random.default_rng(seed)
    ring = RingBuffer(200, live=True, fs=128.0, patience=0)
    taken, count = [], 0
    for size in rng.integers(1, 80, 500):
        ring.put(Samples(np.arange(count, count + size, dtype=float)))
        count += size
        if rng.random() < 0.2:
            taken += drain(ring)
    position = lost = 0
    for block in taken + drain(ring):
        if isinstance(block, Gap):
            assert block.reason == "overflow"
            lost += block.seconds * 128
            position += block.seconds * 128
        else:
            assert np.array_equal(block.values, position + np.arange(len(block.values)))
            position += len(block.values)
    assert position == count
    assert lost > 0


def test_a_full_ring_keeps_notices_and_follows_the_rate():
    ring = RingBuffer(4, live=True, fs=100.0, patience=0)
    lead_off = Notice("lead_off", {"off": True})
    for block in (Samples(np.zeros(4)), lead_off, Rate(200.0), Samples(np.zeros(4))):
        ring.put(block)
    assert drain(ring)[1:] == [lead_off, Rate(200.0), Gap(0.02, "overflow")]


def test_lost_intervals_take_their_own_time():
    ring = RingBuffer(2, live=True, fs=None, patience=0)
    for contact in (False, True):
        ring.put(Intervals(np.array([800.0, 700.0]), contact))
    kept, gap = drain(ring)
    assert (list(kept.rr_ms), kept.contact, gap.seconds) == ([800, 700], False, 1.5)


def test_closing_releases_a_waiting_file():
    ring = RingBuffer(4, live=False, fs=100.0)
    ring.put(Samples(np.ones(4)))
    producer = threading.Thread(target=ring.put, args=[Samples(np.zeros(4))])
    producer.start()
    ring.close()
    producer.join(10)
    assert not producer.is_alive()
    assert [list(block.values) for block in drain(ring)] == [[1, 1, 1, 1]]


def test_a_burst_from_a_device_is_waited_out():
    ring = RingBuffer(100, live=True, fs=100.0, patience=30)
    producer = threading.Thread(target=lambda: [ring.put(Samples(np.ones(50))) for _ in range(99)])
    producer.start()
    taken = []
    while producer.is_alive() or len(ring):
        taken += drain(ring)
        producer.join(0.0005)
    assert sum(len(block.values) for block in taken) == 99 * 50


@pytest.mark.parametrize("leads", [1, 2, 3])
def test_leads_stay_side_by_side_and_a_loss_counts_rows(leads):
    rows = np.arange(300.0 * leads).reshape(-1, leads)
    ring = RingBuffer(50 * leads + 1, live=True, fs=100.0, patience=0)
    taken = []
    for pair in rows.reshape(-1, 2, 15, leads):
        ring.put(Samples(pair[0]))
        ring.put(Samples(np.asfortranarray(pair[1])))
        taken += drain(ring)
    assert np.array_equal(np.concatenate([block.values for block in taken]), rows)
    ring.put(Samples(rows[:50]))
    ring.put(Samples(rows[:20]))
    assert drain(ring)[1] == Gap(0.2, "overflow")
