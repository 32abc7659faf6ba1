"""What the plots share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ecgmon.algorithms.kernel import Floats
from ecgmon.monitor.analysis.results import Span


def columns(span: Span, name: str) -> dict[str, Floats]:
    """A curve's columns as arrays."""
    return {
        field: np.array(values, dtype=np.float64) for field, values in span.curves[name].items()
    }


def fit_line(
    axes: Axes, x: Floats, y: Floats, colour: str, label: str, *, log: bool = False
) -> None:
    """Draw the least-squares line, of the logarithms if `log`."""
    if len(x) > 1:
        u, v = (np.log(x), np.log(y)) if log else (x, y)
        line = np.polyval(np.polyfit(u, v, 1), u)
        axes.plot(x, np.exp(line) if log else line, color=colour, linewidth=1.8, label=label)


def label_box(axes: Any, *labels: str) -> None:
    """Dress 3-D axes, each of which is the interval at one beat."""
    for axis, label in zip((axes.xaxis, axes.yaxis, axes.zaxis), labels, strict=True):
        axis.set_pane_color("white")
        axis.set_label_text(f"beat {label}")
        axis.labelpad = -4
    axes.locator_params(nbins=3)
    axes.tick_params(pad=-2, labelsize=7)
    axes.view_init(22, -30)
