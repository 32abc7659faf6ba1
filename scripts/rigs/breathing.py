"""Hearts that breathe at a known rate, and the public recordings that have a breathing wave."""

import numpy as np

from ecgmon.monitor.analysis.analyze import analyze_files
from ecgmon.monitor.analysis.request import make_request


def swinging(seconds, breaths, swing, hr=65.0, noise=0.005, seed=0):
    """Intervals in ms, of a rate that swings by `swing` bpm from trough to crest."""
    rng, t, rr = np.random.default_rng(seed), 0.0, []
    while t < seconds:
        rate = hr + swing / 2 * np.sin(2 * np.pi * breaths / 60 * t)
        rr.append(60 / rate * (1 + noise * rng.standard_normal()))
        t += rr[-1]
    return 1000 * np.array(rr)


def scored_recordings(folder):
    """For each: its name, the wave's rate, the analysis of its ECG, and that analysis' session."""
    for line in (folder / "RATES").read_text().split():
        name, rate = line.split(",")
        request = make_request(measures=["breathing_rate"])
        found = analyze_files(folder / f"{name}.hea", request, keep_ecg=False, keep_metrics=True)
        yield name, float(rate), found.analysis.whole.measures["breathing_rate"], found.session.past
