"""The whole screen: the bars, and between them the page that is asked for."""

from collections.abc import Sequence

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.pages import treadmill
from ecgmon.monitor.display.pages.bedside import draw_bedside
from ecgmon.monitor.display.pages.paced import PacerPanel, draw_paced
from ecgmon.monitor.display.pages.reading import draw_address, draw_overlay, draw_waiting
from ecgmon.monitor.display.pages.ward import draw_ward
from ecgmon.monitor.display.panels import bars
from ecgmon.monitor.display.panels.ecg import EcgPanel
from ecgmon.monitor.display.state import ScreenState

Moving = Sequence[EcgPanel | PacerPanel]


def draw_page(canvas: Canvas, state: ScreenState) -> Moving:
    """Draw on a blank canvas. Strips and the pacer are returned undrawn, to be kept moving."""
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


def _draw_body(body: Canvas, state: ScreenState) -> Moving:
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
    if state.pacing:
        return [draw_paced(body, state)]
    view, (width, height) = state.view, treadmill.SMALLEST
    if view.treadmill and not view.frozen and body.width >= width and body.height >= height:
        return treadmill.draw_treadmill(body, view)
    return draw_bedside(body, view, state.now)
