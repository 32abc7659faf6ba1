"""The report of a comparison."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.measures import MEASURES
from ecgmon.algorithms.statistics.roc import Roc
from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.comparison import output
from ecgmon.monitor.analysis.comparison.compare import Comparison, Contrast, Summary
from ecgmon.monitor.analysis.comparison.groups import Group
from ecgmon.monitor.analysis.results import Methods
from ecgmon.monitor.report.charts import PAGE_INCHES, figure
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
from ecgmon.monitor.report.drawing import BLUE, GREEN, INK, ORANGE, PURPLE, SOFT
from ecgmon.monitor.report.tables import methods_prose
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import count, number

MOST_PLOTTED = 12

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE)
_SHADES = LinearSegmentedColormap.from_list("r", [ORANGE, "white", BLUE])


def comparison_article(comparison: Comparison, methods: Methods) -> Article:
    first, second = comparison.groups
    plotted = comparison.tested[:MOST_PLOTTED]
    return article(
        "comparison",
        f"{second.name} against {first.name}",
        f"{'Paired' if comparison.paired else 'Unpaired'}; {output.method_line(comparison)}.",
        [
            section("", _tiles(comparison), *cautions(comparison.cautions)),
            _plots(comparison, plotted),
            _statistics(comparison),
            _correlations(comparison, plotted),
            member_section(comparison.groups, comparison.paired),
            section("Method", *methods_prose(methods)),
        ],
    )


def _tiles(comparison: Comparison) -> Tiles:
    tested = comparison.tested
    found = [Tile(g.name, str(len(g.members)), "recordings") for g in comparison.groups]
    differing = f"{sum(contrast.significant for contrast in tested)} of {len(tested)}"
    found.append(Tile("Measures that differ", differing, "after Bonferroni's correction"))
    if tested and tested[0].significant:
        effect = f"Cohen's d {number(tested[0].difference.cohens_d, 2)}"
        found.append(Tile("Clearest difference", MEASURES[tested[0].key].name, effect))
    return Tiles(found)


def _plots(comparison: Comparison, plotted: Sequence[Contrast]) -> Section:
    cards = [_card(comparison, contrast) for contrast in plotted]
    dots = "a line joins each person's two values" if comparison.paired else "a dot a recording"
    lead = (
        f"The {count(len(plotted), 'measure')} with the smallest p. Left: {dots}, with median and "
        "quartiles. Right: the ROC curve, and the best cut-off as a dot. The cut-off and the "
        "direction are chosen on these same recordings, so they will do less well on others."
    )
    return section("The clearest differences", grid(cards, 2), lead=lead)


def _card(comparison: Comparison, contrast: Contrast) -> Card:
    measure, found = MEASURES[contrast.key], contrast.difference

    def draw(canvas: Figure) -> None:
        axes = canvas.add_axes((0.12, 0.17, 0.38, 0.8))
        draw_values(axes, comparison.groups, contrast.values, contrast.summaries, comparison.paired)
        if contrast.roc:
            _draw_roc(canvas.add_axes((0.62, 0.17, 0.36, 0.8)), contrast.roc)

    verdict = "Differs" if contrast.significant else "No clear difference"
    caption = (
        f"{verdict} ({found.test}: p {output.p_text(found.p)}, corrected "
        f"{output.p_text(contrast.p_bonferroni)}; d {number(found.cohens_d, 2)})."
    )
    if contrast.roc and contrast.significant:
        side = "above" if contrast.roc.higher else "below"
        caption += (
            f" Values of {wording.value(contrast.roc.threshold)} or {side} point to "
            f"{comparison.groups[1].name}; as a test this is {contrast.roc.grade}."
        )
    image = figure(draw, f"{measure.name} in both groups", (PAGE_INCHES / 2 - 0.1, 2.2))
    return Card(wording.titled(measure), image, caption)


def draw_values(
    axes: Axes,
    groups: Sequence[Group],
    samples: Sequence[Floats],
    summaries: Sequence[Summary],
    paired: bool,
) -> None:
    """Each group's values side by side, with their median and quartiles."""
    if paired:
        axes.plot(np.array(samples), color=SOFT, linewidth=0.6, alpha=0.55)
    for side, (values, summary) in enumerate(zip(samples, summaries, strict=True)):
        colour = _COLOURS[side % len(_COLOURS)]
        scatter = 0.0 if paired else 0.3 * (np.arange(len(values)) * 0.618 % 1 - 0.5)
        x = side + scatter + np.zeros(len(values))
        axes.plot(x, values, "o", color=colour, alpha=0.75, markersize=4, markeredgewidth=0)
        beside = side + (0.28 if side else -0.28)
        axes.plot([beside] * 2, [summary.q1, summary.q3], color=colour, linewidth=4, alpha=0.5)
        axes.plot(beside, summary.median, "_", color=INK, markersize=9, markeredgewidth=1.6)
    names, most = [printable(group.name) for group in groups], min(14, max(48 // len(groups), 3))
    axes.set_xticks(
        range(len(names)), [n if len(n) <= most else f"{n[: most - 1]}…" for n in names]
    )
    axes.set_xlim(-0.5, len(names) - 0.5)
    axes.grid(visible=False, axis="x")


def _draw_roc(axes: Axes, curve: Roc) -> None:
    x, y = curve.false_positive_rate, curve.true_positive_rate
    axes.fill_between(x, y, color=BLUE, alpha=0.1, linewidth=0)
    axes.plot([0, 1], [0, 1], color=SOFT, linewidth=0.5)
    axes.plot(x, y, color=BLUE, clip_on=False, zorder=3)
    best = 1 + np.argmax((y - x)[1:])
    axes.plot(x[best], y[best], "o", color=ORANGE, markersize=5, clip_on=False, zorder=4)
    text = f"area {curve.area:.2f}\n({curve.low:.2f}–{curve.high:.2f})"
    axes.text(0.97, 0.04, text, ha="right", va="bottom")
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    axes.set(xlabel="1 − specificity", ylabel="sensitivity")


def _statistics(comparison: Comparison) -> Section:
    header = ["Measure", "n", *(group.name for group in comparison.groups), *output.STATISTICS]
    rows: list[list[str | Emphasis]] = []
    for contrast in (c for c in comparison.contrasts if c.difference.test):
        name = wording.titled(MEASURES[contrast.key])
        rows.append([Emphasis(name) if contrast.significant else name, *output.cells(contrast)])
    untested = (
        Prose("small", f"Not tested ({reason}): {', '.join(keys)}.")
        for reason, keys in output.untested(comparison).items()
    )
    body = (
        TextTable([header, *rows], f"<>>>{output.STATISTICS_SIDES}", dense=True) if rows else None
    )
    return section("Every measure", body, *untested, lead=output.legend(comparison))


def _correlations(comparison: Comparison, plotted: Sequence[Contrast]) -> Section:
    keys = [contrast.key for contrast in comparison.contrasts]
    chosen = sorted(keys.index(contrast.key) for contrast in plotted)
    if len(chosen) < 2:
        return section("Correlations")
    cards = []
    for found in comparison.correlations:
        draw = partial(
            _draw_matrix, r=found.r[np.ix_(chosen, chosen)], keys=[keys[i] for i in chosen]
        )
        image = figure(draw, "Correlations between measures", (PAGE_INCHES / 2 - 0.1, 4.3))
        cards.append(Card(found.within, image))
    lead = (
        "Pearson's r between the measures plotted above. Those that move together tell one story, "
        "not several. The JSON has every pair, with its p."
    )
    return section("Correlations", grid(cards, 2), lead=lead)


def _draw_matrix(canvas: Figure, r: np.ndarray, keys: Sequence[str]) -> None:
    axes = canvas.add_axes((0.25, 0.22, 0.74, 0.77))
    below = np.ma.masked_array(r, ~np.tri(len(r), k=-1, dtype=bool) | np.isnan(r))[1:, :-1]
    axes.pcolormesh(below, cmap=_SHADES, vmin=-1.3, vmax=1.3)
    for row, column in np.argwhere(np.tri(len(below), dtype=bool)):
        text = number(r[row + 1, column], 2).replace("0.", ".")
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=7.5)
    middles = np.arange(len(below)) + 0.5
    axes.set_xticks(middles, keys[:-1], rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(middles, keys[1:])
    axes.invert_yaxis()
    axes.grid(visible=False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def member_section(groups: Sequence[Group], paired: bool) -> Section:
    """The files of each group."""
    lists = (
        Prose("small", ", ".join(m.file for m in group.members), f"{group.name}: ")
        for group in groups
    )
    lead = "Partners are in the same order." if paired else ""
    return section("Recordings", *lists, lead=lead)
