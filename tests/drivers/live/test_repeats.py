import random

import numpy as np
import pytest

from ecgmon.drivers.blocks import Intervals
from ecgmon.drivers.live.readings import LeadOff
from ecgmon.drivers.live.repeats import RepeatFilter
from ecgmon.drivers.simulator.rhythms import sinus
from scripts.rigs.watching import intervals_in


def packets_of(rr_ms):
    """Once a second, the intervals that ended in it, in a strap's steps."""
    rr_ms = np.round(np.asarray(rr_ms) * 1.024) / 1.024
    second = np.ceil(np.cumsum(rr_ms) / 1000)
    return [(t, rr_ms[second == t]) for t in np.unique(second)]


def kept(packets, contact=True):
    repeats = RepeatFilter()
    return [r for t, rr in packets for r in repeats.keep(t, [Intervals(np.array(rr), contact)])]


@pytest.mark.parametrize("bpm", [45, 70, 150])
@pytest.mark.parametrize("seed", range(3))
def test_a_packet_that_comes_twice_counts_once(bpm, seed):
    chance, packets = random.Random(seed), packets_of(sinus(600, bpm, seed=seed).rr_ms)
    copies = [(t + 0.04, rr) for t, rr in packets[6:] if chance.random() < 0.3]
    sent = sorted(packets + copies, key=lambda packet: packet[0])
    assert intervals_in(kept(sent)).tolist() == [rr for _, p in packets for rr in p]


@pytest.mark.parametrize("rr_ms", [500, 857, 1000, 1500])
def test_a_paced_heart_keeps_every_beat_though_packets_come_late(rr_ms):
    packets = packets_of([rr_ms] * 300)
    for at in range(10, len(packets) - 1, 7):
        packets[at] = (packets[at + 1][0] - 0.01, packets[at][1])
    assert len(intervals_in(kept(packets))) == 300


@pytest.mark.parametrize(("bpm", "contact", "most"), [(75, True, 7), (60, True, 7), (75, False, 0)])
def test_a_stale_interval_gives_no_beats_until_the_rhythm_returns(bpm, contact, most):
    worn = packets_of(sinus(60, bpm).rr_ms)
    stale = [(worn[-1][0] + n, worn[-1][1][-1:]) for n in range(1, 120)]
    back = [(t + 200, rr) for t, rr in worn]
    readings = kept(worn + stale + back, contact)
    assert 0 <= len(intervals_in(readings)) - 2 * sum(len(rr) for _, rr in worn) <= most
    assert readings.count(LeadOff(True)) >= 119 - most


def test_a_steady_value_that_does_not_add_up_to_the_clock_is_stale():
    assert len(intervals_in(kept([(float(t), [600.0]) for t in range(100)]))) <= 6
