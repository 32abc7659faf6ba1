"""The live metrics: their cost beside antropy, and their exactness after ten million beats.

python -m benchmarks.rolling
"""

import antropy
import numpy as np

from benchmarks.common import best_time
from ecgmon.algorithms.live.grid import round_intervals
from ecgmon.algorithms.live.rolling import RollingMetrics
from ecgmon.drivers.simulator import rhythms
from scripts.rigs import live_definitions as naive
from scripts.rigs.correction import correct

WINDOW = 300
DAY_S = 86_400
SAMPLE = 10_000  # beats, for the ways that go through Python on every beat
LONG_RUN = 10_000_000


def recompute_with_antropy(rr):
    for end in range(WINDOW, len(rr) + 1):
        window = rr[end - WINDOW : end]
        antropy.sample_entropy(window)
        antropy.detrended_fluctuation(window)


def push_singly(rr):
    rolling = RollingMetrics(WINDOW)
    for value in rr.tolist():
        rolling.push([value])


def correct_and_push(rr):
    RollingMetrics(WINDOW).push(correct(np.cumsum(rr) / 1000)["rr"])


def time_ways(day):
    windows = SAMPLE // 5
    peer = best_time(lambda: recompute_with_antropy(day[: WINDOW - 1 + windows])) / windows
    print(f"{'antropy, SampEn and DFA of each window':44}{1e6 * peer:6.1f} µs a beat")
    ways = [
        (f"all metrics, {len(day):,} beats at once", RollingMetrics(WINDOW).push, day),
        ("all metrics, one beat at a time", push_singly, day[:SAMPLE]),
        ("correction and metrics, the same day at once", correct_and_push, day),
    ]
    for name, way, rr in ways:
        cost = best_time(lambda way=way, rr=rr: way(rr)) / len(rr)
        print(f"{name:44}{1e6 * cost:6.1f} µs a beat, {peer / cost:.0f}× faster")


def check_long_run(day):
    """Each day has its own rate, jitter, outliers and breaks, and is checked at its end."""
    rng, rolling = np.random.default_rng(0), RollingMetrics(WINDOW)
    pushed, worst = 0, 0.0
    while pushed < LONG_RUN:
        rr = round_intervals(day * rng.uniform(0.5, 1.4) + rng.normal(0, 2, len(day)))
        rr[rng.integers(0, len(rr) - 1, 50)] = rng.uniform(200, 4000, 50).round()
        rr[rng.integers(0, len(rr) - 1, 100)] = np.nan
        found = rolling.push(rr)[-1]
        expected = naive.measures(naive.last_window(rr, WINDOW))
        worst = np.max([worst, *(abs(found[key] - value) for key, value in expected.items())])
        pushed += np.count_nonzero(~np.isnan(rr))
    print(f"largest difference from the definitions, up to beat {pushed:,}: {worst:.1e}")


if __name__ == "__main__":
    beats = round_intervals(rhythms.with_ectopy(rhythms.sinus(DAY_S, 70)).rr_ms)
    time_ways(beats)
    check_long_run(beats)
