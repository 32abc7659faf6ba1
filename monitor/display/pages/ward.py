"""Many people, the most urgent first. Only those in view cost anything to draw."""

import math

from ecgmon.monitor import wording
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.desk import Desk
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.digits import draw_number
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.pages.reading import draw_waiting
from ecgmon.monitor.display.panels import bars, effort, numbers
from ecgmon.monitor.display.panels.strip import Strip
from ecgmon.monitor.display.panels.trends import Trends

_CARD_ROWS = 5
_TALLEST_CARD = 12
_TABLE_METRICS = [m for m in wording.METRICS if m.key in ("rmssd", "sampen", "dfa_alpha1")]


def draw_ward(canvas: Canvas, desk: Desk) -> list[Strip]:
    """A card with a strip for each person if all fit; otherwise a table that scrolls."""
    across = 2 if canvas.width >= 150 and len(desk.boards) * 7 > canvas.height else 1
    down = math.ceil(len(desk.boards) / across)
    if canvas.width < 60 or down * _CARD_ROWS > canvas.height:
        _draw_table(canvas, desk)
        return []
    rows = canvas.rows(*[min(canvas.height // down, _TALLEST_CARD)] * down)
    cards = [card for row in rows for card in row.columns(*[None] * across)]
    return [
        s for card, i in zip(cards, desk.order, strict=False) for s in _draw_card(card, desk, i)
    ]


def _state(board: Board, now: float, *, news: bool = True) -> list[Span]:
    """The most urgent alert, else a problem, else the signal."""
    silence = board.alerts.silence_left(now)
    quiet: list[Span] = (
        [(f" silenced {wording.duration(math.ceil(silence))} ", Ink.CHIP)] if silence else []
    )
    if standing := board.alerts.standing:
        more = f" +{len(standing) - 1}" if len(standing) > 1 else ""
        return [
            (f" {bars.alert_label(standing[0])}{more} ", bars.alert_ink(standing[0], now)),
            *quiet,
        ]
    if news and board.news:
        return [*quiet, (f" ! {board.news}", Ink.LOW)]
    text, ink = bars.signal_state(board)
    return [*quiet, (f" {text}", Ink.DIM if ink == Ink.RATE else ink)]


def _name(desk: Desk, index: int, width: int) -> Span:
    name = wording.shorten(desk.boards[index].name, width - 3)
    return (f"▸ {name} ", Ink.CHIP) if index == desk.selected else (f"  {name} ", Ink.BRIGHT)


def _figures(board: Board) -> str:
    if metrics := effort.reading(board):
        return " · ".join(wording.exercise_parts(metrics))
    parts = [metric.phrase(board.metrics) for metric in _TABLE_METRICS]
    parts = [wording.NOT_SINUS] if board.not_sinus else parts
    return " · ".join([*parts, numbers.corrected_share(board)[0]])


def _draw_card(card: Canvas, desk: Desk, index: int) -> list[Strip]:
    board = desk.boards[index]
    rate_note = f"bpm · limits {wording.limits(board.settings)}", Ink.DIM
    title = _name(desk, index, card.width // 3), *_state(board, desk.now, news=bool(board.info))
    if board.info is None:
        draw_waiting(card.box(*title), board)
        return []
    inside = card.box(*title, note=rate_note, foot=(_figures(board), Ink.DIM))
    signal, rate = inside.columns(None, min(max(4 * inside.height + 4, 16), 34))
    clear = int(rate.height > 6)  # of the text on the frame
    rate = rate.part(1, clear, rate.width - 2, rate.height - 2 * clear)
    draw_number(rate, wording.number(board.vitals.hr), numbers.rate_ink(board))
    if board.has_waveform and not board.closed:
        return [Strip(signal, desk.view_of(index), bare=True)]
    _draw_rate_trend(signal, board)
    signal.write(1, 0, ("heart-rate trend", Ink.DIM))
    return []


def _draw_rate_trend(plot: Canvas, board: Board) -> None:
    if plot.width > 4:
        trends = Trends(board.history, board.history.end)
        if limits := trends.range("hr", 20):
            trends.draw(plot, "hr", Ink.RATE, limits)


def _cells(row: Canvas) -> list[Canvas]:
    """Name, rate, state, limits, AF, the metrics, share corrected and trend, as far as they fit."""
    width = row.width
    name = min(max(width // 5, 10), 28)
    limits, af = 9 * (width >= 70), 6 * (width >= 60)
    metrics = [8 * (width >= least) for least in (78, 110, 100)]
    state = 36 if width >= 120 else None
    return row.columns(
        name, 5, state, limits, af, *metrics, 7 * (width >= 78), None if state else 0
    )


def _draw_table(canvas: Canvas, desk: Desk) -> None:
    heading, body, foot = canvas.rows(int(canvas.height > 3), None, int(canvas.height > 5))
    desk.page = max(body.height, 1)
    position = desk.order.index(desk.selected)
    desk.top = max(
        min(desk.top, position, len(desk.order) - desk.page), position - desk.page + 1, 0
    )
    name, rate, state, *figures, trend = _cells(heading)
    name.write(2, 0, ("Name", Ink.DIM))
    rate.right(0, ("bpm ", Ink.DIM))
    state.write(1, 0, ("State", Ink.DIM))
    titles = ["Limits", "AF %", *(m.name for m in _TABLE_METRICS), "Corr %"]
    for cell, title in zip(figures, titles, strict=True):
        cell.right(0, (title, Ink.DIM))
    trend.write(2, 0, ("Heart-rate trend", Ink.DIM))
    shown = desk.order[desk.top : desk.top + desk.page]
    for y, index in enumerate(shown):
        _draw_row(body.part(0, y, None, 1), desk, index)
    if len(shown) < len(desk.order):
        foot.write(
            2, 0, (f"{desk.top + 1:,}–{desk.top + len(shown):,} of {len(desk.order):,}", Ink.DIM)
        )


def _draw_row(row: Canvas, desk: Desk, index: int) -> None:
    board = desk.boards[index]
    name, rate, state, limits, af, *metrics, corrected, trend = _cells(row)
    name.write(0, 0, _name(desk, index, name.width))
    rate.right(0, (f"{wording.number(board.vitals.hr)} ", numbers.rate_ink(board)))
    state.write(0, 0, *_state(board, desk.now))
    limits.right(0, (wording.limits(board.settings), Ink.DIM))
    af.right(0, (wording.number(100 * board.vitals.af_likelihood), Ink.TEXT))
    for cell, metric in zip(metrics, _TABLE_METRICS, strict=True):
        cell.right(
            0,
            ("in AF", Ink.DIM) if board.not_sinus else (metric.text(board.metrics), Ink.TEXT),
        )
    share = board.metrics.corrected_pct if board.metrics else math.nan
    corrected.right(0, (wording.number(share, 1), Ink.DIM))
    _draw_rate_trend(trend.part(2, 0, trend.width - 3), board)
