"""Score the beat labels end to end, and time the labeller.

Without --folds the shipped weights are scored, which were fitted on these people and so flatter.
"""

import argparse
from contextlib import closing
from functools import cache
from pathlib import Path

import numpy as np
import sleepecg
import wfdb

from benchmarks.common import best_time
from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.algorithms.tables import Label, Sensed, Table
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.evaluation.classes import ROWS, ClassScore, score_classes
from ecgmon.monitor.evaluation.playing import play
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings
from scripts.labels.examples import as_intervals
from scripts.labels.recordings import DS2, PACED, fold
from scripts.training.datasets import dataset, headers

INPUTS = {
    "two leads": ReadOptions(),
    "one lead": ReadOptions(channel="0"),
    "intervals": ReadOptions(annotations="atr"),
}
_V, _PACED_ROW = list(ROWS).index("V"), list(ROWS).index("Q")


@cache
def labels_of(header: Path, given: str, folds: Path | None) -> Table:
    with closing(open_file(header, INPUTS[given])) as source:
        pipeline = Pipeline(source.info, Settings.for_profile(), metrics=False)
        weights = folds and folds / f"fold{fold(header.parent.name, header.stem)}.npz"
        pipeline.labeller = Labeller(source.info.fs, len(pipeline.labeller.leads), weights)
        return play(pipeline, source.blocks()).labels


def scored(header: Path, given: str, folds: Path | None) -> ClassScore:
    labels = labels_of(header, given, folds)
    annotations = read_annotations(header.with_suffix(""), "atr")
    return score_classes(annotations, labels["t"], labels["label"])


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def _shares(figures: dict[str, float], *keys: str) -> list[str]:
    return [f"{figures[f'{key}_se']:.1f} / {figures[f'{key}_ppv']:.1f}" for key in keys]


def _burden_is_near(score: ClassScore) -> bool:
    labelled, annotated = score.beats[:, :-1], score.beats[:-1]
    found = labelled[:, Label.V].sum() / labelled.sum()
    return abs(found - annotated[_V].sum() / annotated.sum()) < 0.01


def accuracy(folds: Path | None) -> None:
    mitdb = [header for header in headers("mitdb") if header.stem not in PACED]
    groups = {
        "mitdb DS2": [h for h in mitdb if h.stem in DS2],
        "DS2 without 232": [h for h in mitdb if h.stem in DS2 and h.stem != "232"],
        "mitdb DS1": [h for h in mitdb if h.stem not in DS2],
        "svdb": headers("svdb"),
        "svdb without 865": [h for h in headers("svdb") if h.stem != "865"],
        "nstdb": [h for h in headers("nstdb") if h.stem[0].isdigit()],
    }
    _row(
        "Data", "Input", "V", "S", "Burden", "V couplets", "Short V runs", "Long V runs", "False P"
    )
    for name, records in groups.items():
        for given in ("two leads", "one lead"):
            scores = [scored(header, given, folds) for header in records]
            total = sum(scores, ClassScore())
            near, figures = sum(map(_burden_is_near, scores)), total.as_dict()
            runs = _shares(figures, "v_couplets", "v_short_runs", "v_long_runs")
            false_p = total.beats[:_PACED_ROW, Label.P].sum()
            _row(
                name, given, *_shares(figures, "v", "s"), f"{near} of {len(scores)}", *runs, false_p
            )
    for name in ("mitdb DS2", "svdb"):
        figures = sum((scored(h, "intervals", folds) for h in groups[name]), ClassScore()).as_dict()
        print(f"{name}, early beats from intervals:", *_shares(figures, "early"), end=", ")
        print(f"F1 {figures['early_f1']:.1f}")
    for given in ("two leads", "one lead"):
        paced = [scored(dataset("mitdb") / f"{name}.hea", given, folds) for name in PACED]
        counts = sum(paced, ClassScore()).beats[_PACED_ROW]
        print(
            f"Paced beats, {given}: {counts[Label.P]} P and {counts[Label.V]} V of {counts.sum()}"
        )
    shapes(mitdb + groups["svdb"], folds)
    healthy_straps()


def shapes(records: list[Path], folds: Path | None) -> None:
    """How many shapes a report would have to show."""
    counts = []
    for header in records:
        labels = labels_of(header, "two leads", folds)
        numbers = labels["shape"][labels["label"] == Label.V]
        if len(numbers) >= 20:
            sizes = np.sort(np.bincount(numbers[numbers >= 0]))[::-1]
            counts.append(((sizes > 0).sum(), 100 * sizes[:3].sum() / len(numbers)))
    shown, covered = np.array(counts).T
    print(
        f"V shapes in {len(counts)} records with 20 V beats or more: median {np.median(shown):.0f},"
        f" at most {shown.max():.0f}; the three largest hold a median {np.median(covered):.0f} %"
    )


def healthy_straps() -> None:
    """Healthy people sitting and exercising, on whom nothing was fitted."""
    straps = [as_intervals(np.loadtxt(path) / 250) for path in dataset("gudb").glob("*/*.tsv")]
    labels = np.concatenate([Labeller(None).push(strap)["label"] for strap in straps])
    print(f"gudb: {(labels == Label.E).sum()} E among {len(labels):,} beats")


def _label_all(pushes: list[Sensed]) -> None:
    labeller = Labeller(360.0)
    for sensed in pushes:
        labeller.push(sensed)


def cost() -> None:
    paths = [str(header.with_suffix("")) for header in headers("mitdb")[::3]]
    ecg = np.concatenate([wfdb.rdrecord(path, channels=[0]).p_signal[:, 0] for path in paths])
    whole, finder = BeatFinder(360.0).push(ecg), BeatFinder(360.0)
    small = [finder.push(block) for block in ecg[: 73 * 5000].reshape(-1, 73)]
    ours = best_time(lambda: _label_all([whole]), 3) / len(whole.beats)
    peer = best_time(lambda: sleepecg.detect_heartbeats(ecg, 360), 3) / len(whole.beats)
    print(f"One lead: {1e6 * ours:.1f} µs a beat, beside {1e6 * peer:.1f} for sleepecg's detector")
    print(
        f"{1e6 * best_time(lambda: _label_all(small), 3) / len(small):.1f} µs a push of 73 samples"
    )
    print(f"{(Labeller(360.0).state.nbytes + Labeller(360.0).leads.nbytes) / 1000:.1f} kB of state")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.labels", description=__doc__)
    parser.add_argument("part", choices=["accuracy", "cost"])
    parser.add_argument("--folds", type=Path, help="from: python -m scripts.train labels --folds")
    options = parser.parse_args()
    if options.part == "accuracy":
        accuracy(options.folds)
    else:
        cost()


if __name__ == "__main__":
    main()
