"""`ecgmon compare`: groups of people, or the same people under several conditions."""

import argparse
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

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
    from ecgmon.monitor.analysis.comparison.groups import Group
    from ecgmon.monitor.analysis.request import Request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add(
        "sides",
        type=Path,
        nargs="+",
        metavar="SIDE",
        help="a folder of recordings, or an `analyze` CSV; of one alone, its phases are compared",
    )
    add("--paired", action="store_true", help="the same people on each side, matched by file name")
    add("--names", type=_names, metavar="A,B,...", help="name the sides, or pick the phases")
    add("--by", metavar="COLUMN", help="split one CSV into groups by this column")
    add = parser.add_argument_group(
        "output", "Without any of the first three, a table."
    ).add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--csv", type=Path, metavar="OUT", help="write the statistics; - is standard output")
    add("--html", type=Path, metavar="OUT", help="write a report with plots")
    add("--methods", action="store_true", help="also give a methods paragraph, with citations")
    add_analysis_arguments(parser)
    add_batch_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Compare the groups. The status is 1 if any recording could not be read."""
    one_standard_output(args)
    check_endings(args)
    if len(args.sides) > 1 and args.names and len(args.names) != len(args.sides):
        raise UsageError(f"--names needs {len(args.sides)} names, one for each side.")
    if args.by and (len(args.sides) > 1 or args.sides[0].is_dir()):
        raise UsageError("--by splits one CSV. Name that alone.")
    if not any(path.is_dir() for path in args.sides) and changes_analysis(args):
        raise UsageError(
            "tables are analysed already: of the analysis flags, give only --measures."
        )
    request = analysis_request(args)
    groups, all_read = _groups(args, request)
    by_phase = len(args.sides) == 1 and (args.by or "label") == "label"
    _deliver(groups, request.keys, args.paired or by_phase, args)
    return 0 if all_read else 1


def _groups(args: argparse.Namespace, request: "Request") -> tuple[list["Group"], bool]:
    from ecgmon.monitor.analysis.analyze import analyze
    from ecgmon.monitor.analysis.cohort import analyze_all
    from ecgmon.monitor.analysis.comparison import groups
    from ecgmon.monitor.analysis.inputs import in_folder
    from ecgmon.monitor.analysis.output.files import check_outputs

    paths, folders = args.sides, [path for path in args.sides if path.is_dir()]
    if folders and (len(paths) == 1) != bool(request.parts):
        raise UsageError(
            "name two or more sides, or else one folder with --phases or --between-markers."
        )
    names = args.names or groups.side_names(paths)
    if len(paths) == 1 and not folders:
        check_outputs([args.csv, args.html], paths)
        return groups.split_table(paths[0], args.by or "label", args.names), True
    sides = list(zip(names, paths, strict=False))
    tables = {name: groups.table_group(name, path) for name, path in sides if not path.is_dir()}
    found = [(name, file) for name, path in sides if name not in tables for file in in_folder(path)]
    check_outputs([args.csv, args.html], [*paths, *(file for _, file in found)])
    files = [(str(file), file) for _, file in found]
    work = partial(analyze, request=request)
    analyses = list(analyze_all(work, files, jobs=args.jobs, scheduler=args.scheduler))
    for (file, _), analysis in zip(files, analyses, strict=True):
        if analysis:
            analysis.file = file  # as it was given, not as a cluster's worker saw it
    if len(paths) == 1:
        return groups.split_analyses(paths[0], analyses, args.names), all(analyses)
    results = [(name, analysis) for (name, _), analysis in zip(found, analyses, strict=True)]
    return [
        tables.get(name) or groups.analysed_group(name, [a for side, a in results if side == name])
        for name, _ in sides
    ], all(analyses)


def _deliver(
    groups: Sequence["Group"], keys: Sequence[str], paired: bool, args: argparse.Namespace
) -> None:
    from ecgmon.monitor.analysis.comparison import output, several_output
    from ecgmon.monitor.analysis.comparison.compare import Comparison, compare
    from ecgmon.monitor.analysis.comparison.methods import comparison_methods
    from ecgmon.monitor.analysis.comparison.several import SeveralGroups, compare_several
    from ecgmon.monitor.analysis.output.as_json import to_json
    from ecgmon.monitor.analysis.output.as_table import methods_text
    from ecgmon.monitor.analysis.output.files import STANDARD_OUTPUT, announce, write_text

    width = shutil.get_terminal_size((100, 24)).columns
    found: Comparison | SeveralGroups
    if len(groups) == 2:
        found = compare(groups[0], groups[1], keys, paired=paired)
        table, fields = output.comparison_table(found, width), output.comparison_fields(found)
        rows = output.comparison_csv(found)
    else:
        found = compare_several(groups, keys, paired=paired)
        table, fields = (
            several_output.several_table(found, width),
            several_output.several_fields(found),
        )
        rows = several_output.several_csv(found)
    methods = comparison_methods(found.groups, paired, len(found.tested))
    if args.csv:
        write_text(args.csv, [rows])
    if args.html:
        from ecgmon.monitor.report.comparison import comparison_article
        from ecgmon.monitor.report.formats.html import html_page
        from ecgmon.monitor.report.several import several_article

        if isinstance(found, Comparison):
            write_text(args.html, html_page([comparison_article(found, methods)]))
        else:
            write_text(args.html, html_page([several_article(found, methods)]))
    paragraph = [methods_text(methods, width)] * args.methods
    if args.json:
        print(to_json(fields | ({"methods": methods} if args.methods else {})))
    elif STANDARD_OUTPUT in (args.csv, args.html):
        for line in (*found.cautions, *"".join(paragraph).splitlines()):
            say(line)
    else:
        print(table, *paragraph, sep="\n\n")
    announce(args.csv, args.html)


def _names(text: str) -> list[str]:
    names = comma_list(text)
    if len(set(names)) < max(len(names), 2):
        raise argparse.ArgumentTypeError(f"expected different names, as rest,walk, not {text!r}")
    return names
