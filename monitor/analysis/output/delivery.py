"""Sending each analysis where the command line asked."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ecgmon.monitor.analysis.output.as_csv import Row, analysis_rows, columns, csv_text
from ecgmon.monitor.analysis.output.as_json import analysis_json
from ecgmon.monitor.analysis.output.as_table import analysis_table, headline
from ecgmon.monitor.analysis.output.files import (
    STANDARD_OUTPUT,
    announce,
    check_outputs,
    write_text,
)
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.report.page import recordings_page


class Delivery:
    """Prints results as they come, and writes the files at `finish`.

    `html` is one page for all, or a folder for a page each if it is one or ends with a slash.
    """

    def __init__(
        self,
        recordings: Sequence[tuple[str, Path | str]],
        request: Request,
        *,
        as_json: bool,
        csv: Path | None,
        html: str | None,
        width: int,
    ) -> None:
        self._request, self._as_json, self._csv, self._width = request, as_json, csv, width
        self._html = None if html is None else Path(html)
        self._pages: dict[str, Path] = {}
        if html and (html.endswith(("/", os.sep)) or Path(html).is_dir()):
            Path(html).mkdir(parents=True, exist_ok=True)
            self._pages = _page_paths(Path(html), [name for name, _ in recordings])
        reports: list[Path | None] = [*self._pages.values()] or [self._html]
        check_outputs([csv, *reports], [path for _, path in recordings])
        self._rows: list[Row] = []
        self._reported: list[Analysis] = []
        self._separator = ""

    def add(self, analysis: Analysis) -> None:
        """Take the next result."""
        self._print(analysis)
        if self._csv:
            self._rows += analysis_rows(analysis, per_segment=self._request.per_segment)
        if self._pages:
            write_text(self._pages[analysis.file], recordings_page([analysis]))
        elif self._html:
            self._reported.append(replace(analysis, whole=replace(analysis.whole, segments=[])))

    def finish(self) -> None:
        """Write the files."""
        if self._csv:
            write_text(self._csv, [csv_text(columns(self._request.keys), self._rows)])
        if self._html and not self._pages:
            write_text(self._html, recordings_page(self._reported))
        announce(self._csv, self._html)

    def _print(self, analysis: Analysis) -> None:
        per_segment = self._request.per_segment
        if self._as_json:
            print(analysis_json(analysis, per_segment=per_segment), flush=True)
        elif not self._csv and not self._html:
            table = analysis_table(analysis, self._width, per_segment=per_segment)
            print(self._separator + table, flush=True)
            self._separator = "\n\n"
        elif STANDARD_OUTPUT not in (self._csv, self._html):
            print(headline(analysis), flush=True)


def _page_paths(folder: Path, names: Sequence[str]) -> dict[str, Path]:
    """A page named after each recording. Namesakes are numbered."""
    paths: dict[str, Path] = {}
    seen: Counter[str] = Counter()
    for name in dict.fromkeys(names):
        stem = Path(name).stem
        seen[stem.lower()] += 1
        suffix = f"~{seen[stem.lower()]}" if seen[stem.lower()] > 1 else ""
        paths[name] = folder / f"{stem}{suffix}.html"
    return paths
