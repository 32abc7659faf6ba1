"""The look of every chart, and turning one into a picture."""

import threading
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgmon.monitor.report.chart_renderer import DPI, DrawingRenderer
from ecgmon.monitor.report.drawing import BLUE, GREEN, INK, LINE, ORANGE, PURPLE, RED, SOFT, Drawing

PAGE_INCHES = 10.0

_CARD_INCHES = (3.2, 2.65)
_STYLE: Any = {
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9.5,
    "axes.unicode_minus": False,
    "axes.facecolor": "none",
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, PURPLE, RED]})",
    "axes.edgecolor": SOFT,
    "axes.linewidth": 0.6,
    "axes.labelcolor": SOFT,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": LINE,
    "grid.linewidth": 0.5,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 1.2,
    "legend.labelspacing": 0.25,
}
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's style is global, and Dask's workers have threads


def figure(draw: Callable[[Figure], None], description: str, size: tuple[float, float]) -> Drawing:
    """A picture of whatever `draw` puts on a figure of that size in inches."""
    drawing = Drawing(25.4 * size[0], 25.4 * size[1], description)
    with _ONE_AT_A_TIME, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        canvas = Figure(figsize=size, dpi=DPI, frameon=False)
        draw(canvas)
        canvas.draw(DrawingRenderer(drawing))
    return drawing


def chart(
    draw: Callable[[Any], None], description: str, *, columns: int = 1, solid: bool = False
) -> Drawing:
    """A card's picture of whatever `draw` puts on one set of axes; `solid` ones are 3-D."""
    width, height = _CARD_INCHES[0] * columns + 0.2 * (columns - 1), _CARD_INCHES[1]

    def on_axes(canvas: Figure) -> None:
        if solid:
            draw(canvas.add_axes((0.0, 0.08, 0.9, 0.95), projection="3d"))
        else:
            draw(canvas.add_axes((0.64 / width, 0.16, 1 - 0.76 / width, 0.81)))

    return figure(on_axes, description, (width, height))


def plain_log_axis(axes: Axes, which: str, low: float, high: float) -> None:
    """Make an axis logarithmic, with round numbers from `low` to `high` as its labels."""
    from matplotlib.ticker import FixedLocator, NullLocator, StrMethodFormatter

    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 4 * low else (1, 1.5, 2, 3, 4, 5, 7)
    axis.set_major_locator(FixedLocator([s * 10.0**e for e in range(-6, 7) for s in steps]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
