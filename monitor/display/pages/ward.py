"""Many people, the most urgent first. Only those in view cost anything to draw."""

import math

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas, Span, shorten
from ecgmon.monitor.display.drawing.digits import draw_number
from ecgmon.monitor.display.drawing.theme import LABEL_INK, Ink
from ecgmon.monitor.display.pages.reading import draw_waiting
from ecgmon.monitor.display.panels import bars, beats, effort, numbers
from ecgmon.monitor.display.panels.ecg import EcgPanel
from ecgmon.monitor.display.panels.trends import Trends
from ecgmon.monitor.display.state import ScreenState
from ecgmon.monitor.session.metrics import VARIABILITY, exercise_parts, why_withheld
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.session.phrases import brief_finding

_CARD_ROWS = 5
_SELECTED_ROWS = 7  # of the card under the table, at least
_TALLEST_CARD = 12
_RECENT_S = 60.0  # for which a finding stands in place of a good signal
_TABLE_METRICS = [m for m in VARIABILITY if m.key in ("rmssd", "sampen", "dfa_alpha1")]


def draw_ward(canvas: Canvas, state: ScreenState) -> list[EcgPanel]:
    """A card with a strip for each if all fit; otherwise a table, and the selected one's card."""
    people = len(state.order)
    if not people:
        canvas.centre(canvas.height // 2, ("Nobody is being watched", Ink.TEXT))
        return []
    across = 2 if canvas.width >= 150 and people * 7 > canvas.height else 1
    down = math.ceil(people / across)
    if canvas.width >= 60 and down * _CARD_ROWS <= canvas.height:
        rows = canvas.rows(*[min(canvas.height // down, _TALLEST_CARD)] * down)
        cards = [card for row in rows for card in row.columns(*[None] * across)]
        pairs = zip(cards, state.order, strict=False)
        return [panel for card, session in pairs for panel in _draw_card(card, state, session)]
    if canvas.width < 40 or canvas.height < 2 * _SELECTED_ROWS:
        _draw_table(canvas, state)
        return []
    spare = max(canvas.height - people - 2, canvas.height // 4, _SELECTED_ROWS)
    table, card = canvas.rows(None, min(spare, _TALLEST_CARD))
    _draw_table(table, state)
    return _draw_card(card, state, state.selected)


def _condition(session: Session, now: float, *, news: bool = True) -> list[Span]:
    """The most urgent alert, else a problem, else a recent finding, else the signal."""
    silence = session.alerts.silence_left(now)
    quiet: list[Span] = (
        [(f" silenced {wording.duration(math.ceil(silence))} ", Ink.CHIP)] if silence else []
    )
    if standing := session.alerts.standing:
        more = f" +{len(standing) - 1}" if len(standing) > 1 else ""
        return [
            (f" {bars.alert_label(standing[0])}{more} ", bars.alert_ink(standing[0], now)),
            *quiet,
        ]
    if news and session.news:
        return [*quiet, (f" ! {session.news}", Ink.LOW)]
    findings = session.past.findings
    if len(findings) and session.now - findings["at"][-1] < _RECENT_S and not session.why_no_rate:
        return [*quiet, (f" {brief_finding(findings[-1])}", Ink.PINK)]
    text, ink = bars.signal_state(session)
    return [*quiet, (f" {text}", Ink.DIM if ink == Ink.RATE else ink)]


def _name(state: ScreenState, session: Session, width: int) -> Span:
    name = shorten(session.name, width - 3)
    return (f"▸ {name} ", Ink.CHIP) if session is state.selected else (f"  {name} ", Ink.BRIGHT)


def _figures(session: Session, width: int) -> str:
    """The ectopic beats and findings, then as many metrics as fit."""
    parts = ["".join(text for text, _ in item) for item in beats.counts(session, always=False)]
    if (row := effort.reading(session)) is not None:
        parts = exercise_parts(row) + parts
    elif reason := why_withheld(session.metrics):
        parts.append(f"no HRV: {reason}")
    elif session.not_sinus:
        parts.append(wording.NOT_SINUS)
    elif session.metrics is not None or not parts:
        parts += [metric.phrase(session.metrics) for metric in _TABLE_METRICS]
        parts.append(numbers.corrected_share(session)[0])
    while len(parts) > 1 and len(" · ".join(parts)) > width:
        parts.pop()
    return " · ".join(parts)


def _draw_card(card: Canvas, state: ScreenState, session: Session) -> list[EcgPanel]:
    rate_note = f"bpm · limits {wording.limits(session.settings)}", Ink.DIM
    condition = _condition(session, state.now, news=bool(session.info))
    title = _name(state, session, card.width // 3), *condition
    if session.info is None:
        draw_waiting(card.box(*title), session)
        return []
    inside = card.box(*title, note=rate_note, foot=(_figures(session, card.width - 4), Ink.DIM))
    signal, rate = inside.columns(None, min(max(4 * inside.height + 4, 16), 34, inside.width // 3))
    clear = int(rate.height > 6)  # of the text on the frame
    rate = rate.part(1, clear, rate.width - 2, rate.height - 2 * clear)
    draw_number(rate, wording.number(session.latest.hr), numbers.rate_ink(session))
    if session.has_waveform and not session.closed:
        view = state.view_of(session)
        view.go_live()  # a card has no room to say that it is frozen
        return [EcgPanel(signal, view, bare=True)]
    _draw_rate_trend(signal, session)
    signal.write(1, 0, ("heart-rate trend", Ink.DIM))
    return []


def _draw_rate_trend(plot: Canvas, session: Session) -> None:
    if plot.width > 4:
        trends = Trends(session.past, session.now)
        if limits := trends.range("hr", 20):
            trends.draw(plot, "hr", Ink.RATE, limits)


def _cells(row: Canvas) -> list[Canvas]:
    """Name, rate, condition, limits, AF, V, S, metrics, share corrected and trend, if they fit."""
    width = row.width
    name = min(max(width // 5, 10), 28)
    wanted = (9, 70), (6, 60), (7, 66), (7, 66), (8, 90), (8, 130), (8, 110), (7, 100)
    figures = [cells * (width >= least) for cells, least in wanted]
    condition = 36 if width >= 140 else None
    return row.columns(name, 5, condition, *figures, None if condition else 1)


def _draw_table(canvas: Canvas, state: ScreenState) -> None:
    heading, body, foot = canvas.rows(int(canvas.height > 3), None, int(canvas.height > 5))
    state.page = max(body.height, 1)
    position, people = state.order.index(state.selected), len(state.order)
    state.top = max(min(state.top, position, people - state.page), position - state.page + 1, 0)
    name, rate, condition, *figures, trend = _cells(heading)
    name.write(2, 0, ("Name", Ink.DIM))
    rate.right(0, ("bpm ", Ink.DIM))
    condition.write(1, 0, ("State", Ink.DIM))
    titles = ["Limits", "AF %", "V", "S/E", *(m.name for m in _TABLE_METRICS), "Corr %"]
    for cell, title in zip(figures, titles, strict=True):
        cell.right(0, (title, Ink.DIM))
    trend.write(2, 0, ("Heart-rate trend", Ink.DIM))
    shown = state.order[state.top : state.top + state.page]
    for y, session in enumerate(shown):
        _draw_row(body.part(0, y, None, 1), state, session)
    if len(shown) < people:
        foot.write(2, 0, (f"{state.top + 1:,}–{state.top + len(shown):,} of {people:,}", Ink.DIM))


def _draw_row(row: Canvas, state: ScreenState, session: Session) -> None:
    name, rate, condition, limits, af, ventricular, early, *metrics, corrected, trend = _cells(row)
    name.write(0, 0, _name(state, session, name.width))
    rate.right(0, (f"{wording.number(session.latest.hr)} ", numbers.rate_ink(session)))
    condition.write(0, 0, *_condition(session, state.now))
    limits.right(0, (wording.limits(session.settings), Ink.DIM))
    af.right(0, (wording.number(100 * session.latest.af_likelihood), Ink.TEXT))
    classes, current = session.totals.beats, session.metrics
    ventricular.right(0, _count(classes["V"], "V", known=session.has_waveform))
    early.right(0, _count(classes["S"] + classes["E"], "S", known=session.info is not None))
    for cell, metric in zip(metrics, _TABLE_METRICS, strict=True):
        cell.right(0, (wording.DASH if session.not_sinus else metric.text(current), Ink.TEXT))
    share = math.nan if current is None else current["corrected_pct"]
    corrected.right(0, (wording.number(share, 1), Ink.DIM))
    _draw_rate_trend(trend.part(2, 0, trend.width - 3), session)


def _count(beats: int, letter: str, *, known: bool) -> Span:
    if not beats:
        return "0" if known else wording.DASH, Ink.DIM
    return f"{beats:,}" if beats < 100_000 else f"{beats // 1000}k", LABEL_INK[letter]
