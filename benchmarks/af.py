"""The AF detector's cost, and its accuracy through the whole pipeline.

    python -m benchmarks.af                 the cost, and the databases it was never fitted on
    python -m benchmarks.af ltafdb mitdb    those databases; `all` takes about five minutes

On a database that was fitted on, each record is judged only by the networks that never saw its
person. `--committee` uses all of them instead, as the product does.
"""

import argparse
import pickle
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.common import best_time, reference
from ecgmon.algorithms.beats.finder import BeatFinder, FoundBeat
from ecgmon.algorithms.rhythm.af import AfDetector, Verdict
from ecgmon.drivers.blocks import Block, Intervals, Samples
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.simulator.rhythms import atrial_fibrillation, join, sinus
from ecgmon.drivers.simulator.waveform import render
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.evaluation.af import AfScore, score_af, score_spans
from ecgmon.monitor.evaluation.af_verdicts import VerdictScore, read_labels, score_verdict
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings
from scripts.af.records import gudb_intervals
from scripts.training.folds import fold_of

INDEPENDENT = ("afdb", "cpsc2021")
FITTED = ("ltafdb", "nsrdb", "gudb", "mitdb", "nstdb", "cinc2017")
_BEATS_FROM = {"afdb": "qrs", "ltafdb": "atr", "nsrdb": "atr"}
_SHORTEST_S = 9


def run(info: SourceInfo, blocks: Iterable[Block], fold: int | None) -> tuple[list[Alert], Verdict]:
    pipeline = Pipeline(info, Settings.for_profile("wearable", correction=False), metrics=False)
    if fold is not None:
        pipeline.rhythm.hold_out(fold)
    steps = (pipeline.push(block) for block in blocks)
    alerts = [event for step in steps for event in step.events if isinstance(event, Alert)]
    alerts += [event for event in pipeline.finish().events if isinstance(event, Alert)]
    return alerts, pipeline.rhythm.verdict()


def held_out(database: str, record: Path, committee: bool) -> int | None:
    if committee or database in INDEPENDENT:
        return None
    if database == "nstdb":  # two of mitdb's people, with noise
        return fold_of("mitdb", Path(record.stem[:3]))
    return fold_of(database, record)


def annotated(database: str, committee: bool) -> Iterator[AfScore]:
    for labels in sorted(reference(f"data/{database}").glob("*.atr")):
        header = labels.with_suffix(".hea")
        beats_from = _BEATS_FROM.get(database)
        end = read_annotations(header, beats_from or "atr").times[-1]
        with closing(open_file(header, ReadOptions(annotations=beats_from))) as source:
            alerts, _ = run(source.info, source.blocks(), held_out(database, header, committee))
        yield score_af(read_annotations(header, "atr"), alerts, float(end))


def exercising(committee: bool) -> Iterator[AfScore]:
    for path in sorted(reference("data/gudb").glob("*/*.tsv")):
        rr = gudb_intervals(path)
        info = SourceInfo(content="rr", format="gudb")
        alerts, _ = run(info, [Intervals(rr)], held_out("gudb", path, committee))
        yield score_spans([], alerts, rr.sum() / 1000)


def hand_held(committee: bool, seconds: float | None = None) -> Iterator[VerdictScore]:
    """Whole records, or so many seconds from the middle of each."""
    folder = reference("data/cinc2017")
    for name, label in read_labels(folder).items():
        with closing(open_file(folder / name)) as source:
            ecg = np.concatenate([b.values for b in source.blocks() if isinstance(b, Samples)])
        if seconds is not None:
            count = round(seconds * source.info.fs)
            ecg = ecg[max(0, len(ecg) - count) // 2 :][:count]
        fold = held_out("cinc2017", folder / name, committee)
        yield score_verdict(label, run(source.info, [Samples(ecg)], fold)[1])


def accuracy(database: str, committee: bool) -> list[str]:
    if database == "cinc2017":
        whole, cut = (sum(hand_held(committee, s), VerdictScore()) for s in (None, _SHORTEST_S))
        return [*whole.lines(), f"Cut to {_SHORTEST_S} s:", *cut.lines()]
    scores = exercising(committee) if database == "gudb" else annotated(database, committee)
    return sum(scores, AfScore()).lines()


def cost() -> list[str]:
    ecg = render(join(sinus(1200), atrial_fibrillation(1200)), 130)
    beats = [found for found in BeatFinder(130).push(ecg) if isinstance(found, FoundBeat)]
    times = np.array([beat.position / 130 for beat in beats])
    timing = list(zip(times.tolist(), (1000 * np.diff(times, prepend=0)).tolist(), strict=True))

    def detect(with_shapes: bool) -> AfDetector:
        detector = AfDetector()
        for (t, rr), beat in zip(timing, beats, strict=True):
            detector.push(t, rr, beat.shape if with_shapes else None)
        return detector

    alone, shaped = (1e6 * best_time(lambda w=w: detect(w)) / len(beats) for w in (False, True))
    return [
        f"CPU time a beat: {alone:.1f} µs from intervals, {shaped:.1f} µs with the waveform",
        f"State of one stream, pickled: {len(pickle.dumps(detect(True))) / 1000:.1f} kB",
    ]


def main() -> None:
    known = (*INDEPENDENT, *FITTED)
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("databases", nargs="*", help=f"all, or any of {', '.join(known)}")
    parser.add_argument("--committee", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.databases) - {*known, "all"}:
        parser.error(f"unknown database {', '.join(sorted(unknown))}")
    if not options.databases:
        print(*cost(), sep="\n")
    for database in known if "all" in options.databases else options.databases or INDEPENDENT:
        fitted = "fitted on" if options.committee else "out of fold"
        print(f"{database} ({'independent' if database in INDEPENDENT else fitted})")
        print(
            *(f"  {line}" for line in accuracy(database, options.committee)), sep="\n", flush=True
        )


if __name__ == "__main__":
    main()
