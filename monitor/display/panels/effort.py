"""The exercise α1 and its zone, large enough to read from a treadmill."""

import math

import numpy as np

from ecgmon.algorithms.exercise.alpha import ZONE_EDGES, zone_of
from ecgmon.algorithms.tables import Row
from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.digits import draw_number
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import axes
from ecgmon.monitor.display.panels.numbers import with_margin
from ecgmon.monitor.display.panels.trends import Trends
from ecgmon.monitor.session.metrics import exercise_doubt
from ecgmon.monitor.session.model import Session

_ZONE_INK = {1: Ink.BLUE, 2: Ink.ORANGE, 3: Ink.PINK}
_ZONE_BAR = {1: Ink.EASY_BAR, 2: Ink.STEADY_BAR, 3: Ink.HARD_BAR}
_ZONE_RANGES = {
    1: f"α1 > {ZONE_EDGES[0]}",
    2: f"α1 {ZONE_EDGES[1]}–{ZONE_EDGES[0]}",
    3: f"α1 < {ZONE_EDGES[1]}",
}


def reading(session: Session) -> Row | None:
    """The current metrics, if they are those of a workout."""
    return session.metrics if session.workout else None


def draw_alpha(canvas: Canvas, session: Session) -> None:
    alpha, share, zone, doubt = math.nan, math.nan, 0, session.why_no_rate
    if (row := reading(session)) is not None:
        alpha, share, zone = row["exercise_alpha1"], row["exercise_corrected_pct"], int(row["zone"])
        doubt = exercise_doubt(row)
    foot = f"{wording.number(share, 1)} % corrected", Ink.DIM
    figure = canvas.box(("Exercise α1", Ink.VIOLET), note=("last 2 min", Ink.DIM), foot=foot)
    if doubt:
        figure, caption = figure.rows(None, 1)
        caption.centre(0, (f" {doubt} ", Ink.CHIP))
    ink = _ZONE_INK[zone] if zone and not doubt else Ink.DIM
    draw_number(with_margin(figure), wording.number(alpha, 2), ink, sized_for="0.00")


def draw_alpha_trend(canvas: Canvas, trends: Trends) -> None:
    """The line takes the colour of its zone."""
    inside = canvas.box(("α1", Ink.VIOLET))
    axes.label_time(canvas, trends.seconds)
    if extremes := trends.range("exercise_alpha1", 0.2):
        low, high = min(extremes[0], ZONE_EDGES[1] - 0.05), max(extremes[1], 1.0)
        limits = axes.rounded((low, high), 0.25)
        plot = axes.draw_levels(inside, limits, [limits[1], *ZONE_EDGES[::-1]])
        trends.draw(plot, "exercise_alpha1", Ink.VIOLET, limits)
        alphas = trends.by_column(plot, "exercise_alpha1").tolist()
        inks = [_ZONE_INK.get(zone_of(alpha) or 0, Ink.DIM) for alpha in alphas]
        np.copyto(plot.inks, np.array(inks, dtype=np.uint8), where=plot.inks == Ink.VIOLET)


def draw_zones(canvas: Canvas, session: Session) -> None:
    """Three bands, with the time spent in each. The lit one can be told by its place alone."""
    metrics = reading(session)
    for zone, band in enumerate(canvas.columns(None, None, None), start=1):
        lit = metrics is not None and metrics["zone"] == zone
        ink = _ZONE_BAR[zone] if lit else Ink.CALM_BAR
        band = band.part(1, 0, band.width - 2)
        band.fill(ink)
        name = f"zone {zone} · {wording.ZONES[zone]}" if band.width > 20 else f"zone {zone}"
        y = (band.height - 1) // 2
        band.centre(y, (f"▸ {name.upper()}" if lit else name, ink))
        spent = wording.duration(session.workout.zone_s[zone - 1] if session.workout else 0)
        detail = f"{_ZONE_RANGES[zone]} · {spent}"
        band.centre(y + 1, (detail if len(detail) <= band.width else spent, ink))


def draw_stage(row: Canvas, session: Session) -> None:
    now = session.now
    markers = session.past.markers
    began, label = markers[-1] if markers else (0.0, "m starts a stage")
    x = row.right(0, ("total ", Ink.DIM), (f"{wording.duration(now)}  ", Ink.BRIGHT))
    lasted = f"{wording.duration(now - began)}  " if markers else ""
    row.part(2, 0, x - 3).write(
        0, 0, (lasted, Ink.BRIGHT), (label, Ink.ORANGE if markers else Ink.DIM)
    )
