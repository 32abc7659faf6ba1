"""Plots of scaling, entropy and symbols."""

import numpy as np
from matplotlib.axes import Axes

from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.report.charts import plain_log_axis
from ecgmon.monitor.report.drawing import BLUE, GREEN, ORANGE, SOFT
from ecgmon.monitor.report.plots.common import columns, fit_line

_RENYI_SERIES = ("rr", "magnitude", "sign", "acceleration")
_PORTA = {
    "porta_0v": "0V\nsteady",
    "porta_1v": "1V\none step",
    "porta_2lv": "2LV\nramp",
    "porta_2uv": "2UV\nzigzag",
}


def dfa(axes: Axes, span: Span) -> None:
    """Fluctuation against box size, with the two exponents."""
    curve = columns(span, "dfa")
    shown = curve["fluctuation"] > 0
    box, size = curve["box"][shown], curve["fluctuation"][shown]
    axes.plot(box, size, "o", markeredgewidth=0)
    for key, name, colour in (("dfa_alpha1", "α1", ORANGE), ("dfa_alpha2", "α2", GREEN)):
        if np.isfinite(span.measures.get(key, np.nan)):
            low, high = _fitted_boxes(span, key)
            inside = (box >= low) & (box <= high)
            fit_line(
                axes,
                box[inside],
                size[inside],
                colour,
                f"{name} = {span.measures[key]:.2f}",
                log=True,
            )
    plain_log_axis(axes, "x", box.min(), box.max())
    plain_log_axis(axes, "y", size.min(), size.max())
    axes.set(xlabel="box size (beats)", ylabel="fluctuation (ms)")
    axes.legend(loc="upper left")


def hurst_by_order(axes: Axes, span: Span) -> None:
    """MFDFA's h(q)."""
    curve = columns(span, "mfdfa")
    axes.plot(curve["q"], curve["h"], "o-")
    axes.set(xlabel="order q", ylabel="h(q)")


def singularities(axes: Axes, span: Span) -> None:
    """MFDFA's f(α)."""
    curve = columns(span, "mfdfa")
    axes.plot(curve["alpha"], curve["f"], "o-")
    axes.set(xlabel="α", ylabel="f(α)")


def multiscale(axes: Axes, span: Span) -> None:
    """Entropy by scale. Scales with too few points to count are hollow."""
    curve = columns(span, "multiscale_entropy")
    counted = curve["points"] >= 100
    axes.plot(curve["scale"], curve["entropy"], "o-", markerfacecolor="white")
    axes.plot(curve["scale"][counted], curve["entropy"][counted], "o", color=BLUE)
    axes.set(
        xlabel="scale (beats averaged)",
        ylabel="entropy",
        ylim=(0, None),
        xticks=[1, *range(5, len(counted) + 1, 5)],
    )


def renyi_by_length(axes: Axes, span: Span) -> None:
    """The intervals' Rényi entropy, a line for each sequence length."""
    curve = columns(span, "renyi_rr")
    for length, entropy in zip(curve["length"], curve["entropy"], strict=True):
        axes.plot(curve["alpha"], entropy, label=f"π = {length:g}")
    axes.set(xlabel="order α", ylabel="normalised entropy")
    axes.legend(loc="upper right")


def renyi_by_series(axes: Axes, span: Span) -> None:
    """Rényi entropy of the intervals and of their parts, at the middle sequence length."""
    for name in _RENYI_SERIES:
        if f"renyi_{name}" in span.curves:
            curve = columns(span, f"renyi_{name}")
            middle = len(curve["length"]) // 2
            axes.plot(
                curve["alpha"], curve["entropy"][middle], label=name.replace("rr", "intervals")
            )
    axes.set(xlabel="order α", ylabel=f"normalised entropy, π = {curve['length'][middle]:g}")
    axes.legend(loc="upper right")


def words(axes: Axes, span: Span) -> None:
    """How often each of Voss's words occurs."""
    names, shares = span.curves["voss_words"]["word"], span.curves["voss_words"]["share"]
    colours = [
        BLUE if set(w) <= set("02") else ORANGE if set(w) <= set("13") else SOFT for w in names
    ]
    axes.bar(range(len(names)), 100 * np.array(shares), color=colours)
    labelled = sorted(np.argsort(shares)[-6:].tolist())
    for index in (index for index in labelled if shares[index]):
        axes.annotate(
            names[index],
            (index, 100 * shares[index]),
            (0, 2),
            textcoords="offset points",
            ha="center",
            fontsize=7,
            rotation=90,
            va="bottom",
        )
    step = max(1, len(names) // 16)
    axes.set_xticks(range(0, len(names), step), names[::step])
    axes.set(xlabel="word", ylabel="% of words", xlim=(-1, len(names)), ylim=(0, 115 * max(shares)))
    axes.grid(visible=False, axis="x")


def patterns(axes: Axes, span: Span) -> None:
    """Porta's four families of pattern."""
    keys = [key for key in _PORTA if key in span.measures]
    bars = axes.bar([_PORTA[key] for key in keys], [span.measures[key] for key in keys], 0.65)
    axes.bar_label(bars, fmt="%.0f", padding=2)
    axes.set(ylabel="% of patterns")
    axes.margins(y=0.12)
    axes.grid(visible=False, axis="x")


def _fitted_boxes(span: Span, key: str) -> tuple[int, int]:
    used = span.parameters[key]
    return used["smallest"], used["largest"]
