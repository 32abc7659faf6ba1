"""Atrial fibrillation: its likelihood now, its episodes and its burden."""

import math

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import axes
from ecgmon.monitor.display.panels.trends import Trends
from ecgmon.monitor.session.model import Session


def draw_af(canvas: Canvas, session: Session) -> None:
    """Likelihood, episodes and burden in two rows."""
    likelihood, burden = session.latest.af_likelihood, session.latest.af_burden_pct
    ink = Ink.MEDIUM if session.episodes.is_on("af") else Ink.TEXT
    start = canvas.write(0, 0, ("AF likelihood ", Ink.DIM))
    gauge = canvas.part(start, 0, canvas.width - start - 6, 1)
    if gauge.width > 3:
        gauge.fill(Ink.FRAME, "─")
        if math.isfinite(likelihood):
            gauge.part(0, 0, round(likelihood * gauge.width)).fill(ink, "━")
    canvas.right(0, (wording.quantity(100 * likelihood, "%"), ink))
    total = session.episodes.totals.get("af")
    count = total.episodes if total else 0
    share = "<1 %" if 0 < burden < 1 else wording.quantity(burden, "%")
    room = canvas.right(1, ("burden ", Ink.DIM), (share, ink))
    text = wording.count(count, "episode")
    canvas.write(0, 1, (text if len(text) < room else f"{count} ep.", ink))


def draw_rhythm(canvas: Canvas, session: Session, trends: Trends) -> None:
    """As `draw_af`, with the latest episode and the trend of the likelihood."""
    inside = canvas.box(("Rhythm", Ink.TEAL))
    figures, lower = inside.rows(3, None)
    figures = figures.part(1, 0, figures.width - 2)
    draw_af(figures, session)
    if episodes := session.episodes.totals.get("af"):
        latest = episodes.latest
        when = wording.clock(session.start, latest.start_s if latest.is_on else latest.end_s)
        total = wording.duration(episodes.seconds(session.now))
        word, ink = ("since", Ink.MEDIUM) if session.episodes.is_on("af") else ("ended", Ink.DIM)
        figures.write(0, 2, (f"{word} {when}, {total} in all", ink))
    if lower.height > 1:
        axes.label_time(canvas, trends.seconds)
        plot = axes.draw_levels(lower, (0, 100))
        trends.draw(plot, "af_likelihood", Ink.TEAL, (0.0, 1.0))
