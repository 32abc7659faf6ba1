import math

import numpy as np
import pytest

from ecgmon.monitor.pipeline.heart_rate import HeartRate


def follow(rr_ms):
    rate, times = HeartRate(), np.cumsum(rr_ms) / 1000
    shown = []
    for t, rr in zip(times, rr_ms, strict=True):
        rate.push(t, rr)
        shown.append(rate.bpm)
    return times, np.array(shown), rate


@pytest.mark.parametrize("new_bpm", [40, 120])
def test_follows_a_step_as_fast_as_bedside_monitors(new_bpm):
    times, shown, _ = follow([750] * 40 + [60_000 / new_bpm] * 30)
    assert shown[times > 30 + 6.5] == pytest.approx(new_bpm)


def test_is_steady_in_bigeminy():
    assert follow([500, 1000] * 20)[1][12:] == pytest.approx(80)


def test_is_withdrawn_when_the_beats_stop():
    times, _, rate = follow([800] * 20)
    rate.advance(times[-1] + 3)
    assert rate.bpm == 75
    rate.advance(times[-1] + 5)
    assert math.isnan(rate.bpm)
