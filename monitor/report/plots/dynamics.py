"""Plots of the reconstructed state space."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.report.drawing import BLUE, ORANGE, SOFT
from ecgmon.monitor.report.plots.common import columns, fit_line, label_box


def attractor(axes: Any, span: Span) -> None:
    """The path through three delayed intervals."""
    curve = columns(span, "attractor")
    axes.plot(curve["x"], curve["y"], curve["z"], linewidth=0.45, alpha=0.75)
    delay = int(curve["delay"][0])
    label_box(axes, "n", f"n + {delay}", f"n + {2 * delay}")


def recurrence(axes: Axes, span: Span) -> None:
    """The recurrence plot."""
    runs = span.curves["recurrence_plot"]
    plot = np.zeros((runs["size"][0],) * 2)
    for column, start, length in zip(runs["column"], runs["start"], runs["length"], strict=True):
        plot[start : start + length, column] = 1
    axes.imshow(
        plot, ListedColormap(["white", BLUE]), vmin=0, vmax=1, origin="lower", interpolation="none"
    )
    axes.set(xlabel="beat", ylabel="beat")
    axes.grid(visible=False)


def delay(axes: Axes, span: Span) -> None:
    """Mutual information, and autocorrelation if it was asked for."""
    curve = columns(span, "mutual_information")
    axes.plot(
        curve["lag"],
        curve["ami"] / max(np.nanmax(curve["ami"]), 1e-12),
        label="mutual information (scaled)",
    )
    if "autocorrelation" in span.curves:
        acf = columns(span, "autocorrelation")
        shown = acf["lag"] <= curve["lag"][-1]
        axes.plot(acf["lag"][shown], acf["acf"][shown], label="autocorrelation")
    axes.set(xlabel="lag (beats)")
    axes.legend(loc="upper right")


def dimension(axes: Axes, span: Span) -> None:
    """False neighbours, and Cao's statistics if they were asked for."""
    curve = columns(span, "false_neighbours")
    axes.plot(curve["dimension"], curve["share"], "o-", label="false neighbours")
    if "cao" in span.curves:
        cao = columns(span, "cao")
        axes.plot(cao["dimension"], cao["e1"], "o-", label="Cao E1")
        axes.plot(cao["dimension"], cao["e2"], "o-", label="Cao E2")
    axes.set(xlabel="embedding dimension", ylim=(0, None))
    axes.legend(loc="center right")


def divergence(axes: Axes, span: Span) -> None:
    """Rosenstein's curve, with the part that was fitted."""
    curve = columns(span, "lyapunov_divergence")
    step, distance, fitted = curve["step"], curve["log_distance"], curve["fitted"] > 0
    axes.plot(step, distance, "o-")
    fit_line(axes, step[fitted], distance[fitted], ORANGE, "fitted")
    axes.set(xlabel="beats later", ylabel="mean log distance")
    axes.legend(loc="lower right")


def saturation(axes: Axes, span: Span) -> None:
    """The correlation dimension by embedding, and the information dimension if asked for."""
    for name in ("correlation", "information"):
        if f"{name}_dimension" in span.curves:
            curve = columns(span, f"{name}_dimension")
            axes.plot(curve["m"], curve["dimension"], "o-", label=name)
    axes.plot(curve["m"], curve["m"], "--", color=SOFT, linewidth=0.6, label="endless noise")
    axes.set(xlabel="embedding dimension", ylabel="estimate", ylim=(0, None))
    axes.legend(loc="upper left")
