"""Real ECG, spoilt in known ways: does asystole sound, and does detection come back?

Each record of mitdb gives its first minute. With --folds as in `benchmarks.detection`, the
networks never saw its person.
"""

import argparse
from pathlib import Path
from unittest.mock import patch

import numpy as np
import wfdb

from benchmarks.common import reference
from ecgmon.algorithms.beats import stream
from ecgmon.algorithms.beats.detector import QrsDetector
from ecgmon.algorithms.beats.network import fitted_networks, read_networks
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.evaluation.beats import match
from ecgmon.monitor.events import Alert, Beat
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings
from scripts.beats.recordings import fold_of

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


def detect(samples, start=0.0):
    times = QrsDetector(FS).push(samples)
    return times[(times > start) & (times < 58)]


def recovers(samples, upset, start):
    """Whether every beat from `start` on is found as without the upset, and no other."""
    clean, spoilt = detect(samples), detect(upset(samples))
    found, true = match(clean, spoilt)
    return found[clean > start].all() and true[spoilt > start].all()


def arrest(samples, still):
    """Whether asystole sounds within 10 s, and whether the still minute is free of beats."""
    stop = detect(samples)[-2:] @ [0.35, 0.65]
    beating = samples[: int(stop * FS)]
    pipeline = Pipeline(SourceInfo(content="ecg", format="", fs=FS), Settings.for_profile())
    events = pipeline.push(Samples(np.r_[beating, beating[-1] + still])).events
    alerts = [e.at for e in events if isinstance(e, Alert) and e.name == "asystole"]
    false = [e for e in events if isinstance(e, Beat) and e.t > stop + 0.2]
    return any(stop < at < stop + 9.5 for at in alerts), not false


def networks_for(name, folds):
    if not folds:
        return fitted_networks()
    with folds[fold_of(name, len(folds))].open("rb") as file:
        return read_networks(file)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, nargs="+", metavar="NPZ")
    folds, outcomes = parser.parse_args().folds, {}
    for path in sorted(reference("data/mitdb").glob("*.hea")):
        samples = wfdb.rdrecord(str(path.with_suffix("")), sampto=len(T)).p_signal[:, 0]
        results = {}
        with patch.object(stream, "fitted_networks", return_value=networks_for(path.stem, folds)):
            for name, still in STILL.items():
                case = f"Arrest with {name}"
                results[f"{case}: alert in 10 s"], results[f"{case}: no beat"] = arrest(
                    samples, still
                )
            for name, (upset, start) in UPSETS.items():
                results[f"{name}: same beats from {start} s"] = recovers(samples, upset, start)
        for name, passed in results.items():
            outcomes.setdefault(name, {})[path.stem] = passed
    print("| Case | Records | Failures |\n|---|---|---|")
    for name, passed in outcomes.items():
        failures = " ".join(record for record in passed if not passed[record])
        print(f"| {name} | {sum(passed.values())} of {len(passed)} | {failures} |")


if __name__ == "__main__":
    main()
