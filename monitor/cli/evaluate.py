"""`ecgmon evaluate`: beats, labels, AF and alarms scored against WFDB annotations."""

import argparse
from contextlib import closing
from functools import partial
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.cli.batch_options import add_batch_arguments
from ecgmon.monitor.cli.options import positive_number
from ecgmon.monitor.settings import DETECTORS
from ecgmon.monitor.text import say

_EC57_LEARNING_S = 300.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="annotated WFDB records, or one record")
    add("--json", action="store_true", help="print the scores as one JSON object")
    add(
        "--reference",
        type=_extension,
        default="atr",
        metavar="EXT",
        help="the annotations to score against (default: atr)",
    )
    add(
        "--learning-period",
        action="store_true",
        help="score no beats in each record's first 5 minutes, as EC57 has it",
    )
    add(
        "--detector",
        choices=DETECTORS,
        default="default",
        help="the beat detector; classic is plain Pan–Tompkins",
    )
    add = parser.add_argument_group("reading records").add_argument
    add("--fs", type=positive_number, metavar="HZ", help="the sample rate")
    add(
        "--channel",
        metavar="A,B|all",
        help="the leads, by name or index (default: up to three)",
    )
    add(
        "--annotations",
        type=_extension,
        metavar="EXT",
        help="take beat times from this file instead of the waveform",
    )
    add_batch_arguments(parser)


def _extension(text: str) -> str:
    return text.lstrip(".")


def run(args: argparse.Namespace) -> int:
    """Score the records. The status is 1 if any could not be read."""
    from ecgmon.monitor.analysis.progress import ProgressLine
    from ecgmon.monitor.batch import map_files
    from ecgmon.monitor.evaluation.output import as_json, as_text
    from ecgmon.monitor.evaluation.records import Rules, find_records, score_record
    from ecgmon.monitor.runtime.warmup import warm_up

    headers, labels = find_records(args.folder, args.reference)
    reading = ReadOptions(fs=args.fs, channel=args.channel, annotations=args.annotations)
    start_s = _EC57_LEARNING_S * args.learning_period
    rules = Rules(args.reference, start_s, reading, labels, args.detector)
    warm_up([rules.settings()])
    work = partial(score_record, rules=rules)
    outcomes = map_files(work, headers, jobs=args.jobs, scheduler=args.scheduler)
    scored = []
    with closing(ProgressLine()) as progress, closing(outcomes):
        progress.show("scoring", 0.0)
        for done, (header, outcome) in enumerate(outcomes, 1):
            if isinstance(outcome, InputError):
                progress.erase()
                say(f"ecgmon: {outcome}")
            else:
                scored.append((header.stem, outcome))
            progress.show(f"scored {done} of {len(headers)} records", done / len(headers))
    if scored:
        print(as_json(scored) if args.json else as_text(scored))
    failed = len(headers) - len(scored)
    if failed and len(headers) > 1:
        say(f"ecgmon: {failed} of {len(headers)} records could not be scored, and are left out.")
    return 1 if failed else 0
