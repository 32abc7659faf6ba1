"""The breathing rate against a breathing wave, beside NeuroKit2; on noise; and its cost."""

import math
import pickle
import warnings

import numpy as np

from benchmarks.common import best_time, reference
from ecgmon.algorithms.breathing.measure import breathing_rate
from ecgmon.algorithms.breathing.rate import BreathingRate
from ecgmon.algorithms.tables import LABEL, METRICS, NO_WAVE, RHYTHM, Wave
from scripts.rigs.breathing import scored_recordings

_READY_S = 48


def report(name, errors):
    errors = np.abs(errors)
    given = errors[np.isfinite(errors)]
    print(
        f"{name:32} a rate for {len(given):5} of {len(errors):5} ({len(given) / len(errors):4.0%}),"
        f" {np.mean(given <= 2):4.0%} within 2, median error {np.median(given):.1f}"
    )


def neurokit(beats):
    """From the same beats' intervals. It always gives a rate."""
    import neurokit2 as nk

    rate = nk.signal_rate(np.round(beats["t"] * 50).astype(int), 50, desired_length=180 * 50)
    try:
        return float(np.median(nk.rsp_rate(nk.ecg_rsp(rate, 50), sampling_rate=50)))
    except (IndexError, ValueError):
        return math.nan


def accuracy():
    whole, live, intervals, peer = [], [], [], []
    for _, truth, found, past in scored_recordings(reference("data/breathing")):
        whole.append(found - truth)
        live += list(past.metrics["breathing_rate"][past.metrics["t"] > _READY_S] - truth)
        intervals.append(breathing_rate(past.intervals["rr"].copy()) - truth)
        peer.append(neurokit(past.labels) - truth)
    report("analyze, people", whole)
    report("live, beats after the first 48 s", live)
    report("intervals alone, people", intervals)
    report("NeuroKit2, intervals, people", peer)


def white_noise(hr, count=20_000):
    """Beats whose intervals and sizes are random. All three shape series are then the same."""
    rng, beats = np.random.default_rng(0), np.zeros(count, LABEL)
    beats["rr"], beats["usable"] = 60_000 / hr * rng.normal(1, 0.03, count), True
    beats["t"] = beats["at"] = np.cumsum(beats["rr"]) / 1000
    beats["index"] = np.round(128 * beats["t"])
    beats["known"] = beats["index"] + 32
    wave = np.zeros((1, beats["known"][-1]), np.float32)
    wave[0, beats["index"].astype(int)] = rng.normal(1, 0.05, count)
    return beats, Wave(wave, 0)


def run(beats, wave):
    metrics = np.zeros(len(beats), METRICS)
    metrics["at"], rhythm = beats["at"], np.zeros(len(beats), RHYTHM)
    seconds = best_time(lambda: BreathingRate().fill(beats, rhythm, wave, metrics), 15)
    return np.isfinite(metrics["breathing_rate"]).mean(), 1e6 * seconds / len(beats)


def noise_and_cost():
    for hr in (45, 60, 75, 120):
        beats, wave = white_noise(hr)
        shown, cost = run(beats, wave)
        beats["index"] = math.nan
        alone, cost_alone = run(beats, NO_WAVE)
        print(
            f"white noise at {hr:3} bpm: a rate {shown:.1%} of the time, {cost:.2f} µs a beat;"
            f" intervals alone {alone:.1%}, {cost_alone:.2f} µs"
        )
    print(f"state: {len(pickle.dumps(BreathingRate())) / 1000:.1f} kB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    accuracy()
    noise_and_cost()
