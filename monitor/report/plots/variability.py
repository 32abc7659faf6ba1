"""Plots of the intervals themselves, and of their spectrum."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Ellipse

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.measures import MEASURES
from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.report.drawing import BLUE, INK, ORANGE, PURPLE, SOFT
from ecgmon.monitor.report.plots.common import columns, label_box

_BANDS = (("vlf", PURPLE), ("lf", ORANGE), ("hf", BLUE))
_DENSITY = LinearSegmentedColormap.from_list("density", ["#8fbfd0", BLUE, "#06202b"])
_MOST_DOTS = 3000


def histogram(axes: Axes, rr: Floats) -> None:
    """The distribution of the intervals."""
    rr = rr[np.isfinite(rr)]
    low, high = _range(rr)
    # Whole multiples of a coarse clock's tick, or the bins would beat against it.
    tick = max(float(np.median(np.diff(np.unique(rr)))) if np.ptp(rr) else 1.0, 1.0)
    width = tick * np.ceil((high - low) / min(60, 2 * np.sqrt(len(rr))) / tick)
    counts, edges = np.histogram(rr, np.arange(low - low % tick + tick / 2, high + width, width))
    axes.stairs(100 * counts / len(rr), edges, fill=True, color=BLUE, alpha=0.85)
    axes.set(xlabel="interval (ms)", ylabel="% of beats")


def all_beats(axes: Axes, rr: Floats) -> None:
    """A Poincaré plot of any number of beats."""
    limits = _range(rr)
    if len(rr) <= _MOST_DOTS:
        axes.plot(rr[:-1], rr[1:], "o", markersize=2.5, markeredgewidth=0, alpha=0.55)
    else:
        counts = np.histogram2d(rr[1:], rr[:-1], 130, [limits, limits])[0]
        shades = np.log(np.where(counts > 0, counts, np.nan))
        axes.imshow(
            shades,
            _DENSITY,
            origin="lower",
            extent=(*limits, *limits),
            zorder=2,
            interpolation="antialiased",
        )
    _square(axes, limits)


def poincare(axes: Axes, span: Span) -> None:
    """The Poincaré plot with its ellipse."""
    points, lags = columns(span, "poincare_points"), columns(span, "poincare_lags")
    x, y, sd1, sd2 = points["x"], points["y"], lags["sd1"][0], lags["sd2"][0]
    axes.plot(x, y, "o", markersize=2.5, markeredgewidth=0, alpha=0.5)
    centre = (float(np.nanmean(x)), float(np.nanmean(y)))
    axes.add_patch(
        Ellipse(
            centre, 2 * sd2, 2 * sd1, angle=45, fill=False, color=ORANGE, linewidth=1.6, zorder=3
        )
    )
    _note(axes, f"SD1 {sd1:.1f} ms\nSD2 {sd2:.1f} ms")
    _square(axes, _range(x))


def second_order(axes: Any, span: Span) -> None:
    """Three successive intervals."""
    points = columns(span, "poincare_points")
    axes.plot(
        points["x"],
        points["y"],
        points["z"],
        "o",
        markersize=2.2,
        markeredgewidth=0,
        alpha=0.5,
    )
    label_box(axes, "n", "n + 1", "n + 2")


def lagged(axes: Axes, span: Span) -> None:
    """SD1 and SD2 by lag."""
    curve = columns(span, "poincare_lags")
    axes.plot(curve["lag"], curve["sd2"], "o-", label="SD2")
    axes.plot(curve["lag"], curve["sd1"], "o-", label="SD1")
    axes.set(xlabel="lag (beats)", ylabel="ms", ylim=(0, None))
    axes.legend(loc="lower right")


def spectrum(axes: Axes, span: Span) -> None:
    """The power spectrum, by band."""
    curve = columns(span, "spectrum")
    hz, power = curve["frequency_hz"], curve["power"] / 1000
    right = 0.5
    for key, colour in (band for band in _BANDS if band[0] in span.measures):
        used = MEASURES[key].parameters | span.parameters.get(key, {})
        name, low, high = key.upper(), used["low_hz"], used["high_hz"]
        right = max(right, high)
        inside = np.array([low, *hz[(hz > low) & (hz < high)], high])
        axes.fill_between(
            inside, np.interp(inside, hz, power), color=colour, alpha=0.55, linewidth=0, label=name
        )
    axes.plot(hz, power, color=INK, linewidth=0.8)
    axes.set(xlabel="frequency (Hz)", ylabel="power (1000 ms²/Hz)", xlim=(0, right), ylim=(0, None))
    axes.legend(loc="upper right")


def turbulence(axes: Axes, span: Span) -> None:
    """The mean intervals around an isolated ventricular beat."""
    curve = columns(span, "turbulence")
    number, rr = curve["interval"], curve["rr"]
    ectopic = np.isin(number, (-1, 0))
    axes.plot(number, rr, color=SOFT, linewidth=0.6)
    axes.plot(number, np.where(ectopic, np.nan, rr), "o-", color=BLUE, markersize=3)
    sinus = rr[~ectopic]
    margin = max(0.5 * float(np.ptp(sinus)), 10.0)
    axes.set(xlabel="intervals after the pause", ylabel="interval (ms)")
    axes.set_ylim(sinus.min() - margin, sinus.max() + margin)


def _range(rr: Floats) -> tuple[float, float]:
    low, high = np.nanpercentile(rr, [0.02, 99.98]).tolist()
    margin = max(0.06 * (high - low), 10.0)
    return low - margin, high + margin


def _square(axes: Axes, limits: tuple[float, float]) -> None:
    axes.plot(limits, limits, color=SOFT, linewidth=0.5)
    axes.set(
        xlim=limits,
        ylim=limits,
        aspect="equal",
        xlabel="interval (ms)",
        ylabel="next interval (ms)",
    )


def _note(axes: Axes, text: str) -> None:
    axes.text(0.03, 0.97, text, transform=axes.transAxes, va="top")
