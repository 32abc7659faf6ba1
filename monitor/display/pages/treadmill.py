"""Heart rate, α1 and zone, to be read at arm's length while running."""

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.panels import beats, effort, numbers
from ecgmon.monitor.display.panels.ecg import EcgPanel
from ecgmon.monitor.display.panels.intervals import draw_tachogram
from ecgmon.monitor.display.panels.log import draw_log
from ecgmon.monitor.display.panels.trends import Trends, draw_rate_trend
from ecgmon.monitor.display.view import View

SMALLEST = 44, 9


def draw_treadmill(canvas: Canvas, view: View) -> list[EcgPanel]:
    session, height = view.session, canvas.height
    plots = 0 if height < 18 else max(height // 4, 7)
    signal = height // 5 if height >= 30 else 0
    zones = 1 if height < 14 else 2 if height < 36 else 4
    ectopy = beats.counts(session, always=False) if plots else []
    figures, band, stage, counts, trends, lowest = canvas.rows(
        None, zones, 1, int(bool(ectopy)), plots, signal + bool(signal)
    )
    counts.part(2, 0).flow(ectopy)
    rate, alpha = figures.columns(canvas.width * 15 // 32, None)
    numbers.draw_rate(rate, session)
    effort.draw_alpha(alpha, session)
    effort.draw_zones(band, session)
    effort.draw_stage(stage, session)
    past = Trends(view.past, view.end, longest=session.retention.trend_s)
    left, right = trends.columns(rate.width, None)
    draw_rate_trend(left, past)
    effort.draw_alpha_trend(right, past)
    wave, log = lowest.columns(None, canvas.width // 3)
    draw_log(log, session)
    if session.has_waveform:
        return [EcgPanel(wave, view)]
    draw_tachogram(wave, view)
    return []
