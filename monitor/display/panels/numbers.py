"""The heart rate, the rhythm, the metrics and any further measures."""

import math

from ecgmon.algorithms.exercise.alpha import WITHHOLD_PCT
from ecgmon.monitor.display import wording
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.digits import draw_number
from ecgmon.monitor.display.drawing.theme import PRIORITY_INK, Ink
from ecgmon.monitor.display.panels.charts import Trends
from ecgmon.monitor.display.wording import METRICS, Metric

# Each metric's ink, and the least range of its trend line.
_LOOK = {
    "rmssd": (Ink.BLUE, 4.0),
    "sd1": (Ink.BLUE, 3.0),
    "sd2": (Ink.BLUE, 5.0),
    "sampen": (Ink.VIOLET, 0.2),
    "plvar10": (Ink.TEAL, 0.05),
    "phvar10": (Ink.TEAL, 0.05),
    "dfa_alpha1": (Ink.PINK, 0.1),
}
_EXTRAS_PAGE_S = 4.0


def why_no_rate(board: Board) -> str | None:
    """What stands in place of the numbers, if there are none."""
    if board.closed:
        return "ended" if board.info else "failed"
    if board.info is None:
        return "connecting"
    if board.stalled:
        return "stalled"
    return wording.no_rate(board.vitals.signal) if math.isnan(board.vitals.hr) else None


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


def in_af(board: Board) -> bool:
    episodes = board.tally.alerts.get("af")
    return episodes is not None and episodes.latest.state == "on"


def not_sinus(board: Board) -> bool:
    return board.metrics is not None and (in_af(board) or not board.metrics.sinus)


def draw_rate(canvas: Canvas, board: Board, *, spare: int = 0) -> Canvas:
    """The large heart rate with its limits. Returns `spare` rows beneath it."""
    foot = f"limits {wording.limits(board.settings)}", Ink.DIM
    inside = canvas.box(("Heart rate", Ink.RATE), note=("bpm", Ink.DIM), foot=foot)
    figure, rest = inside.rows(None, spare)
    if reason := why_no_rate(board):
        figure, caption = figure.rows(None, 1)
        caption.centre(0, (reason, Ink.ORANGE))
    figure = figure.part(0, figure.height > 8, None, figure.height - 2 * (figure.height > 8))
    draw_number(figure, wording.number(board.vitals.hr), rate_ink(board))
    return rest


def _percent(value: float) -> str:
    return f"{wording.number(value)} %" if math.isfinite(value) else wording.DASH


def draw_af(canvas: Canvas, board: Board) -> None:
    """Likelihood, episodes and burden in two rows."""
    likelihood, burden = board.vitals.af_likelihood, board.vitals.af_burden_pct
    ink = Ink.MEDIUM if in_af(board) else Ink.TEXT
    start = canvas.write(0, 0, ("AF likelihood ", Ink.DIM))
    gauge = canvas.part(start, 0, canvas.width - start - 6, 1)
    if gauge.width > 3:
        gauge.fill(Ink.FRAME, "─")
        if math.isfinite(likelihood):
            gauge.part(0, 0, round(likelihood * gauge.width)).fill(ink, "━")
    canvas.right(0, (_percent(100 * likelihood), ink))
    episodes = board.tally.alerts.get("af")
    count, share = episodes.count if episodes else 0, _percent(burden)
    if 0 < burden < 1:
        share = "<1 %"
    canvas.write(
        0, 1, (wording.count(count, "episode") if canvas.width > 24 else f"{count} ep.", ink)
    )
    canvas.right(1, ("burden ", Ink.DIM), (share, ink))


def draw_rhythm(canvas: Canvas, board: Board, trends: Trends) -> None:
    """AF in full: as `draw_af`, with the episode in hand and the trend of the likelihood."""
    foot = f"likelihood, {wording.span(trends.seconds)}", Ink.DIM
    inside = canvas.box(("Rhythm", Ink.TEAL), foot=foot)
    figures, plot = inside.part(1, 0, inside.width - 2).rows(3, None)
    draw_af(figures, board)
    if episodes := board.tally.alerts.get("af"):
        when = wording.clock(board.start, episodes.latest.t)
        total = wording.duration(episodes.seconds(board.history.end))
        text = f"AF since {when}" if in_af(board) else f"last ended {when}"
        figures.write(0, 2, (f"{text}, {total} in all", Ink.MEDIUM if in_af(board) else Ink.DIM))
    trends.draw(plot, "af_likelihood", Ink.TEAL, (0.0, 1.0))


def corrected_share(board: Board) -> Span:
    share = board.metrics.corrected_pct if board.metrics else math.nan
    if not board.settings.correction:
        return "correction off", Ink.ORANGE
    return (
        f"{wording.number(share, 1)} % corrected",
        Ink.ORANGE if share > WITHHOLD_PCT else Ink.DIM,
    )


def draw_metrics(canvas: Canvas, board: Board, trends: Trends) -> None:
    """Each metric with its unit and trend, under the window that they share."""
    metrics, window = board.metrics, board.settings.window
    beats = f"{metrics.n} of {window}" if metrics and metrics.n < window else str(window)
    title: list[Span] = [("HRV", Ink.VIOLET), (f" {beats} beats", Ink.DIM)]
    note = f"trend {wording.span(trends.seconds)}", Ink.DIM
    inside = canvas.box(*title, note=note, foot=corrected_share(board))
    if not_sinus(board):
        canvas.part(1, 0, canvas.width - 2).right(0, (f" {wording.NOT_SINUS} ", Ink.MEDIUM_BAR))
    inside = inside.part(1, 0, inside.width - 2)
    shown = METRICS[-inside.height :]
    height = max(inside.height // len(shown), 1)
    inside = inside.part(0, (inside.height - height * len(shown)) // 2)
    for metric, row in zip(shown, inside.rows(*[height] * len(shown)), strict=True):
        _draw_metric(row, board, metric, trends)


def _draw_metric(row: Canvas, board: Board, metric: Metric, trends: Trends) -> None:
    metrics, (ink, least) = board.metrics, _LOOK[metric.key]
    label, line, ends = row.columns(17 if row.height == 1 else 22, None, 12 * (row.width > 56))
    text = metric.text(metrics)
    label.write(0, 0, (metric.name, ink))
    doubtful = text == wording.DASH or not_sinus(board)
    label.part(0, 0, label.width - 1).right(
        0, (text, Ink.DIM if doubtful else Ink.BRIGHT), (f" {metric.unit:2}", Ink.DIM)
    )
    label.write(0, 1, (metric.meaning, Ink.DIM))
    if metrics and text == wording.DASH:
        short = metrics.n < metric.minimum
        line.write(0, 0, (f"needs {metric.minimum} beats" if short else "undefined here", Ink.DIM))
    elif limits := trends.range(metric.key, least):
        trends.draw(line, metric.key, ink, limits)
        if extremes := trends.range(metric.key, 0.0):
            low, high = (wording.number(metric.scaled(v), metric.decimals) for v in extremes)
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
        ink = Ink.DIM if text == wording.DASH or not_sinus(board) else Ink.BRIGHT
        x = row.right(0, (text, ink), (f" {unit}".rstrip(), Ink.DIM))
        row.part(0, 0, x - 1).write(0, 0, (name, Ink.TEXT))
