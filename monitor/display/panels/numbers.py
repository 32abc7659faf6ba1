"""The heart rate, the rhythm, the metrics and any further measures."""

import math

from ecgmon.algorithms.exercise.alpha import WITHHOLD_PCT
from ecgmon.monitor import wording
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.digits import draw_number
from ecgmon.monitor.display.drawing.theme import PRIORITY_INK, Ink
from ecgmon.monitor.display.panels.trends import Trends
from ecgmon.monitor.wording import METRICS, Metric

# Each metric's ink, and the least range of its trend line.
_LOOK = {
    "rmssd": (Ink.BLUE, 4.0),
    "sd1": (Ink.BLUE, 3.0),
    "sd2": (Ink.BLUE, 5.0),
    "sampen": (Ink.VIOLET, 0.2),
    "plvar10": (Ink.TEAL, 0.05),
    "phvar10": (Ink.TEAL, 0.05),
    "dfa_alpha1": (Ink.VIOLET, 0.2),
}
_FAMILY_HEADS = ("plvar10", "sampen")
_DOUBTFUL_PCT = 20.0  # corrected; the figures then tell as much of the corrector as of the heart
_EXTRAS_PAGE_S = 4.0


def why_no_rate(board: Board) -> str | None:
    """What stands in place of the numbers, if there are none."""
    if board.closed:
        return "ended" if board.info else "failed"
    if board.info is None:
        return "connecting"
    if board.stalled:
        return "stalled"
    if not math.isnan(board.vitals.hr):
        return None
    return "no clear beats" if board.is_on("ventricular") else wording.no_rate(board.vitals.signal)


def rate_ink(board: Board) -> Ink:
    """The heart rate takes the colour of an alert that is about it."""
    for entry in board.alerts.standing:
        rule = board.settings.alarms.get(entry.alert.name)
        about_rate = entry.alert.name in ("asystole", "ventricular") or (
            rule and rule.metric == "hr"
        )
        if about_rate and entry.ended is None:
            return PRIORITY_INK[entry.alert.priority]
    return Ink.DIM if math.isnan(board.vitals.hr) else Ink.RATE


def with_margin(figure: Canvas) -> Canvas:
    """The room for a large number, clear of its frame as far as it can afford."""
    rows = int(figure.height > 8)
    return figure.part(1, rows, figure.width - 2, figure.height - 2 * rows)


def draw_rate(canvas: Canvas, board: Board, *, spare: int = 0) -> Canvas:
    """The large heart rate with its limits. Returns `spare` rows beneath it."""
    foot = f"limits {wording.limits(board.settings)}", Ink.DIM
    inside = canvas.box(("Heart rate", Ink.RATE), note=("bpm", Ink.DIM), foot=foot)
    figure, rest = inside.rows(None, spare)
    if reason := why_no_rate(board):
        figure, caption = figure.rows(None, 1)
        caption.centre(0, (reason, Ink.ORANGE))
    draw_number(with_margin(figure), wording.number(board.vitals.hr), rate_ink(board))
    return rest


def corrected_share(board: Board) -> Span:
    share = board.metrics.corrected_pct if board.metrics else math.nan
    if not board.settings.correction:
        return "correction off", Ink.ORANGE
    return (
        f"{wording.number(share, 1)} % corrected",
        Ink.ORANGE if share > WITHHOLD_PCT else Ink.DIM,
    )


def _in_doubt(board: Board) -> bool:
    metrics = board.metrics
    return metrics is None or board.not_sinus or metrics.corrected_pct > _DOUBTFUL_PCT


def draw_metrics(canvas: Canvas, board: Board, trends: Trends) -> None:
    """Each metric with its unit and trend, under the window that they share."""
    metrics, window = board.metrics, board.settings.window
    beats = f"{metrics.n} of {window}" if metrics and metrics.n < window else str(window)
    title: list[Span] = [("HRV", Ink.VIOLET), (f" {beats} beats", Ink.DIM)]
    note = f"trend {wording.span(trends.seconds)}", Ink.DIM
    inside = canvas.box(*title, note=note, foot=corrected_share(board))
    if board.not_sinus:
        canvas.part(1, 0, canvas.width - 2).right(0, (f" {wording.NOT_SINUS} ", Ink.MEDIUM_BAR))
    inside = inside.part(1, 0, inside.width - 2)
    shown = METRICS[-inside.height :]
    height = max(inside.height // len(shown), 1)
    gap = int(inside.height >= height * len(shown) + 2)  # between the families
    y = max(inside.height - height * len(shown) - 2 * gap, 0) // 2
    for metric in shown:
        y += gap * (metric.key in _FAMILY_HEADS)
        _draw_metric(inside.part(0, y, None, height), board, metric, trends)
        y += height


def _draw_metric(row: Canvas, board: Board, metric: Metric, trends: Trends) -> None:
    metrics, (ink, least) = board.metrics, _LOOK[metric.key]
    label, line, ends = row.columns(18 if row.height == 1 else 22, None, 12 * (row.width > 56))
    text = metric.text(metrics)
    label.write(0, 0, (metric.name, ink))
    doubtful = text == wording.DASH or _in_doubt(board)
    label.part(0, 0, label.width - 1).right(
        0, (text, Ink.DIM if doubtful else Ink.BRIGHT), (f" {metric.unit:2}", Ink.DIM)
    )
    label.write(0, 1, (metric.meaning, Ink.FAINT))
    if metrics and text == wording.DASH:
        short = metrics.n < metric.minimum
        line.write(0, 0, (f"needs {metric.minimum} beats" if short else "undefined here", Ink.DIM))
    elif limits := trends.range(metric.key, least):
        trends.draw(line, metric.key, ink, limits)
        if extremes := trends.range(metric.key, 0.0):
            now = getattr(metrics, metric.key, extremes[0])  # the trend may be seconds behind
            reached = min(extremes[0], now), max(extremes[1], now)
            low, high = (wording.number(metric.scaled(v), metric.decimals) for v in reached)
            ends.right(0, (f"{low}–{high}", Ink.DIM))


def draw_extras(canvas: Canvas, board: Board, now: float) -> None:
    """The measures of `--show`. More than fit take turns."""
    extras, rows = board.extras, max(canvas.height - 2, 1)
    across = max((canvas.width - 2) // 34, 1) if len(extras) > rows else 1
    pages = math.ceil(len(extras) / (rows * across))
    page = int(now / _EXTRAS_PAGE_S) % max(pages, 1)
    foot = (f"{page + 1} of {pages}", Ink.DIM) if pages > 1 else None
    inside = canvas.box(("Measures", Ink.VIOLET), foot=foot).columns(*[None] * across)
    shown = extras[page * rows * across :][: rows * across]
    for place, (name, value, unit) in enumerate(shown):
        column = inside[place // rows]
        row = column.part(1, place % rows, column.width - 2, 1)
        text = wording.figure(value if board.metrics else math.nan)
        ink = Ink.DIM if text == wording.DASH or _in_doubt(board) else Ink.BRIGHT
        x = row.right(0, (text, ink), (f" {unit}".rstrip(), Ink.DIM))
        row.part(0, 0, x - 1).write(0, 0, (name, Ink.TEXT))
