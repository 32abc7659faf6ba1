"""Drawing the measures' curves. Each function takes axes and the span that has its curve."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.patches import Ellipse

from ecgmon.algorithms.kernel import Floats
from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.report.charts import BLUE, GREEN, INK, ORANGE, PURPLE, SOFT, plain_log_axis

_BANDS = (("VLF", 0.0, 0.04, PURPLE), ("LF", 0.04, 0.15, ORANGE), ("HF", 0.15, 0.4, BLUE))
_DENSITY = LinearSegmentedColormap.from_list("density", ["#8fbfd0", BLUE, "#06202b"])
_MOST_DOTS = 3000
_RENYI_SERIES = ("rr", "magnitude", "sign", "acceleration")
_PORTA = {
    "porta_0v": "0V\nsteady",
    "porta_1v": "1V\none step",
    "porta_2lv": "2LV\nramp",
    "porta_2uv": "2UV\nzigzag",
}


def _curve(span: Span, name: str) -> dict[str, Floats]:
    return {
        field: np.array(values, dtype=np.float64) for field, values in span.curves[name].items()
    }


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
        axes.plot(
            rr[:-1], rr[1:], "o", markersize=2.5, markeredgewidth=0, alpha=0.55, rasterized=True
        )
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
    points, lags = _curve(span, "poincare_points"), _curve(span, "poincare_lags")
    x, y, sd1, sd2 = points["x"], points["y"], lags["sd1"][0], lags["sd2"][0]
    axes.plot(x, y, "o", markersize=2.5, markeredgewidth=0, alpha=0.5, rasterized=True)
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
    points = _curve(span, "poincare_points")
    axes.plot(
        points["x"],
        points["y"],
        points["z"],
        "o",
        markersize=2.2,
        markeredgewidth=0,
        alpha=0.5,
        rasterized=True,
    )
    _box(axes, "n", "n + 1", "n + 2")


def lagged(axes: Axes, span: Span) -> None:
    """SD1 and SD2 by lag."""
    curve = _curve(span, "poincare_lags")
    axes.plot(curve["lag"], curve["sd2"], "o-", label="SD2")
    axes.plot(curve["lag"], curve["sd1"], "o-", label="SD1")
    axes.set(xlabel="lag (beats)", ylabel="ms", ylim=(0, None))
    axes.legend(loc="lower right")


def spectrum(axes: Axes, span: Span) -> None:
    """The power spectrum, by band."""
    curve = _curve(span, "spectrum")
    hz, power = curve["frequency_hz"], curve["power"] / 1000
    for name, low, high, colour in _BANDS:
        inside = np.array([low, *hz[(hz > low) & (hz < high)], high])
        axes.fill_between(
            inside, np.interp(inside, hz, power), color=colour, alpha=0.55, linewidth=0, label=name
        )
    axes.plot(hz, power, color=INK, linewidth=0.8)
    axes.set(xlabel="frequency (Hz)", ylabel="power (1000 ms²/Hz)", xlim=(0, 0.5), ylim=(0, None))
    axes.legend(loc="upper right")


def attractor(axes: Any, span: Span) -> None:
    """The path through three delayed intervals."""
    curve = _curve(span, "attractor")
    axes.plot(curve["x"], curve["y"], curve["z"], linewidth=0.45, alpha=0.75)
    delay = int(curve["delay"][0])
    _box(axes, "n", f"n + {delay}", f"n + {2 * delay}")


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
    curve = _curve(span, "mutual_information")
    axes.plot(
        curve["lag"],
        curve["ami"] / max(np.nanmax(curve["ami"]), 1e-12),
        label="mutual information (scaled)",
    )
    if "autocorrelation" in span.curves:
        acf = _curve(span, "autocorrelation")
        shown = acf["lag"] <= curve["lag"][-1]
        axes.plot(acf["lag"][shown], acf["acf"][shown], label="autocorrelation")
    axes.set(xlabel="lag (beats)")
    axes.legend(loc="upper right")


def dimension(axes: Axes, span: Span) -> None:
    """False neighbours, and Cao's statistics if they were asked for."""
    curve = _curve(span, "false_neighbours")
    axes.plot(curve["dimension"], curve["share"], "o-", label="false neighbours")
    if "cao" in span.curves:
        cao = _curve(span, "cao")
        axes.plot(cao["dimension"], cao["e1"], "o-", label="Cao E1")
        axes.plot(cao["dimension"], cao["e2"], "o-", label="Cao E2")
    axes.set(xlabel="embedding dimension", ylim=(0, None))
    axes.legend(loc="center right")


def divergence(axes: Axes, span: Span) -> None:
    """Rosenstein's curve, with the part that was fitted."""
    curve = _curve(span, "lyapunov_divergence")
    step, distance, fitted = curve["step"], curve["log_distance"], curve["fitted"] > 0
    axes.plot(step, distance, "o-")
    _fit(axes, step[fitted], distance[fitted], ORANGE, "fitted")
    axes.set(xlabel="beats later", ylabel="mean log distance")
    axes.legend(loc="lower right")


def dfa(axes: Axes, span: Span) -> None:
    """Fluctuation against box size, with the two exponents."""
    curve = _curve(span, "dfa")
    shown = curve["fluctuation"] > 0
    box, size = curve["box"][shown], curve["fluctuation"][shown]
    axes.plot(box, size, "o", markeredgewidth=0)
    for key, name, colour in (("dfa_alpha1", "α1", ORANGE), ("dfa_alpha2", "α2", GREEN)):
        if np.isfinite(span.measures.get(key, np.nan)):
            low, high = _fitted_boxes(span, key)
            inside = (box >= low) & (box <= high)
            _fit(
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
    curve = _curve(span, "mfdfa")
    axes.plot(curve["q"], curve["h"], "o-")
    axes.set(xlabel="order q", ylabel="h(q)")


def singularities(axes: Axes, span: Span) -> None:
    """MFDFA's f(α)."""
    curve = _curve(span, "mfdfa")
    axes.plot(curve["alpha"], curve["f"], "o-")
    axes.set(xlabel="α", ylabel="f(α)")


def multiscale(axes: Axes, span: Span) -> None:
    """Entropy by scale. Scales with too few points to count are hollow."""
    curve = _curve(span, "multiscale_entropy")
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
    curve = _curve(span, "renyi_rr")
    for length, entropy in zip(curve["length"], curve["entropy"], strict=True):
        axes.plot(curve["alpha"], entropy, label=f"π = {length:g}")
    axes.set(xlabel="order α", ylabel="normalised entropy")
    axes.legend(loc="upper right")


def renyi_by_series(axes: Axes, span: Span) -> None:
    """Rényi entropy of the intervals and of their parts, at the middle sequence length."""
    for name in _RENYI_SERIES:
        if f"renyi_{name}" in span.curves:
            curve = _curve(span, f"renyi_{name}")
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


def _fit(axes: Axes, x: Floats, y: Floats, colour: str, label: str, *, log: bool = False) -> None:
    if len(x) > 1:
        u, v = (np.log(x), np.log(y)) if log else (x, y)
        line = np.polyval(np.polyfit(u, v, 1), u)
        axes.plot(x, np.exp(line) if log else line, color=colour, linewidth=1.8, label=label)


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


def _box(axes: Any, *labels: str) -> None:
    for axis, label in zip((axes.xaxis, axes.yaxis, axes.zaxis), labels, strict=True):
        axis.set_pane_color("white")
        axis.set_label_text(f"beat {label}")
        axis.labelpad = -4
    axes.locator_params(nbins=3)
    axes.tick_params(pad=-2, labelsize=7)
    axes.view_init(22, -30)
