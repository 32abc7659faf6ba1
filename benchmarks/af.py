"""The AF detector's cost, and its accuracy through the whole pipeline.

    python -m benchmarks.af                 the cost, and the databases it was never fitted on
    python -m benchmarks.af ltafdb mitdb    those databases; `all` takes about two minutes

On a database that was fitted on, each record is judged by networks that never saw its person.
"""

import argparse
import pickle
from functools import partial

import numpy as np

from benchmarks.common import best_time, reference
from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.algorithms.rhythm.detector import AfDetector
from ecgmon.algorithms.tables import NO_WAVE, Table, Wave
from ecgmon.drivers.simulator.rhythms import atrial_fibrillation, join, sinus
from ecgmon.drivers.simulator.waveform import render
from ecgmon.monitor.evaluation.af import AfScore, percent
from ecgmon.monitor.evaluation.af_verdicts import VerdictScore, read_labels
from scripts.af.held_out import FITTED_ON
from scripts.rigs.af import Trial

NEVER_FITTED = ("afdb", "cpsc2021", "actes")
_HEALTHY = {"gudb": "*/*.tsv", "actes": "[0-9]*.csv"}
_SHORTEST_S = 9
_FS, _PACKET = 130, 73  # a Polar H10's

Pushes = list[tuple[Table, Table, Wave]]


def accuracy(trial: Trial) -> list[str]:
    folder = reference(f"data/{trial.database}")
    if trial.database in _HEALTHY:
        paths = sorted(folder.glob(_HEALTHY[trial.database]))
        return sum(map(trial.healthy, paths), AfScore()).lines()
    if labels := read_labels(folder):
        whole, cut = (
            sum(
                (trial.hand_held(folder / n, a, seconds) for n, a in labels.items()), VerdictScore()
            )
            for seconds in (None, _SHORTEST_S)
        )
        return [*whole.lines(), f"Cut to {_SHORTEST_S} s:", *cut.lines()]
    headers = [path.with_suffix(".hea") for path in sorted(folder.glob("*.atr"))]
    scores, ectopic = zip(*map(trial.annotated, headers), strict=True)
    called_s, ectopic_s = np.sum(ectopic, axis=0)
    lines = [] if trial.database == "svdb" else sum(scores, AfScore()).lines()  # no rhythm labels
    if ectopic_s:
        lines.append(
            f"Among frequent atrial premature beats: {percent(called_s, ectopic_s):.2f} % "
            f"of {ectopic_s / 3600:.1f} h called AF"
        )
    return lines


def _sense(ecg: np.ndarray, block: int) -> Pushes:
    finder, labeller = BeatFinder(_FS), Labeller(_FS)
    sensed = (finder.push(ecg[start : start + block]) for start in range(0, len(ecg), block))
    return [
        (labeller.push(one), one.ticks, Wave(one.wave.values.copy(), one.wave.first))
        for one in sensed
    ]


def _detect(pushes: Pushes) -> AfDetector:
    detector = AfDetector()
    for push in pushes:
        detector.push(*push)
    return detector


def cost() -> list[str]:
    ecg = render(join(sinus(1200), atrial_fibrillation(1200)), _FS)
    bulk, live = _sense(ecg, len(ecg)), _sense(ecg, _PACKET)
    labels, ticks, _ = bulk[0]
    runs = ([(labels, ticks, NO_WAVE)], bulk, live)
    alone, shaped, packets = (1e6 * best_time(partial(_detect, pushes), 9) for pushes in runs)
    finding = 1e6 * best_time(lambda: BeatFinder(_FS).push(ecg))
    return [
        f"CPU time a beat: {alone / len(labels):.1f} µs from intervals, "
        f"{shaped / len(labels):.1f} µs with one lead "
        f"(finding the beat takes {finding / len(labels):.1f} µs)",
        f"CPU time a push of {_PACKET} samples: {packets / len(live):.1f} µs",
        f"State of one stream, pickled: {len(pickle.dumps(_detect(bulk))) / 1000:.1f} kB",
    ]


def main() -> None:
    known = (*NEVER_FITTED, *FITTED_ON)
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("databases", nargs="*", help=f"all, or any of {', '.join(known)}")
    add("--channel", help="only these leads, such as 0")
    add("--intervals", action="store_true", help="play the annotated beats' times, not the ECG")
    add("--shipped", action="store_true", help="use the product's weights, which saw everyone")
    options = parser.parse_args()
    if unknown := set(options.databases) - {*known, "all"}:
        parser.error(f"unknown database {', '.join(sorted(unknown))}")
    if not options.databases:
        print(*cost(), sep="\n")
    for database in known if "all" in options.databases else options.databases or NEVER_FITTED:
        fitted = "fitted on" if options.shipped else "out of fold"
        print(f"{database} ({'never fitted on' if database in NEVER_FITTED else fitted})")
        trial = Trial(database, options.channel, options.intervals, options.shipped)
        print(*(f"  {line}" for line in accuracy(trial)), sep="\n", flush=True)


if __name__ == "__main__":
    main()
