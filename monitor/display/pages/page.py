"""The whole screen: the bars, and between them the page that is asked for."""

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.pages import treadmill
from ecgmon.monitor.display.pages.bedside import draw_bedside
from ecgmon.monitor.display.pages.reading import draw_address, draw_overlay, draw_waiting
from ecgmon.monitor.display.pages.ward import draw_ward
from ecgmon.monitor.display.panels import bars
from ecgmon.monitor.display.panels.ecg import EcgPanel
from ecgmon.monitor.display.state import ScreenState


def draw_page(canvas: Canvas, state: ScreenState) -> list[EcgPanel]:
    """Draw on a blank canvas. The strips are returned undrawn, for the caller to keep moving."""
    state.refresh()
    session = state.selected
    news = None if state.listing or session.info is None else session.news
    # A very short terminal keeps the alerts, then the numbers.
    roomy = canvas.height > 4
    alert_rows = int(canvas.height > 1 or bool(state.seen))
    header, alerts, notice, body, footer = canvas.rows(
        int(roomy), alert_rows, int(roomy and bool(news)), None, int(canvas.height > 2)
    )
    bars.draw_header(header, state)
    bars.draw_alerts(alerts, state)
    bars.draw_news(notice, news or "")
    bars.draw_footer(footer, state)
    return _draw_body(body, state)


def _draw_body(body: Canvas, state: ScreenState) -> list[EcgPanel]:
    if state.overlay == "web" and state.web:
        draw_address(body, state.web)
        return []
    if state.overlay:
        draw_overlay(body, state)
        return []
    if state.listing:
        return draw_ward(body, state)
    if state.selected.info is None:
        draw_waiting(body, state.selected)
        return []
    view, (width, height) = state.view, treadmill.SMALLEST
    if view.treadmill and not view.frozen and body.width >= width and body.height >= height:
        return treadmill.draw_treadmill(body, view)
    return draw_bedside(body, view, state.now)
