"""`ecgmon export`."""

import argparse
import math
from contextlib import closing
from functools import partial
from pathlib import Path

from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.cli.reading import add_reading_arguments, read_options
from ecgmon.monitor.cli.time_options import add_range_arguments
from ecgmon.monitor.text import say

_BY_SUFFIX = {
    ".edf": "edf",
    ".hea": "wfdb",
    ".dat": "wfdb",
    "": "wfdb",
    ".txt": "rr",
    ".rr": "rr",
    ".csv": "csv",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="an ECG or RR file, or a recording")
    add(
        "out",
        type=Path,
        metavar="OUT",
        help="a new file: .edf (EDF+), .hea (WFDB), .txt (intervals for Kubios) or .csv",
    )
    add(
        "--format",
        choices=("edf", "wfdb", "rr", "csv", "beats"),
        help="instead of going by OUT's ending; `beats` is a CSV with a row for each beat",
    )
    add("--unreviewed", action="store_true", help="leave out the corrections made with `review`")
    add_range_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    kind = args.format or _BY_SUFFIX.get(args.out.suffix.lower())
    if kind is None or args.out.name in ("-", "", ".."):
        raise UsageError(
            f"cannot tell the format of {args.out}. Name a file that ends in .edf, .hea, .txt or "
            ".csv, or give --format."
        )
    from ecgmon.monitor.analysis.progress import ProgressLine
    from ecgmon.monitor.export.export import export
    from ecgmon.monitor.review.reading import corrections_of, no_corrections
    from ecgmon.monitor.runtime.signals import interrupt_on_termination
    from ecgmon.monitor.runtime.warmup import warm_up
    from ecgmon.monitor.settings import Settings
    from ecgmon.monitor.sources import open_recording, recorded_settings
    from ecgmon.monitor.sources.moments import time_range

    with (
        interrupt_on_termination(),
        closing(open_recording(args.file, read_options(args))) as source,
        closing(ProgressLine()) as progress,
    ):
        for note in source.info.notes:
            say(note)
        settings = recorded_settings(source) or Settings.for_profile()
        warm_up([settings])
        start, end = time_range(args.start, args.end, source.info)
        length = min(source.info.duration_s or math.nan, end) - start

        def on_time(t: float) -> None:
            progress.show("Exporting", (t - start) / length)

        stored = partial(corrections_of, args.file, source, read_options(args))
        corrections = no_corrections if args.unreviewed else stored
        remarks = export(source, settings, args.out, kind, on_time, start, end, corrections)
    for remark in remarks:
        say(remark)
    return 0
