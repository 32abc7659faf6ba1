"""Alarms on real emergencies and in ordinary records, with the bedside profile.

python -m benchmarks.alarms [--folds DIR] [--label-folds DIR] [--channel N] [DATABASE ...]

Out of fold, give the folders that `python -m scripts.train alarms --folds DIR` and
`python -m scripts.train labels --folds DIR` wrote.
"""

import argparse
from contextlib import closing
from pathlib import Path

from benchmarks.common import reference
from ecgmon.algorithms.alarms.vitals import VitalsTracker
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.evaluation.alarms import (
    AlarmScore,
    challenge_settings,
    read_alarms,
    score_alarm,
)
from ecgmon.monitor.evaluation.arrest import ArrestScore, score_arrest
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings
from scripts.alarms.folds import network_for
from scripts.labels.recordings import fold as label_fold

DATABASES = ("cinc2015", "vfdb", "cudb", "aami-ec13", "mitdb", "svdb", "qtdb", "nstdb", "cpsc2021")


def play(header, options, settings):
    database, name = header.parent.name, header.stem
    with closing(open_file(header, ReadOptions(channel=options.channel))) as source:
        pipeline = Pipeline(source.info, settings, metrics=False)
        leads = len(source.info.lead_names)
        if options.folds:
            pipeline.vitals = VitalsTracker(leads, str(network_for(options.folds, database, name)))
        if options.label_folds:
            weights = options.label_folds / f"fold{label_fold(database, name)}.npz"
            pipeline.labeller = Labeller(source.info.fs, leads, str(weights))
        steps = [*map(pipeline.push, source.blocks()), pipeline.finish()]
    return [alert for step in steps for alert in step.alerts], pipeline.now


def judged_alarms(folder, options):
    total, missed = AlarmScore(), []
    for name, alarm in read_alarms(folder).items():
        alerts, end = play(
            folder / f"{name}.hea", options, challenge_settings(Settings.for_profile())
        )
        score = score_alarm(alarm, alerts, end)
        total += score
        missed += [name] * score.counts[alarm, False] * alarm.is_true
    return [*total.lines(), f"Missed: {' '.join(missed)}"]


def standard_waveforms(folder, options):
    for header in sorted(folder.glob("aami4*.hea")):
        alerts, _ = play(header, options, Settings.for_profile())
        onsets = (f"{a.name} at {a.at:.1f} s" for a in alerts if a.state == "on")
        yield f"{header.stem}: {', '.join(onsets)}"


def annotated(folder, options):
    scores = {}
    for header in (path.with_suffix(".hea") for path in sorted(folder.glob("*.atr"))):
        alerts, end = play(header, options, Settings.for_profile())
        scores[header.stem] = score_arrest(read_annotations(header, "atr"), alerts, end)
    total = sum(scores.values(), ArrestScore())
    culprits = [name for name, one in scores.items() if one.false_asystole + one.false_ventricular]
    return [f"{total.seconds / 3600:.1f} hours", *total.lines(), f"False in: {' '.join(culprits)}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=DATABASES)
    parser.add_argument("--folds", type=Path)
    parser.add_argument("--label-folds", type=Path)
    parser.add_argument("--channel")
    options = parser.parse_args()
    special = {"cinc2015": judged_alarms, "aami-ec13": standard_waveforms}
    for name in options.databases:
        lines = special.get(name, annotated)(reference(f"data/{name}"), options)
        print(name, *lines, sep="\n  ", flush=True)


if __name__ == "__main__":
    main()
