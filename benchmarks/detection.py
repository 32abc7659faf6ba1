"""Accuracy and delay of beat detection, beside the classic detector and sleepecg's.

With --folds FOLDER (from `python -m scripts.train beats --folds FOLDER`), each mitdb record is
scored by networks that never saw its person.
"""

import argparse
from pathlib import Path

import numpy as np
import sleepecg
import wfdb
from scipy.signal import resample_poly

from benchmarks.common import reference
from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render
from ecgmon.monitor.evaluation.beats import BeatScore, match, score_beats
from scripts.beats.folds import fold_weights, is_held_out
from scripts.rigs.noisy_strips import SECONDS, noisy_strips

FIRST, SECOND, BOTH = [0], [1], [0, 1]
# For each database: the channels, and the rate to resample to.
CASES = {
    "mitdb": ((FIRST, None), (FIRST, 128), (FIRST, 1000), (SECOND, None), (BOTH, None)),
    "nstdb": ((FIRST, None), (SECOND, None), (BOTH, None)),
    "svdb": ((FIRST, None), (BOTH, None)),
    "qtdb": ((FIRST, None),),
    "cpsc2021": ((FIRST, None), (SECOND, None), (BOTH, None)),
}
STRIPS_EACH, EDGE_S = 40, 0.5


def records(name):
    paths = [path.with_suffix("") for path in sorted(reference(f"data/{name}").glob("*.atr"))]
    return [path for path in paths if name != "svdb" or is_held_out(name, path)]


def find_beats(samples, fs, **options):
    finder = BeatFinder(fs, samples.shape[1], **options)
    return np.r_[finder.push(samples).beats, finder.interrupt().beats]


def peers(samples, fs):
    """The times of beats by the classic detector and by sleepecg's."""
    classic = find_beats(samples, fs, detector="classic")["t"]
    return classic, sleepecg.detect_heartbeats(samples[:, 0], fs) / fs


def report(name, folds):
    scores = [[BeatScore()] * 3 for _ in CASES[name]]
    delays = [[] for _ in CASES[name]]
    for path in records(name):
        record, annotations = wfdb.rdrecord(str(path)), read_annotations(path, "atr")
        for (channels, fs), score, delay in zip(CASES[name], scores, delays, strict=True):
            samples, fs = record.p_signal[:, channels], fs or record.fs
            samples = resample_poly(samples, fs, record.fs)
            beats = find_beats(samples, fs, weights=fold_weights(folds, path))
            score[0] += score_beats(annotations, beats["t"], beats["trusted"])
            delay.append(beats["at"] - beats["t"])
            for k, times in enumerate(peers(samples, fs) if channels != BOTH and not folds else ()):
                score[k + 1] += score_beats(annotations, times, np.ones(len(times), bool))
    for (channels, fs), (ours, *others), delay in zip(CASES[name], scores, delays, strict=True):
        cells = [ours.as_dict()[key] for key in ("se", "ppv", "f1", "trusted_se", "trusted_ppv")]
        cells += [*np.percentile(np.hstack(delay), [50, 99]), *(s.as_dict()["f1"] for s in others)]
        title = f"| {name} | {'both' if channels == BOTH else channels[0]} | {fs or record.fs:g} |"
        print(title, *("|" if np.isnan(cell) else f"{cell:.2f} |" for cell in cells), flush=True)


def report_strips():
    scores = dict.fromkeys(("default", "classic", "sleepecg"), BeatScore())
    paths = records("cpsc2021") + records("qtdb")
    for samples, fs, true in noisy_strips(paths, reference("data/nstdb"), STRIPS_EACH):
        found = (find_beats(samples[:, None], fs)["t"], *peers(samples[:, None], fs))
        for name, times in zip(scores, found, strict=True):
            hits, right = match(true, times)
            hits, right = (
                marks[abs(t - SECONDS / 2) < SECONDS / 2 - EDGE_S]
                for marks, t in ((hits, true), (right, times))
            )
            scores[name] += BeatScore(hits.sum(), (~hits).sum(), (~right).sum())
    for name, score in scores.items():
        print(f"Noisy strips of {SECONDS} s, {name}. {score.lines()[0]}")


def report_timing():
    beats = rhythms.exercise(900)
    for noise in (0.01, 0.03, 0.05):
        times = find_beats(render(beats, 130, noise=noise, wander=0.2)[:, None], 130)["t"]
        error = 1000 * np.sqrt(np.mean(np.diff(times - beats.times) ** 2))
        print(f"RR error at 130 Hz, 90 to 185 bpm, {noise} mV of noise: {error:.2f} ms RMS")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=Path, metavar="FOLDER")
    folds = parser.parse_args().folds
    print(
        "| Database | Channel | Hz | Se % | +P % | F1 % | Trusted Se % | Trusted +P % "
        "| Median delay, s | 99 %, s | Classic F1 % | sleepecg F1 % |"
    )
    print("|---" * 12 + "|")
    for name in ["mitdb"] if folds else CASES:
        report(name, folds)
    if not folds:
        report_strips()
        report_timing()


if __name__ == "__main__":
    main()
