"""The look of every chart, and turning one into a picture."""

import io
import threading
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgmon.monitor.report.markup import Html, picture

INK, SOFT, LINE = "#1c2733", "#5a6877", "#dde3e9"
BLUE, ORANGE, GREEN, PURPLE, RED = "#0f6b8a", "#d9820b", "#3d9970", "#7b5ea7", "#c22f3e"
PRIORITY_COLOURS = {"high": RED, "medium": ORANGE, "low": BLUE}
PAGE_INCHES = 10.0

_CARD_INCHES = (3.2, 2.65)
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "ecgmon",  # the same input gives the same file
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 8.5,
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
    "legend.fontsize": 8,
    "legend.handlelength": 1.2,
    "legend.labelspacing": 0.25,
}
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Format", "Type"))
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's style is global, and Dask's workers have threads


def figure(draw: Callable[[Figure], None], description: str, size: tuple[float, float]) -> Html:
    """A picture of whatever `draw` puts on a figure of that size in inches."""
    svg = io.StringIO()
    with _ONE_AT_A_TIME, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser chooses the font
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        canvas = Figure(figsize=size)
        draw(canvas)
        canvas.savefig(svg, format="svg", dpi=150, metadata=_NO_METADATA)
    return picture(_in_page_font(svg.getvalue()), description)


def chart(
    draw: Callable[[Any], None], description: str, *, columns: int = 1, solid: bool = False
) -> Html:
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


def _in_page_font(svg: str) -> str:
    """Text is laid out in Matplotlib's wide font, so it also fits in the page's narrower one."""
    rule = "text{font-family:'Helvetica Neue',Helvetica,Arial,sans-serif!important}"
    return svg[svg.index("<svg") :].replace("</style>", f"{rule}</style>", 1)
