"""Heart rate, α1 and zone, to be read at arm's length while running."""

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.panels import effort, numbers
from ecgmon.monitor.display.panels.intervals import draw_tachogram
from ecgmon.monitor.display.panels.log import draw_log
from ecgmon.monitor.display.panels.strip import Strip
from ecgmon.monitor.display.panels.trends import Trends, draw_rate_trend
from ecgmon.monitor.display.view import View

SMALLEST = 44, 9


def draw_treadmill(canvas: Canvas, view: View) -> list[Strip]:
    board, height = view.board, canvas.height
    plots = 0 if height < 18 else max(height // 4, 7)
    signal = height // 5 if height >= 30 else 0
    zones = 1 if height < 14 else 2 if height < 36 else 4
    figures, band, stage, trends, lowest = canvas.rows(None, zones, 1, plots, signal + bool(signal))
    rate, alpha = figures.columns(canvas.width * 15 // 32, None)
    numbers.draw_rate(rate, board)
    effort.draw_alpha(alpha, board)
    effort.draw_zones(band, board)
    effort.draw_stage(stage, board)
    past = Trends(view.history, view.end, whole=True)
    left, right = trends.columns(rate.width, None)
    draw_rate_trend(left, past)
    effort.draw_alpha_trend(right, past)
    wave, log = lowest.columns(None, canvas.width // 3)
    draw_log(log, board)
    if board.has_waveform:
        return [Strip(wave, view)]
    draw_tachogram(wave, view)
    return []
