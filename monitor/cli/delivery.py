"""Sending each analysis where the command line asked."""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ecgmon.monitor.analysis.output.as_csv import (
    Row,
    analysis_rows,
    columns,
    csv_text,
    long_columns,
)
from ecgmon.monitor.analysis.output.as_json import analysis_json
from ecgmon.monitor.analysis.output.as_table import analysis_table, headline, methods_text
from ecgmon.monitor.analysis.output.files import (
    STANDARD_OUTPUT,
    announce,
    check_outputs,
    write_text,
)
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.report.document import Article
from ecgmon.monitor.report.writing import write_articles
from ecgmon.monitor.text import say


class Delivery:
    """Prints results as they come, and writes the files at `finish`.

    A report is one file for all, or a file each if its name is a folder or ends with a slash.
    """

    def __init__(
        self,
        names: Sequence[str],
        inputs: Sequence[Path | str],
        request: Request,
        args: argparse.Namespace,
        width: int,
    ) -> None:
        self._request, self._width = request, width
        self._as_json, self._csv, self._paper = args.json, args.csv, args.paper
        self._long, self._with_methods = args.long, args.methods
        self._paragraphs: dict[str, None] = {}
        given = {kind: name for kind, name in (("html", args.html), ("pdf", args.pdf)) if name}
        self._outputs = [self._csv, *map(Path, given.values())]
        self._each = {k: _paths_in(Path(n), names, k) for k, n in given.items() if _is_folder(n)}
        self._joint = {kind: Path(name) for kind, name in given.items() if kind not in self._each}
        separate = [path for paths in self._each.values() for path in paths.values()]
        check_outputs([self._csv, *self._joint.values(), *separate], inputs)
        self._rows: list[Row] = []
        self._reported: list[tuple[Analysis, Article]] = []
        self._separator = ""

    def add(self, analysis: Analysis, article: Article | None) -> None:
        """Take the next result."""
        self._print(analysis)
        if self._with_methods and not self._as_json:
            self._paragraphs[methods_text(analysis.methods, self._width)] = None
        if self._csv:
            per_segment = self._request.per_segment
            self._rows += analysis_rows(analysis, per_segment=per_segment, long=self._long)
            for note in analysis.notes_on_parts:
                say(f"{analysis.file}: {note}")
        for kind, paths in self._each.items():
            assert article is not None
            write_articles([article], paths[analysis.file], kind, self._paper)
        if self._joint and article:
            brief = replace(analysis, whole=replace(analysis.whole, segments=[]))
            self._reported.append((brief, article))

    def finish(self) -> None:
        """Write the files."""
        if self._csv:
            header = long_columns() if self._long else columns(self._request.keys)
            write_text(self._csv, [csv_text(header, self._rows)])
        articles = [article for _, article in self._reported]
        if len(articles) > 1:
            from ecgmon.monitor.report.recording import overview_article

            articles.insert(0, overview_article([analysis for analysis, _ in self._reported]))
        for kind, path in self._joint.items():
            write_articles(articles, path, kind, self._paper)
        for paragraph in self._paragraphs:
            print(f"\n{paragraph}", file=sys.stderr if STANDARD_OUTPUT in self._outputs else None)
        announce(*self._outputs)

    def _print(self, analysis: Analysis) -> None:
        per_segment = self._request.per_segment
        if self._as_json:
            print(
                analysis_json(analysis, per_segment=per_segment, methods=self._with_methods),
                flush=True,
            )
        elif not any(self._outputs):
            table = analysis_table(analysis, self._width, per_segment=per_segment)
            print(self._separator + table, flush=True)
            self._separator = "\n\n"
        elif STANDARD_OUTPUT not in self._outputs:
            print(headline(analysis), flush=True)


def _is_folder(name: str) -> bool:
    return name.endswith(("/", os.sep)) or Path(name).is_dir()


def _paths_in(folder: Path, names: Sequence[str], kind: str) -> dict[str, Path]:
    """A file named after each recording. Namesakes are numbered."""
    folder.mkdir(parents=True, exist_ok=True)
    paths: dict[str, Path] = {}
    seen: Counter[str] = Counter()
    for name in dict.fromkeys(names):
        stem = Path(name).stem
        seen[stem.lower()] += 1
        suffix = f"~{seen[stem.lower()]}" if seen[stem.lower()] > 1 else ""
        paths[name] = folder / f"{stem}{suffix}.{kind}"
    return paths
