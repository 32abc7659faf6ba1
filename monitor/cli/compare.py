"""`ecgmon compare`: two groups, or the same people under two conditions."""

import argparse
import os
import shutil
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.analysis_options import (
    add_analysis_arguments,
    analysis_request,
    changes_analysis,
    check_endings,
    one_standard_output,
)
from ecgmon.monitor.cli.batch_options import add_batch_arguments
from ecgmon.monitor.cli.options import UsageError, comma_list
from ecgmon.monitor.cli.reading import add_reading_arguments
from ecgmon.monitor.text import say

if TYPE_CHECKING:
    from ecgmon.monitor.analysis.comparison.compare import Comparison


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("first", type=Path, metavar="FIRST", help="a folder of recordings, or an `analyze` CSV")
    add("second", type=Path, metavar="SECOND", help="likewise; changes are from FIRST to SECOND")
    add("--paired", action="store_true", help="the same people twice, matched by file name")
    add("--names", type=_two_names, metavar="A,B", help="what to call the two sides")
    add = parser.add_argument_group("output", "Without any of these, a table.").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add(
        "--csv", type=Path, metavar="OUT", help="write a row for each measure; - is standard output"
    )
    add("--html", type=Path, metavar="OUT", help="write a report with ROC and paired plots")
    add_analysis_arguments(parser)
    add_batch_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Compare the groups. The status is 1 if any recording could not be read."""
    one_standard_output(args)
    check_endings(args)

    from ecgmon.monitor.analysis.analyze import analyze
    from ecgmon.monitor.analysis.cohort import analyze_all
    from ecgmon.monitor.analysis.comparison.compare import compare
    from ecgmon.monitor.analysis.comparison.groups import analysed_group, table_group
    from ecgmon.monitor.analysis.inputs import in_folder
    from ecgmon.monitor.analysis.output.files import check_outputs

    request, paths = analysis_request(args), (args.first, args.second)
    sides = list(zip(args.names or _names(*paths), paths, strict=True))
    tables = {name: table_group(name, path) for name, path in sides if not path.is_dir()}
    if len(tables) == len(sides) and changes_analysis(args):
        raise UsageError(
            "tables are analysed already: of the analysis flags, give only --measures."
        )
    found = [(name, file) for name, path in sides if name not in tables for file in in_folder(path)]
    check_outputs([args.csv, args.html], [*paths, *(file for _, file in found)])
    files = [(str(file), file) for _, file in found]
    work = partial(analyze, request=request)
    analyses = list(analyze_all(work, files, jobs=args.jobs, scheduler=args.scheduler))
    for (file, _), analysis in zip(files, analyses, strict=True):
        if analysis:
            analysis.file = file  # as it was given, not as a cluster's worker saw it
    results = [(name, analysis) for (name, _), analysis in zip(found, analyses, strict=True)]
    first, second = (
        tables.get(name) or analysed_group(name, [a for side, a in results if side == name])
        for name, _ in sides
    )
    _deliver(compare(first, second, request.keys, paired=args.paired), args)
    return 0 if all(analyses) else 1


def _deliver(comparison: "Comparison", args: argparse.Namespace) -> None:
    from ecgmon.monitor.analysis.comparison import output
    from ecgmon.monitor.analysis.output.files import STANDARD_OUTPUT, announce, write_text

    if args.csv:
        write_text(args.csv, [output.comparison_csv(comparison)])
    if args.html:
        from ecgmon.monitor.report.comparison import comparison_article
        from ecgmon.monitor.report.formats.html import html_page

        write_text(args.html, html_page([comparison_article(comparison)]))
    if args.json:
        print(output.comparison_json(comparison))
    elif STANDARD_OUTPUT in (args.csv, args.html):
        for caution in comparison.cautions:
            say(caution)
    else:
        print(output.comparison_table(comparison, shutil.get_terminal_size((100, 24)).columns))
    announce(args.csv, args.html)


def _names(first: Path, second: Path) -> list[str]:
    """The shortest ends of the two paths that differ."""
    if first.resolve() == second.resolve():
        raise InputError(f"both sides are {first}. Name two different folders or tables.")
    paths = [Path(os.path.abspath(path)) for path in (first, second)]  # noqa: PTH100
    names = [path.name if path.is_dir() else path.stem for path in paths]
    depth = 0
    while names[0] == names[1]:
        depth += 1
        names = ["/".join(path.parts[-depth:]) for path in paths]
    return names


def _two_names(text: str) -> list[str]:
    names = comma_list(text)
    if len(names) != 2 or names[0] == names[1]:
        raise argparse.ArgumentTypeError(
            f"expected two different names, as rest,walk, not {text!r}"
        )
    return names
