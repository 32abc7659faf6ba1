"""Real ECG, spoilt in known ways: are only true beats found, and does detection come back?

Each record of mitdb gives its first minute. With --folds as in `benchmarks.detection`, the
networks never saw its person.
"""

import argparse
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.common import reference
from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.tables import Quality
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.monitor.evaluation.beats import annotated_beats, match
from scripts.beats.folds import fold_weights
from scripts.rigs.standstill import carried_on

FS = 360
T = np.arange(60 * FS) / FS
NOISE = np.random.default_rng(0).standard_normal(len(T))
P_WAVES = np.exp(-0.5 * ((T % 0.8 - 0.4) / 0.022) ** 2)
STILL = {
    "0.005 mV of noise": 0.005 * NOISE,
    "0.03 mV of noise, 0.2 mV of wander": 0.03 * NOISE + 0.2 * np.sin(1.6 * T),
    "P waves of 0.15 mV": 0.01 * NOISE + 0.15 * P_WAVES,
    "pacemaker spikes of 2 mV": 0.01 * NOISE + 2.0 * (np.arange(len(T)) % 300 == 150),
}
# The beats that a person's own waves are taken from, and how they go on.
OWN_WAVES = {
    "own P waves": ("NLR", {}),
    "own P waves and a QRST every 3 s": ("NLR", {"escape_s": 3}),
    "own pacemaker spikes": ("/", {"wave": "spike"}),
}
OWN_SECONDS = 600
LATER = T >= 20
# What is done to the signal, and the time from which detection must be as it was.
UPSETS = {
    "40 mV spike at 0.5 s": (lambda x: x + 40 * (abs(T - 0.5) < 0.01), 5.5),
    "40 mV spike at 20 s": (lambda x: x + 40 * (abs(T - 20) < 0.01), 25),
    "10 s of 2 mV noise": (lambda x: x + 2 * NOISE * (abs(T - 15) < 5), 25),
    "10 s flat": (lambda x: np.where(abs(T - 15) < 5, 0, x), 25),
    "gain times 6": (lambda x: np.where(LATER, 6 * x, x), 30),
    "gain divided by 6": (lambda x: np.where(LATER, x / 6, x), 30),
    "1 mV of 50 Hz hum": (lambda x: x + np.sin(2 * np.pi * 50 * T), 1),
}


def sense(samples, weights, fs=FS):
    return BeatFinder(fs, weights=weights).push(samples)


def recovers(run, samples, upset, start):
    """Whether every beat from `start` on is found as without the upset, and no other."""
    clean, spoilt = (t[t < 58] for t in (run(x).beats["t"] for x in (samples, upset(samples))))
    found, true = match(clean, spoilt)
    return found[clean > start].all() and true[spoilt > start].all()


def stays_true(run, samples, change, escapes=()):
    """Whether only escape beats follow the change. With none, 95 % of the ticks must be QUIET."""
    beats, ticks, _ = run(samples)
    beats, ticks = beats[beats["t"] > change + 0.2], ticks[ticks["at"] > change + 4]
    if len(escapes):
        found, true = match(escapes, beats["t"])
        return found.all() and true.all() and beats["usable"].mean() > 0.9
    return not len(beats) and np.mean(ticks["quality"] == Quality.QUIET) > 0.95


def gives_no_wrong_rate(run, samples, true, speed):
    """Whether under 2 % of the time is in usable intervals that skip or add a beat."""
    beats = run(samples, fs=speed * FS).beats
    beats = beats[beats["usable"]]
    ends, lengths = speed * beats["t"] - 0.1, speed * beats["rr"] / 1000
    wrong = np.searchsorted(true, ends) - np.searchsorted(true, ends - lengths) != 1
    return lengths[wrong].sum() < 0.02 * len(samples) / FS


def outcomes_of(path, run):
    leads, notes = (
        wfdb.rdrecord(str(path), sampto=5 * len(T)).p_signal.T,
        read_annotations(path, "atr"),
    )
    samples, true = leads[0, : len(T)], annotated_beats(notes)
    stop = true[true < 58][-2:] @ [0.35, 0.65]
    beating = samples[: int(stop * FS)]
    for name, still in STILL.items():
        yield f"Arrest with {name}", stays_true(run, np.r_[beating, beating[-1] + still], stop)
    for name, (symbols, options) in OWN_WAVES.items():
        beats = notes.times[np.isin(notes.symbols, list(symbols)) & (notes.times < 60)]
        for channel in range(2 if len(beats) > 30 else 0):
            spoilt = carried_on(leads[channel, : len(T)], FS, beats, OWN_SECONDS, **options)
            yield f"10 minutes of {name}, channel {channel}", stays_true(run, *spoilt)
    for name, (upset, start) in UPSETS.items():
        yield f"{name}: same beats from {start} s", recovers(run, samples, upset, start)
    for speed in (2, 5):
        passed = gives_no_wrong_rate(run, leads[0], true, speed)
        yield f"5 minutes at {speed} times the speed: no wrong rate", passed
    share = run(leads[0], fs=2 * FS).beats["usable"].sum() / np.sum(true < 300)
    yield "5 minutes at twice the speed: 90 % of intervals usable", share > 0.9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, metavar="FOLDER")
    folds, outcomes = parser.parse_args().folds, defaultdict(dict)
    for path in sorted(reference("data/mitdb").glob("*.hea")):
        run = partial(sense, weights=fold_weights(folds, path))
        for name, passed in outcomes_of(path.with_suffix(""), run):
            outcomes[name][path.stem] = passed
    print("| Case | Records | Failures |\n|---|---|---|")
    for name, passed in outcomes.items():
        failures = " ".join(record for record in passed if not passed[record])
        print(f"| {name} | {sum(passed.values())} of {len(passed)} | {failures} |")


if __name__ == "__main__":
    main()
