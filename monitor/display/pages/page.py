"""The whole screen: the bars, and between them the page that is asked for."""

from ecgmon.monitor.display.desk import Desk
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.pages import treadmill
from ecgmon.monitor.display.pages.bedside import draw_bedside
from ecgmon.monitor.display.pages.reading import draw_overlay, draw_waiting
from ecgmon.monitor.display.pages.ward import draw_ward
from ecgmon.monitor.display.panels import bars
from ecgmon.monitor.display.panels.strip import Strip


def draw_page(canvas: Canvas, desk: Desk) -> list[Strip]:
    """Draw on a blank canvas. The strips are returned undrawn, for the caller to keep moving."""
    desk.refresh()
    board = desk.board
    news = None if desk.listing or board.info is None else board.news
    # A very short terminal keeps the alerts, then the numbers.
    roomy = canvas.height > 4
    alert_rows = int(canvas.height > 1 or bool(desk.seen))
    header, alerts, notice, body, footer = canvas.rows(
        int(roomy), alert_rows, int(roomy and bool(news)), None, int(canvas.height > 2)
    )
    bars.draw_header(header, desk)
    bars.draw_alerts(alerts, desk)
    bars.draw_news(notice, news or "")
    bars.draw_footer(footer, desk)
    return _draw_body(body, desk)


def _draw_body(body: Canvas, desk: Desk) -> list[Strip]:
    if desk.overlay:
        draw_overlay(body, desk)
        return []
    if desk.listing:
        return draw_ward(body, desk)
    if desk.board.info is None:
        draw_waiting(body, desk.board)
        return []
    view, (width, height) = desk.view, treadmill.SMALLEST
    if view.treadmill and not view.frozen and body.width >= width and body.height >= height:
        return treadmill.draw_treadmill(body, view)
    return draw_bedside(body, view, desk.now)
