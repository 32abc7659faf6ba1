"""From a result, or from the name of a recording, to the file of its report."""

import locale
import os
import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.analyze import Analysed, Files, analyze, analyze_files
from ecgmon.monitor.analysis.output.files import check_outputs, write_bytes, write_text
from ecgmon.monitor.analysis.progress import Progress, silently
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.report.document import Article

_FORMATS = {".pdf": "pdf", ".html": "html", ".htm": "html"}
_LETTER_COUNTRIES = r"_(US|CA|MX|PH|CL|CO|VE|CR|GT|PA|PR|SV|NI|BZ|United States|Canada|Mexico)\b"


def write_report(
    result: Analysed, path: str | Path, *, paper: str | None = None, full_disclosure: bool = False
) -> None:
    """Write a result's report as PDF or HTML, by the path's ending. `paper` is a4 or letter."""
    from ecgmon.monitor.report.recording import recording_article

    path = Path(path)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot tell the format of {path}. End its name in .pdf or .html.")
    if paper is not None and paper.lower() not in ("a4", "letter"):
        raise InputError(f"unknown paper {paper!r}. Choose a4 or letter.")
    check_outputs([path], [])
    if not result.request.report:
        result = result.revised(request=replace(result.request, report=True))
    article = recording_article(result, full_disclosure=full_disclosure)
    write_articles([article], path, _FORMATS[path.suffix.lower()], paper and paper.lower())


def write_articles(
    articles: Sequence[Article], path: Path, kind: str, paper: str | None = None
) -> None:
    """One file of the `kind` pdf or html."""
    if kind == "pdf":
        from ecgmon.monitor.report.formats.pdf import pdf_file

        write_bytes(path, [pdf_file(articles, paper or local_paper())])
    else:
        from ecgmon.monitor.report.formats.html import html_page

        write_text(path, html_page(articles))


def analyze_and_draw(
    files: Files, request: Request, progress: Progress = silently, *, full_disclosure: bool = False
) -> tuple[Analysis, Article | None]:
    """A recording's figures, and its report if that is asked for. Both pickle."""
    if not request.report:
        return analyze(files, request, progress), None
    with closing(analyze_files(files, request, progress)) as result:
        from ecgmon.monitor.report.recording import recording_article

        article = recording_article(result, full_disclosure=full_disclosure, progress=progress)
        return result.analysis, article


def local_paper() -> str:
    """Letter where the locale is of a country that uses it, and else A4."""
    names = (os.environ.get(name) for name in ("LC_ALL", "LC_PAPER", "LANG"))
    name = next(filter(None, names), None) or locale.setlocale(locale.LC_CTYPE)
    return "letter" if re.search(_LETTER_COUNTRIES, name) else "a4"
