"""The report of a comparison of three or more groups or conditions."""

from matplotlib.figure import Figure

from ecgmon.algorithms.measures import MEASURES
from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.comparison import several_output as output
from ecgmon.monitor.analysis.comparison.output import p_text
from ecgmon.monitor.analysis.comparison.several import MeasureInGroups, SeveralGroups
from ecgmon.monitor.analysis.results import Methods
from ecgmon.monitor.report.charts import PAGE_INCHES, figure
from ecgmon.monitor.report.comparison import MOST_PLOTTED, draw_values, member_section
from ecgmon.monitor.report.document import (
    Article,
    Card,
    Emphasis,
    Prose,
    Section,
    TextTable,
    Tile,
    Tiles,
    article,
    cautions,
    grid,
    section,
)
from ecgmon.monitor.report.tables import methods_prose
from ecgmon.monitor.wording import count


def several_article(found: SeveralGroups, methods: Methods) -> Article:
    tested = found.tested
    tiles = [Tile(group.name, str(len(group.members)), "recordings") for group in found.groups]
    differing = f"{sum(measure.significant for measure in tested)} of {len(tested)}"
    tiles.append(Tile("Measures that differ", differing, "after Bonferroni's correction"))
    cards = [_card(found, measure) for measure in tested[:MOST_PLOTTED]]
    dots = "a line joins each person's values" if found.paired else "a dot a recording"
    lead = f"The {count(len(cards), 'measure')} with the smallest p: {dots}, beside the quartiles."
    return article(
        "comparison",
        wording.listed([group.name for group in found.groups]),
        "The same people in each condition." if found.paired else "Independent groups.",
        [
            section("", Tiles(tiles), *cautions(found.cautions)),
            section("The clearest differences", grid(cards, 2), lead=lead),
            _statistics(found),
            _pairs(found),
            member_section(found.groups, found.paired),
            section("Method", *methods_prose(methods)),
        ],
    )


def _card(found: SeveralGroups, measure: MeasureInGroups) -> Card:
    def draw(canvas: Figure) -> None:
        axes = canvas.add_axes((0.12, 0.17, 0.86, 0.8))
        draw_values(axes, found.groups, measure.values, measure.summaries, found.paired)

    test, names = measure.omnibus, [group.name for group in found.groups]
    caption = (
        f"{'Differs' if measure.significant else 'No clear difference'} ({test.test}: p "
        f"{p_text(test.p)}, corrected {p_text(measure.p_bonferroni)})."
    )
    if pairs := [f"{names[pair.first]} and {names[pair.second]}" for pair in measure.differing]:
        caption += f" Pairs that differ: {'; '.join(pairs)}."
    row = MEASURES[measure.key]
    image = figure(draw, f"{row.name} in each group", (PAGE_INCHES / 2 - 0.1, 2.2))
    return Card(wording.titled(row), image, caption)


def _statistics(found: SeveralGroups) -> Section:
    header = ["Measure", "n", *(group.name for group in found.groups), *output.STATISTICS]
    rows: list[list[str | Emphasis]] = []
    for measure in (m for m in found.measures if m.omnibus.test):
        name = wording.titled(MEASURES[measure.key])
        rows.append([Emphasis(name) if measure.significant else name, *output.cells(measure)])
    untested = (
        Prose("small", f"Not tested ({reason}): {', '.join(keys)}.")
        for reason, keys in output.untested(found).items()
    )
    body = TextTable([header, *rows], output.sides(found), dense=True) if rows else None
    return section("Every measure", body, *untested, lead=output.LEGEND)


def _pairs(found: SeveralGroups) -> Section:
    rows = [
        [MEASURES[m.key].name * (pair is m.pairs[0]), *output.pair_cells(found, m, pair)]
        for m in found.measures
        if m.significant
        for pair in m.pairs
    ]
    table = TextTable(
        [["Measure", *output.PAIR_HEADER], *rows], f"<{output.PAIR_SIDES}", dense=True
    )
    return section("Pairs", table if rows else None, lead="Of the measures that differ.")
