"""One person in full."""

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas, Span
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.panels import beats, effort, numbers, rhythm
from ecgmon.monitor.display.panels.ecg import EcgPanel
from ecgmon.monitor.display.panels.intervals import draw_poincare, draw_tachogram
from ecgmon.monitor.display.panels.log import draw_log
from ecgmon.monitor.display.panels.trends import Trends, draw_rate_trend
from ecgmon.monitor.display.view import View
from ecgmon.monitor.session.metrics import VARIABILITY, exercise_parts, why_withheld


def draw_bedside(canvas: Canvas, view: View, now: float) -> list[EcgPanel]:
    """Draw all but the strip, which is returned to be kept moving."""
    if canvas.width >= 100 and canvas.height >= 27:
        signal = _large(canvas, view, now)
    elif canvas.width >= 56 and canvas.height >= 14:
        signal = _standard(canvas, view, now)
    else:
        signal = _tiny(canvas, view)
    if view.session.has_waveform:
        return [EcgPanel(signal, view)]
    if signal.height > 2:
        draw_tachogram(signal, view)
    return []


def _standard(canvas: Canvas, view: View, now: float) -> Canvas:
    session, spare = view.session, canvas.height - 21
    plots = min(spare - 2, 9) if spare >= 7 else 0
    log = 2 + max(min((spare - plots) // 3, 4), 0) if spare >= -2 else 0
    signal, figures, counts, lower, lines = canvas.rows(
        None, 9, int(log > 0), plots, max(log - 1, 0)
    )
    beats.draw_beats_row(counts, session)
    side = 26 if session.extras and not plots else 18 if not plots else 0
    rate, metrics, beside = figures.columns(26, None, side if canvas.width >= 76 else 0)
    trends = Trends(view.past, view.end)
    below = numbers.draw_rate(rate, session, spare=2)
    rhythm.draw_af(below.part(1, 0, below.width - 2), session)
    numbers.draw_metrics(metrics, session, trends)
    if plots:
        wide, poincare, beside = lower.columns(None, 2 * plots + 6, 26 if session.extras else 0)
        _draw_intervals(wide, view, trends)
        draw_poincare(poincare, view)
    if session.extras:
        numbers.draw_extras(beside, session, now)
    elif not plots:
        draw_poincare(beside, view)
    draw_log(lines, session)
    return signal


def _large(canvas: Canvas, view: View, now: float) -> Canvas:
    session, trends = view.session, Trends(view.past, view.end)
    middle = 2 + 7 * min(max((canvas.height - 8) // 17, 1), 3)
    middle += 2 * (middle == 9 and canvas.height > 30)
    top, centre, bottom = canvas.rows(None, middle, (canvas.height - middle) * 2 // 5)
    side = min(max(canvas.width * 3 // 11, 34), 54)
    boxed = top.height >= 15
    top, counts = top.rows(None, int(not boxed))
    signal, rate = top.columns(None, side)
    rate, box = rate.rows(None, 7 * boxed)
    beats.draw_beats_row(counts, session)
    beats.draw_beats_box(box, session)
    numbers.draw_rate(rate, session)
    metrics, poincare, right = centre.columns(None, 2 * middle + 2, side)
    numbers.draw_metrics(metrics, session, trends)
    draw_poincare(poincare, view)
    af, extras = right.rows(None, max(middle - 5, 0) if session.extras else 0)
    rhythm.draw_rhythm(af, session, trends)
    if session.extras:
        numbers.draw_extras(extras, session, now)
    plots, log = bottom.columns(None, max(side, canvas.width // 3 + 4))
    if session.has_waveform and plots.width > 100:
        plots, trend = plots.columns(plots.width * 3 // 5, None)
        draw_rate_trend(trend, trends)
    _draw_intervals(plots, view, trends)
    draw_log(log, session)
    return signal


def _draw_intervals(canvas: Canvas, view: View, trends: Trends) -> None:
    """The tachogram, unless it already has the place of the missing waveform."""
    if view.session.has_waveform:
        draw_tachogram(canvas, view)
    else:
        draw_rate_trend(canvas, trends)


def _tiny(canvas: Canvas, view: View) -> Canvas:
    """The numbers as running text. Returns the room that is left."""
    session = view.session
    items: list[list[Span]] = [
        [
            ("HR ", Ink.DIM),
            (wording.number(session.latest.hr), numbers.rate_ink(session)),
            (" bpm", Ink.DIM),
        ]
    ]
    if reason := session.why_no_rate:
        items.append([(reason, Ink.ORANGE)])
    if view.frozen:
        items.append([("FROZEN", Ink.CHIP)])
    if session.not_sinus:
        items.append([(wording.NOT_SINUS, Ink.MEDIUM)])
    items += beats.counts(session, always=False)
    if view.treadmill and (metrics := effort.reading(session)) is not None:
        items += [[(part, Ink.TEXT)] for part in exercise_parts(metrics)]
    elif reason := why_withheld(session.metrics):
        items.append([(f"no HRV: {reason}", Ink.ORANGE)])
    else:
        items.append([numbers.corrected_share(session)])
        for metric in VARIABILITY:
            value = f"{metric.text(session.metrics)} {metric.unit}".rstrip()
            items.append([(f"{metric.name} ", Ink.DIM), (value, Ink.TEXT)])
    return canvas.part(0, canvas.part(1, 0).flow(items))
