import math
import threading
import time

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Samples
from ecgmon.drivers.pacing import Pace, Player
from tests.monitor.streams import ECG, FS, RR, Listed, intervals


def seconds_in(block):
    if isinstance(block, Gap):
        return block.seconds
    return len(block.values) / FS if isinstance(block, Samples) else block.rr_ms.sum() / 1000


def play(source, pace, **options):
    for due, piece in Player(source, pace, **options).schedule():
        pace.wait_until(due)
        yield piece


def test_nothing_comes_before_it_is_due():
    blocks = [Samples(np.zeros(500)), Gap(3.0), intervals([500] * 6)]
    start, t = time.monotonic(), 0.0
    for block in play(Listed(ECG, blocks), Pace(speed=20)):
        t += seconds_in(block)
        assert time.monotonic() - start >= t / 20 - 1e-3
    assert t == pytest.approx(8)


def test_lateness_is_made_up():
    pace = Pace(speed=1)
    pace.wait_until(0.01)
    time.sleep(0.3)
    assert pace.seconds_until(0.25) <= 0


def test_the_lead_in_is_due_at_once():
    pace = Pace(speed=1, lead_in=100)
    assert pace.seconds_until(100) == 0
    assert pace.seconds_until(150) == pytest.approx(50)


def test_a_pause_holds_even_the_top_speed_until_it_ends():
    pace = Pace()
    pace.set(math.inf, paused=True)
    waiter = threading.Thread(target=pace.wait_until, args=[1.0])
    waiter.start()
    waiter.join(0.1)
    assert waiter.is_alive()
    pace.set(math.inf, paused=False)
    waiter.join(10)
    assert not waiter.is_alive()


@pytest.mark.parametrize("chunk", [None, 1, 73, 5000])
@pytest.mark.parametrize(("duration", "played"), [(1.5, 1.5), (4.0, 4.0), (6.2, 6.2), (99, 9)])
def test_duration_ends_a_waveform_at_the_same_sample(chunk, duration, played):
    blocks = [Samples(np.zeros(750)), Gap(3.0), Samples(np.zeros(750))]
    pieces = list(play(Listed(ECG, blocks), Pace(), chunk=chunk, duration=duration))
    assert sum(map(seconds_in, pieces)) == pytest.approx(played)
    assert all(len(p.values) <= (chunk or math.inf) for p in pieces if isinstance(p, Samples))


def test_duration_keeps_the_intervals_that_end_within_it():
    source = Listed(RR, [intervals([800] * 3), intervals([800] * 9)])
    assert sum(len(piece.rr_ms) for piece in play(source, Pace(), duration=4.5)) == 5


def test_leads_are_cut_together():
    rows = np.arange(3000.0).reshape(-1, 3)
    pieces = play(Listed(ECG, [Samples(rows)]), Pace(), chunk=73, duration=800 / FS)
    assert np.array_equal(np.concatenate([piece.values for piece in pieces]), rows[:800])
