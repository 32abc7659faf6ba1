"""`ecgmon analyze`: every measure of one or more recordings."""

import argparse
import shutil
from pathlib import Path

from ecgmon.monitor.cli.analysis_options import (
    add_analysis_arguments,
    analysis_request,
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
    add = parser.add_argument_group(
        "output", "Without any of the first three, a table."
    ).add_argument
    add("--json", action="store_true", help="print one JSON object a line for each file")
    add("--csv", type=Path, metavar="OUT", help="write a row for each file; - is standard output")
    add("--html", metavar="OUT", help="write a report; into FOLDER/ one for each file")
    add("--per-segment", action="store_true", help="give every segment's values, a CSV row each")
    add("--between-markers", action="store_true", help="analyse each stretch from marker to marker")
    add("--identity", action="store_true", help="include names and birth dates that files hold")
    add_analysis_arguments(parser)
    add_batch_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Analyse the files. The status is 1 if any could not be read."""
    if not args.files and not args.list:
        raise UsageError("name at least one FILE.\nSee `ecgmon analyze --help`.")
    one_standard_output(args)

    from dataclasses import replace

    from ecgmon.monitor.analysis.cohort import analyze_all
    from ecgmon.monitor.analysis.inputs import recordings
    from ecgmon.monitor.analysis.output.as_table import measure_list
    from ecgmon.monitor.analysis.output.delivery import Delivery
    from ecgmon.monitor.text import say

    width = shutil.get_terminal_size((100, 24)).columns
    if args.list:
        print(measure_list(width))
        return 0
    request = replace(
        analysis_request(args),
        per_segment=args.per_segment,
        between_markers=args.between_markers,
        identity=args.identity,
        curves=args.json,
        report=args.html is not None,
    )
    found = recordings(args.files)
    delivery = Delivery(
        found, request, as_json=args.json, csv=args.csv, html=args.html, width=width
    )
    failed = 0
    for analysis in analyze_all(found, request, jobs=args.jobs, scheduler=args.scheduler):
        if analysis is None:
            failed += 1
        else:
            delivery.add(analysis)
    if failed < len(found):
        delivery.finish()
    if failed and len(found) > 1:
        say(f"ecgmon: {failed} of {len(found)} files could not be analysed.")
    return 1 if failed else 0
