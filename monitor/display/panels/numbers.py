"""The heart rate, the rhythm, the metrics and any further measures."""

import math

from ecgmon.algorithms.exercise.alpha import WITHHOLD_PCT
from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.digits import draw_number
from ecgmon.monitor.display.drawing.theme import PRIORITY_INK, Ink
from ecgmon.monitor.display.panels.trends import Trends
from ecgmon.monitor.session import phrases
from ecgmon.monitor.session.metrics import VARIABILITY, LiveMetric, why_withheld
from ecgmon.monitor.session.model import Session

_FAMILY_INK = {"spread": Ink.BLUE, "symbolic": Ink.TEAL, "complexity": Ink.VIOLET}
_DOUBTFUL_PCT = 20.0  # corrected; the figures then tell as much of the corrector as of the heart
_EXTRAS_PAGE_S = 4.0


def rate_ink(session: Session) -> Ink:
    """The heart rate takes the colour of an alert that is about it."""
    for entry in session.alerts.standing:
        rule = session.settings.alarms.get(entry.alert.name)
        about_rate = entry.alert.name in ("asystole", "ventricular") or (
            rule and rule.metric == "hr"
        )
        if about_rate and entry.ended is None:
            return PRIORITY_INK[entry.alert.priority]
    return Ink.DIM if math.isnan(session.latest.hr) else Ink.RATE


def with_margin(figure: Canvas) -> Canvas:
    """The room for a large number, clear of its frame as far as it can afford."""
    rows = int(figure.height > 8)
    return figure.part(1, rows, figure.width - 2, figure.height - 2 * rows)


def draw_rate(canvas: Canvas, session: Session, *, spare: int = 0) -> Canvas:
    """The large heart rate with its limits. Returns `spare` rows beneath it."""
    foot = f"limits {wording.limits(session.settings)}", Ink.DIM
    inside = canvas.box(("Heart rate", Ink.RATE), note=("bpm", Ink.DIM), foot=foot)
    figure, rest = inside.rows(None, spare)
    if reason := session.why_no_rate:
        figure, caption = figure.rows(None, 1)
        caption.centre(0, (reason, Ink.ORANGE))
    draw_number(with_margin(figure), wording.number(session.latest.hr), rate_ink(session))
    return rest


def corrected_share(session: Session) -> Span:
    row = session.metrics
    share = math.nan if row is None else row["corrected_pct"]
    if not session.settings.correction:
        return "correction off", Ink.ORANGE
    return (
        phrases.corrected_share(session.totals, row),
        Ink.ORANGE if share > WITHHOLD_PCT else Ink.DIM,
    )


def _in_doubt(session: Session) -> bool:
    metrics = session.metrics
    return metrics is None or session.not_sinus or metrics["corrected_pct"] > _DOUBTFUL_PCT


def draw_metrics(canvas: Canvas, session: Session, trends: Trends) -> None:
    """Each metric with its unit and trend, under the window that they share."""
    metrics, window = session.metrics, session.settings.window
    held = window if metrics is None else metrics["n"]
    beats = f"{held} of {window}" if held < window else str(window)
    title: list[Span] = [("HRV", Ink.VIOLET), (f" {beats} beats", Ink.DIM)]
    note = f"trend {wording.span(trends.seconds)}", Ink.DIM
    inside = canvas.box(*title, note=note, foot=corrected_share(session))
    if reason := why_withheld(metrics):
        _draw_withheld(inside, reason)
        return
    if session.not_sinus:
        canvas.part(1, 0, canvas.width - 2).right(0, (f" {wording.NOT_SINUS} ", Ink.MEDIUM_BAR))
    inside = inside.part(1, 0, inside.width - 2)
    shown = VARIABILITY[-inside.height :]
    height = max(inside.height // len(shown), 1)
    gap = int(inside.height >= height * len(shown) + 2)  # between the families
    y = max(inside.height - height * len(shown) - 2 * gap, 0) // 2
    for before, metric in zip(shown[:1] + shown, shown, strict=False):
        y += gap * (metric.family != before.family)
        _draw_metric(inside.part(0, y, None, height), session, metric, trends)
        y += height


def _draw_withheld(inside: Canvas, reason: str) -> None:
    y = max(inside.height - 2, 0) // 2
    inside.centre(y, (f"withheld: {reason}", Ink.ORANGE))
    inside.centre(y + 1, ("HRV needs normal beats", Ink.DIM))


def _draw_metric(row: Canvas, session: Session, metric: LiveMetric, trends: Trends) -> None:
    metrics, ink = session.metrics, _FAMILY_INK[metric.family]
    label, line, ends = row.columns(18 if row.height == 1 else 22, None, 12 * (row.width > 56))
    text = metric.text(metrics)
    label.write(0, 0, (metric.name, ink))
    doubtful = text == wording.DASH or _in_doubt(session)
    label.part(0, 0, label.width - 1).right(
        0, (text, Ink.DIM if doubtful else Ink.BRIGHT), (f" {metric.unit:2}", Ink.DIM)
    )
    label.write(0, 1, (metric.meaning, Ink.FAINT))
    if metrics is not None and text == wording.DASH:
        short = metrics["n"] < metric.minimum
        line.write(0, 0, (f"needs {metric.minimum} beats" if short else "undefined here", Ink.DIM))
    elif limits := trends.range(metric.key, metric.least_range):
        trends.draw(line, metric.key, ink, limits)
        if extremes := trends.range(metric.key, 0.0):
            now = extremes[0] if metrics is None else metric.value(metrics)  # the trend lags
            reached = min(extremes[0], now), max(extremes[1], now)
            low, high = map(metric.format, reached)
            ends.right(0, (f"{low}–{high}", Ink.DIM))


def draw_extras(canvas: Canvas, session: Session, now: float) -> None:
    """The measures of `--show`. More than fit take turns."""
    extras, rows = session.extras, max(canvas.height - 2, 1)
    across = max((canvas.width - 2) // 34, 1) if len(extras) > rows else 1
    pages = math.ceil(len(extras) / (rows * across))
    page = int(now / _EXTRAS_PAGE_S) % max(pages, 1)
    foot = (f"{page + 1} of {pages}", Ink.DIM) if pages > 1 else None
    inside = canvas.box(("Measures", Ink.VIOLET), foot=foot).columns(*[None] * across)
    shown = extras[page * rows * across :][: rows * across]
    stale = session.metrics is None or why_withheld(session.metrics)
    for place, (name, value, unit) in enumerate(shown):
        column = inside[place // rows]
        row = column.part(1, place % rows, column.width - 2, 1)
        text = wording.DASH if stale else wording.figure(value)
        ink = Ink.DIM if text == wording.DASH or _in_doubt(session) else Ink.BRIGHT
        x = row.right(0, (text, ink), (f" {unit}".rstrip(), Ink.DIM))
        row.part(0, 0, x - 1).write(0, 0, (name, Ink.TEXT))
