"""Accuracy and delay of beat detection, beside sleepecg's detector.

With --folds A B C (the outputs of `scripts.beats.fit --without 0`, 1 and 2), each mitdb record is
scored by networks that never saw its person.
"""

import argparse
from pathlib import Path

import numpy as np
import sleepecg
import wfdb
from scipy.signal import resample_poly

from benchmarks.common import reference
from ecgmon.algorithms.beats.finder import BeatFinder, FoundBeat
from ecgmon.algorithms.beats.network import read_networks
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render
from ecgmon.monitor.evaluation.beats import BeatScore, score_beats
from scripts.beats.recordings import fold_of

# Database, channel and the rate to resample to.
CASES = (
    ("mitdb", 0, None),
    ("mitdb", 0, 128),
    ("mitdb", 0, 1000),
    ("mitdb", 1, None),
    ("nstdb", 0, None),
    ("qtdb", 0, None),
    ("cpsc2021", 0, None),
    ("cpsc2021", 1, None),
)


def find_beats(samples, fs, weights=None):
    """Times, trust and delays."""
    finder = BeatFinder(fs)
    if weights:
        with weights.open("rb") as file:
            finder._stream.networks = read_networks(file)
    findings = finder.push(samples) + finder.interrupt()
    at, position, trusted = np.array([b[:3] for b in findings if isinstance(b, FoundBeat)]).T
    return position / fs, trusted > 0, (at - position) / fs


def report(name, channel, new_fs, folds):
    ours, peer, delays = BeatScore(), BeatScore(), []
    for path in sorted(reference(f"data/{name}").glob("*.atr")):
        record = wfdb.rdrecord(str(path.with_suffix("")), channels=[channel])
        samples, fs = record.p_signal[:, 0], record.fs
        if new_fs:
            samples, fs = resample_poly(samples, new_fs, fs), new_fs
        weights = folds[fold_of(path.stem, len(folds))] if folds else None
        annotations = read_annotations(path.with_suffix(""), "atr")
        times, trusted, delay = find_beats(samples, fs, weights)
        ours += score_beats(annotations, times, trusted)
        delays += delay.tolist()
        times = sleepecg.detect_heartbeats(samples, fs) / fs
        peer += score_beats(annotations, times, np.ones(len(times), bool))
    figures = (ours.as_dict()[key] for key in ("se", "ppv", "f1", "trusted_se", "trusted_ppv"))
    cells = [*figures, *np.percentile(delays, [50, 99]), peer.as_dict()["f1"]]
    print(f"| {name} | {channel} | {fs:g} |", *(f"{cell:.2f} |" for cell in cells), flush=True)


def report_timing():
    beats = rhythms.exercise(900)
    for noise in (0.01, 0.03, 0.05):
        times, *_ = find_beats(render(beats, 130, noise=noise, wander=0.2), 130)
        error = 1000 * np.sqrt(np.mean(np.diff(times - beats.times) ** 2))
        print(f"RR error at 130 Hz, 90 to 185 bpm, {noise} mV of noise: {error:.2f} ms RMS")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, nargs="+", metavar="NPZ")
    folds = parser.parse_args().folds
    print(
        "| Database | Channel | Hz | Se % | +P % | F1 % | Trusted Se % | Trusted +P % "
        "| Median delay, s | 99 %, s | sleepecg F1 % |"
    )
    print("|---" * 11 + "|")
    for name, channel, fs in CASES:
        if name == "mitdb" or not folds:
            report(name, channel, fs, folds)
    if not folds:
        report_timing()


if __name__ == "__main__":
    main()
