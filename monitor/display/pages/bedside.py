"""One person in full."""

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas, Span, width_of
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import effort, numbers, rhythm
from ecgmon.monitor.display.panels.intervals import draw_poincare, draw_tachogram
from ecgmon.monitor.display.panels.log import draw_log
from ecgmon.monitor.display.panels.strip import Strip
from ecgmon.monitor.display.panels.trends import Trends, draw_rate_trend
from ecgmon.monitor.display.view import View


def draw_bedside(canvas: Canvas, view: View, now: float) -> list[Strip]:
    """Draw all but the strip, which is returned to be kept moving."""
    if canvas.width >= 100 and canvas.height >= 27:
        signal = _large(canvas, view, now)
    elif canvas.width >= 56 and canvas.height >= 14:
        signal = _standard(canvas, view, now)
    else:
        signal = _tiny(canvas, view)
    if view.board.has_waveform:
        return [Strip(signal, view)]
    if signal.height > 2:
        draw_tachogram(signal, view)
    return []


def _standard(canvas: Canvas, view: View, now: float) -> Canvas:
    board, spare = view.board, canvas.height - 21
    plots = min(spare - 2, 9) if spare >= 7 else 0
    log = 2 + max(min((spare - plots) // 3, 4), 0) if spare >= -2 else 0
    signal, figures, lower, lines = canvas.rows(None, 9, plots, log)
    side = 26 if board.extras and not plots else 18 if not plots else 0
    rate, metrics, beside = figures.columns(26, None, side if canvas.width >= 76 else 0)
    trends = Trends(view.history, view.end)
    below = numbers.draw_rate(rate, board, spare=2)
    rhythm.draw_af(below.part(1, 0, below.width - 2), board)
    numbers.draw_metrics(metrics, board, trends)
    if plots:
        wide, poincare, beside = lower.columns(None, 2 * plots + 6, 26 if board.extras else 0)
        _draw_intervals(wide, view, trends)
        draw_poincare(poincare, view)
    if board.extras:
        numbers.draw_extras(beside, board, now)
    elif not plots:
        draw_poincare(beside, view)
    draw_log(lines, board)
    return signal


def _large(canvas: Canvas, view: View, now: float) -> Canvas:
    board, trends = view.board, Trends(view.history, view.end)
    middle = 2 + 7 * min(max((canvas.height - 8) // 17, 1), 3)
    middle += 2 * (middle == 9 and canvas.height > 30)
    top, centre, bottom = canvas.rows(None, middle, (canvas.height - middle) * 2 // 5)
    side = min(max(canvas.width * 3 // 11, 34), 54)
    signal, rate = top.columns(None, side)
    numbers.draw_rate(rate, board)
    metrics, poincare, right = centre.columns(None, 2 * middle + 2, side)
    numbers.draw_metrics(metrics, board, trends)
    draw_poincare(poincare, view)
    af, extras = right.rows(None, max(middle - 5, 0) if board.extras else 0)
    rhythm.draw_rhythm(af, board, trends)
    if board.extras:
        numbers.draw_extras(extras, board, now)
    plots, log = bottom.columns(None, max(side, canvas.width // 3 + 4))
    if board.has_waveform and plots.width > 100:
        plots, trend = plots.columns(plots.width * 3 // 5, None)
        draw_rate_trend(trend, trends)
    _draw_intervals(plots, view, trends)
    draw_log(log, board)
    return signal


def _draw_intervals(canvas: Canvas, view: View, trends: Trends) -> None:
    """The tachogram, unless it already has the place of the missing waveform."""
    if view.board.has_waveform:
        draw_tachogram(canvas, view)
    else:
        draw_rate_trend(canvas, trends)


def _tiny(canvas: Canvas, view: View) -> Canvas:
    """The numbers as running text. Returns the room that is left."""
    board = view.board
    items: list[list[Span]] = [
        [
            ("HR ", Ink.DIM),
            (wording.number(board.vitals.hr), numbers.rate_ink(board)),
            (" bpm", Ink.DIM),
        ]
    ]
    if reason := numbers.why_no_rate(board):
        items.append([(reason, Ink.ORANGE)])
    if view.frozen:
        items.append([("FROZEN", Ink.CHIP)])
    if board.not_sinus:
        items.append([(wording.NOT_SINUS, Ink.MEDIUM)])
    if view.treadmill and (metrics := effort.reading(board)):
        items += [[(part, Ink.TEXT)] for part in wording.exercise_parts(metrics)]
    else:
        items.append([numbers.corrected_share(board)])
        for metric in wording.METRICS:
            value = f"{metric.text(board.metrics)} {metric.unit}".rstrip()
            items.append([(f"{metric.name} ", Ink.DIM), (value, Ink.TEXT)])
    x, y = 1, 0
    for item in items:
        if x > 1 and x + width_of(*item) > canvas.width:
            x, y = 1, y + 1
        x = canvas.write(x, y, *item) + 2
    return canvas.part(0, y + 1)
