"""Heart rate, α1 and zone, to be read at arm's length while running."""

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import charts, effort, numbers
from ecgmon.monitor.display.panels.log import draw_log
from ecgmon.monitor.display.panels.strip import Strip
from ecgmon.monitor.display.view import View

SMALLEST = 44, 9


def draw_treadmill(canvas: Canvas, view: View) -> list[Strip]:
    board, height = view.board, canvas.height
    plots = 0 if height < 18 else max(height // 4, 6)
    signal = height // 5 if height >= 30 else 0
    zones = 1 if height < 14 else 3 if height < 45 else 5
    figures, band, stage, trends, lowest = canvas.rows(None, zones, 1, plots, signal + bool(signal))
    rate, alpha = figures.columns(canvas.width * 15 // 32, None)
    numbers.draw_rate(rate, board)
    effort.draw_alpha(alpha, board)
    effort.draw_zones(band, board)
    effort.draw_stage(stage, board)
    past = charts.Trends(view.history, view.end, longest=3600)
    left, right = trends.columns(rate.width, None)
    charts.draw_trend(left, past, "hr", "Heart rate", Ink.RATE)
    charts.draw_trend(right, past, "exercise_alpha1", "α1", Ink.VIOLET, effort.ZONE_EDGES)
    wave, log = lowest.columns(None, canvas.width // 3)
    draw_log(log, board)
    if board.has_waveform:
        return [Strip(wave, view)]
    charts.draw_tachogram(wave, view)
    return []
