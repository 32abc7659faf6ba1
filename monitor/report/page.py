"""The page around a report."""

from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.report.markup import Html, table, tag
from ecgmon.monitor.wording import DISCLAIMER, count, number, span

# The page may load nothing and run nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(title: str, articles: Iterable[str]) -> Iterator[str]:
    """The pieces of a whole document."""
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    yield (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{tag('title', title)}<style>\n{style}</style></head><body>\n"
    )
    yield from articles
    yield "\n</body></html>\n"


def recordings_page(analyses: Sequence[Analysis]) -> Iterator[str]:
    """One recording's report, or an overview and then each report."""
    if len(analyses) == 1:
        return page(f"ecgmon report: {Path(analyses[0].file).name}", [analyses[0].report])
    reports = [tag("div", Html(a.report), id=f"r{n}") for n, a in enumerate(analyses)]
    return page("ecgmon report", [_overview(analyses), *reports])


def article(kind: str, title: str, subtitle: str, *sections: str) -> Html:
    """A report with its masthead and footer."""
    masthead = tag(
        "div.masthead", tag("span", tag("b", "ecgmon"), f" {kind}"), tag("span", DISCLAIMER)
    )
    header = tag("header", masthead, tag("h1", title), tag("p.subtitle", subtitle))
    footer = tag(
        "footer",
        f"Made by ecgmon {version('ecgmon')}. {DISCLAIMER}. Every finding here is automatic "
        "and unreviewed; none is a diagnosis.",
    )
    return tag("article", header, *sections, footer)


def _overview(analyses: Sequence[Analysis]) -> Html:
    header = ["Recording", "Length", "Rhythm", "Usable %", "Corrected %", "Alerts"]
    rows = [
        [
            tag("a", analysis.file, href=f"#r{n}"),
            span(analysis.whole.end_s - analysis.whole.start_s),
            wording.rhythm_line(analysis),
            number(analysis.whole.coverage_pct, 1),
            number(analysis.whole.corrected_pct, 1),
            wording.alerts_line(analysis),
        ]
        for n, analysis in enumerate(analyses)
    ]
    title = count(len(analyses), "recording")
    return article("report", title, "Each has its own report below.", table(header, rows, "<><>><"))
