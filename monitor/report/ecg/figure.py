"""A labelled strip as a Matplotlib figure, for use from Python."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from ecgmon.algorithms.tables import Label, Table
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.annotations import usable_intervals
from ecgmon.monitor.report.drawing import BLUE, INK, LABEL_COLOURS
from ecgmon.monitor.report.ecg.traces import thinned
from ecgmon.monitor.text import printable

_RULED_UP_TO_S = 30.0
_MOST_LETTERS = 150
_LONGEST_S = 3600.0  # of ECG in one figure


def strip_figure(result: Analysed, start: float | None = None, duration: float = 10.0) -> Figure:
    """Each lead as it was recorded, or the intervals without one, against seconds of the file."""
    found, info = result.annotations, result.session.info
    assert info is not None
    start = found.start_s if start is None else start
    if not (found.start_s <= start < found.end_s and 0 < duration < math.inf):
        raise InputError(
            f"cannot plot {duration:g} s from {start:g} s: the analysis covers {found.start_s:g} "
            f"to {found.end_s:g} s. Give a start within that, and a duration above 0."
        )
    end = min(start + duration, found.end_s)
    if result.ecg and end - start > _LONGEST_S:
        raise InputError(f"a plot shows at most {_LONGEST_S:g} s of ECG. Give a shorter duration.")
    ecg, beats = result.window(start, end), found.beats_in(start, end)
    names = [f"{printable(name)} ({info.unit})" for name in info.lead_names] if ecg else ["RR (ms)"]
    figure = Figure(figsize=(11, 0.9 + 1.9 * len(names)), layout="constrained")
    charts = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for lead, (axes, name) in enumerate(zip(charts, names, strict=True)):
        if ecg:
            axes.plot(*thinned(ecg.times, ecg.values[:, lead], 40_000), color=INK, linewidth=0.8)
            _rule(axes, end - start, calibrated=info.unit == "mV")
        else:
            axes.plot(beats["t"], usable_intervals(beats), "o-", color=INK, markersize=3, lw=0.6)
        axes.set_ylabel(name, parse_math=False)
    _label(charts[0], beats)
    for t, label in (marker for marker in found.markers if start <= marker.t <= end):
        charts[-1].axvline(t, color=BLUE, linestyle="--", linewidth=1)
        place = charts[-1].get_xaxis_transform()
        charts[-1].text(
            t, 0.03, f" {printable(label)}", transform=place, color=BLUE, parse_math=False
        )
    charts[-1].set(xlim=(start, end), xlabel="time (s)")
    return figure


def _rule(axes: Axes, seconds: float, *, calibrated: bool) -> None:
    if seconds <= _RULED_UP_TO_S:
        axes.xaxis.set_minor_locator(MultipleLocator(0.2))
        if calibrated and np.ptp(axes.get_ylim()) < 20:
            axes.yaxis.set_minor_locator(MultipleLocator(0.5))
        axes.grid(which="both", color="#f3c4c4", linewidth=0.6)


def _label(axes: Axes, beats: Table) -> None:
    """Every beat's class; where they would crowd, only the first that are not normal."""
    if len(beats) > _MOST_LETTERS:
        beats = beats[beats["label"] != Label.N][:_MOST_LETTERS]
    for t, label in beats[["t", "label"]].tolist():
        letter, place = Label(label).name, axes.get_xaxis_transform()
        axes.text(t, 1.02, letter, transform=place, ha="center", color=LABEL_COLOURS[letter])
