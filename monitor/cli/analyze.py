"""`ecgmon analyze`: the Holter summary and every measure of one or more recordings."""

import argparse
import gc
import shutil
import sys
from pathlib import Path

from ecgmon.monitor.cli.analysis_options import (
    add_analysis_arguments,
    analysis_request,
    check_endings,
    one_standard_output,
)
from ecgmon.monitor.cli.batch_options import add_batch_arguments
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.cli.reading import add_reading_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("files", nargs="*", metavar="FILE", help="recordings, or folders of them")
    parser.add_argument(
        "--list", action="store_true", help="list the measures and their parameters"
    )
    parser.add_argument(
        "--join", action="store_true", help="treat the files as consecutive parts of one recording"
    )
    add = parser.add_argument_group(
        "output", "Without any of the first four, a table."
    ).add_argument
    add("--json", action="store_true", help="print one JSON object a line for each file")
    add("--csv", type=Path, metavar="OUT", help="write a row for each file; - is standard output")
    add("--html", metavar="OUT", help="write a report; into FOLDER/ one for each file")
    add("--pdf", metavar="OUT", help="write the report as PDF; into FOLDER/ one for each file")
    add("--paper", type=str.lower, choices=("a4", "letter"), help="of the PDF (default: by locale)")
    add("--full-disclosure", action="store_true", help="end the report with all of the ECG")
    add("--per-segment", action="store_true", help="give every segment's values, a CSV row each")
    add("--moving-window", metavar="LENGTH", help="give results for each window, as 120 or 2m")
    add("--step", metavar="LENGTH", help="between windows (default: their length)")
    add("--long", action="store_true", help="give the CSV a row for each measure, not a column")
    add("--methods", action="store_true", help="also give a methods paragraph, with citations")
    add("--identity", action="store_true", help="include names and birth dates that files hold")
    add_analysis_arguments(parser)
    add_batch_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Analyse the files. The status is 1 if any could not be read."""
    if not args.files and not args.list:
        raise UsageError("name at least one FILE.\nSee `ecgmon analyze --help`.")
    one_standard_output(args)
    check_endings(args)
    if (args.paper and not args.pdf) or (args.full_disclosure and not (args.pdf or args.html)):
        raise UsageError("--paper needs --pdf, and --full-disclosure needs --pdf or --html.")
    if args.long and not args.csv:
        raise UsageError("--long needs --csv.")
    if args.pdf == "-" and sys.stdout.isatty():
        raise UsageError("a PDF cannot be shown in a terminal. Give --pdf the name of a file.")

    gc.set_threshold(20_000)  # else collections walk all of Numba, for half a second of a report
    from dataclasses import replace
    from functools import partial

    from ecgmon.monitor.analysis.analyze import Files, joint_name
    from ecgmon.monitor.analysis.cohort import analyze_all
    from ecgmon.monitor.analysis.inputs import recordings
    from ecgmon.monitor.analysis.output.as_table import measure_list
    from ecgmon.monitor.cli.delivery import Delivery
    from ecgmon.monitor.report.writing import analyze_and_draw
    from ecgmon.monitor.text import say

    width = shutil.get_terminal_size((100, 24)).columns
    if args.list:
        print(measure_list(width))
        return 0
    request = replace(
        analysis_request(args),
        identity=args.identity,
        curves=args.json,
        report=bool(args.html or args.pdf),
    )
    found = recordings(args.files)
    inputs = [path for _, path in found]
    batch: list[tuple[str, Files]] = list(found)
    if args.join:
        batch = [(joint_name([name for name, _ in found]), tuple(inputs))]
    kept = [path for path in (args.phases, request.config.study.flags.get("phases")) if path]
    delivery = Delivery([name for name, _ in batch], [*inputs, *kept], request, args, width)
    work = partial(analyze_and_draw, request=request, full_disclosure=args.full_disclosure)
    outcomes = analyze_all(work, batch, jobs=args.jobs, scheduler=args.scheduler)
    failed = 0
    for outcome, (name, _) in zip(outcomes, batch, strict=True):
        if outcome is None:
            failed += 1
        else:
            outcome[0].file = name  # as it was given, not as a cluster's worker saw it
            delivery.add(*outcome)
    if failed < len(batch):
        delivery.finish()
    if failed and len(batch) > 1:
        say(f"ecgmon: {failed} of {len(batch)} files could not be analysed.")
    return 1 if failed else 0
