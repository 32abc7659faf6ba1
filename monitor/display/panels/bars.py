"""The lines above and below every page: header, alerts, news and keys."""

import math
from collections import Counter

from ecgmon.monitor import wording
from ecgmon.monitor.display.drawing.canvas import Canvas, Span, shorten, width_of
from ecgmon.monitor.display.drawing.theme import PRIORITY_BAR, PRIORITY_INK, Ink
from ecgmon.monitor.display.state import ScreenState
from ecgmon.monitor.session.annunciator import RANK, ShownAlert
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.session.status import limits_in_force, source_details

_FLASH_HZ = {"high": 2.0, "medium": 0.5, "low": 0.0}  # as in IEC 60601-1-8
_LOG_HINTS = [("↑↓", "select"), ("Enter", "show its ECG")]
_GAP: Span = ("  ", Ink.TEXT)


def signal_state(session: Session) -> Span:
    reason = session.why_no_rate
    return (f"○ {reason}", Ink.ORANGE) if reason else ("● good signal", Ink.RATE)


def draw_header(row: Canvas, state: ScreenState) -> None:
    """Who and what on the left; signal, pace, recording and time on the right."""
    session, flags = state.selected, [_pace(state)]
    if state.listing:
        title = "ward"
        details = [f"{len(state.order):,} {'person' if len(state.order) == 1 else 'people'}"]
    else:
        title, details = session.name, source_details(session)
        details += [session.recording] if session.recording else []
        flags = [signal_state(session), *_device_state(session), *flags]
        flags.append((wording.clock(session.start, session.now), Ink.BRIGHT))
    while len(flags) > 1 and width_of(*flags) + 2 * len(flags) > row.width - 16:
        flags.pop()
    left = row.part(
        0, 0, row.right(0, *[s for span in flags for s in (_GAP, span)], (" ", Ink.TEXT))
    )
    x = left.write(0, 0, (" ecgmon ", Ink.CHIP), (" ", Ink.TEXT)) if left.width > 24 else 1
    x = left.write(x, 0, (shorten(title, left.width - x), Ink.BRIGHT))
    for detail in details:
        if x + width_of((detail, Ink.DIM)) + 3 <= left.width:
            x = left.write(x, 0, (" · ", Ink.FRAME), (detail, Ink.DIM))


def _device_state(session: Session) -> list[Span]:
    state: list[Span] = []
    if session.recording and not session.closed:
        failed = session.episodes.is_on("recording_failed")
        state.append(("REC failed", Ink.MEDIUM) if failed else ("REC", Ink.PINK))
    if session.battery is not None:
        state.append((f"bat {session.battery:.0f} %", Ink.DIM))
    return state


def _pace(state: ScreenState) -> Span:
    speed = state.controls.speed
    if state.controls.paused:
        return " PAUSED ", Ink.CHIP
    if speed is None:
        return "live", Ink.TEXT
    return f"replay {'max' if math.isinf(speed) else f'{speed:g}×'}", Ink.TEXT


def alert_label(entry: ShownAlert) -> str:
    """The alert in brief. Its marks give the priority where there is no colour."""
    ended = "" if entry.ended is None else " (ended)"
    return f"{'!' * entry.rank} {wording.alert_name(entry.alert.name).upper()}{ended}"


def alert_ink(entry: ShownAlert, now: float) -> Ink:
    """It flashes until it is acknowledged, and can be read in both phases."""
    priority = entry.alert.priority
    dark = not entry.acknowledged and now * _FLASH_HZ[priority] % 1 >= 0.5
    return (PRIORITY_INK if dark else PRIORITY_BAR)[priority]


def draw_alerts(row: Canvas, state: ScreenState) -> None:
    """The most urgent alert in full and the others by name; else the limits in force."""
    session = state.order[0] if state.listing and state.order else state.selected
    standing = session.alerts.standing
    ink = alert_ink(standing[0], state.now) if standing else Ink.CALM_BAR
    row.fill(ink)
    chips = _ward_chips(state) if state.ward else []
    if not state.listing:
        chips = [
            (f" {alert_label(e)} ", PRIORITY_BAR[e.alert.priority]) for e in standing[1:]
        ] + chips
        if left := session.alerts.silence_left(state.now):
            chips.insert(0, (f" silenced {wording.duration(math.ceil(left))} ", Ink.CHIP))
    while len(chips) > 1 and width_of(*chips) > row.width - 24:
        chips[-2:] = [(" +more ", Ink.CHIP)] if len(chips) > 2 else chips[:1]
    text = row.part(1, 0, row.right(0, *chips) - 2)
    if standing:
        who = f"{shorten(session.name, 20)}: " if state.listing else ""
        keys = "a acknowledges" if session is state.selected else "Home, then a acknowledges"
        _write_fitting(text, _alert_words(session, standing[0], who, keys), ink)
    else:
        _write_fitting(
            text, ["No alerts", *([] if state.listing else limits_in_force(session))], ink
        )


def _write_fitting(row: Canvas, parts: list[str], ink: Ink) -> None:
    x = row.write(0, 0, (parts[0], ink))
    for part in parts[1:]:
        if x + width_of((part, ink)) + 3 <= row.width:
            x = row.write(x, 0, (f" · {part}", ink))


def _alert_words(session: Session, entry: ShownAlert, who: str, keys: str) -> list[str]:
    began = wording.clock(session.start, entry.alert.t)
    lead = f"{'!' * entry.rank} {who}"
    hint = "acknowledged" if entry.acknowledged else keys
    if entry.ended is None:
        return [lead + entry.alert.message, f"since {began}", hint]
    lasted = f"{began} for {wording.span(entry.ended - entry.alert.t)}"
    return [f"{lead}{wording.alert_name(entry.alert.name).upper()} ended", hint, lasted]


def _ward_chips(state: ScreenState) -> list[Span]:
    """How many people have an alert of each priority; on a person's page, how many others."""
    sessions = (b for b in state.order if state.listing or b is not state.selected)
    counts = Counter(s[0].alert.priority for b in sessions if (s := b.alerts.standing))
    where = "" if state.listing else " elsewhere"
    chips = [(f" {counts[p]} {p}{where} ", PRIORITY_BAR[p]) for p in reversed(RANK) if counts[p]]
    if absent := sum(session.info is None for session in state.order):
        chips.append((f" {absent} not connected ", Ink.CHIP))
    return chips


def draw_news(row: Canvas, news: str) -> None:
    x = row.right(0, (" a dismisses ", Ink.DIM)) if row.width >= 60 else row.width
    row.part(1, 0, x - 1).write(0, 0, (f"! {news}", Ink.LOW))


def draw_footer(row: Canvas, state: ScreenState) -> None:
    """The keys that fit beside the disclaimer, or what is being typed."""
    if state.draft is not None:
        room = max(row.width - 42, 8)
        typed = (" Marker: ", Ink.ORANGE), (state.draft[-room:], Ink.BRIGHT), (" ", Ink.CHIP)
        row.write(0, 0, *typed, ("  Enter sets it, Esc cancels", Ink.DIM))
        return
    disclaimer = wording.DISCLAIMER if row.width >= 100 else "not a medical device"
    if state.toast and len(state.toast) + len(disclaimer) + 3 > row.width:
        disclaimer = ""
    left = row.part(0, 0, row.right(0, (f" {disclaimer} ", Ink.DIM)))
    if state.toast:
        left.write(1, 0, (state.toast, Ink.BRIGHT))
        return
    x = 1
    for key, meaning in _hints(state):
        if x + len(key) + len(meaning) + 2 > left.width:
            break
        x = left.write(x, 0, (key, Ink.BRIGHT), (f" {meaning}", Ink.DIM)) + 2


def _hints(state: ScreenState) -> list[tuple[str, str]]:
    """The most useful first."""
    hints = [("q", "quit"), ("?", "help"), *([("w", "browser")] if state.web else [])]
    if state.overlay == "web":
        return [*hints[:2], ("Esc", "back")]
    if state.overlay:
        return [
            *hints,
            ("Esc", "back"),
            *(_LOG_HINTS if state.overlay == "log" else [("↑↓", "scroll")]),
        ]
    alarm = [("a", "ack"), ("s", "silence")]
    if state.pacing:
        search = "Enter", "stop" if state.selected.pacer.searching else "search"
        return [*hints, ("↑↓", "rate"), search, ("Esc", "back"), *alarm]
    if state.listing:
        hints += [("Enter", "open"), *alarm, ("↑↓", "select")]
    else:
        usual = [("m", "stage" if state.selected.workout else "marker"), ("f", "freeze")]
        hints += [("Esc", "ward")] if state.ward else []
        usual += [("c", "lead")] if len(state.selected.leads) > 1 else []
        usual = [("[]", "events"), *usual] if state.view.frozen else usual
        hints += alarm + usual if state.selected.alerts.standing else usual + alarm
        hints += [("←→", "scroll"), *([("g", "gain")] if state.selected.has_waveform else [])]
    replay = [] if state.controls.speed is None else [("Space", "pause"), ("+−", "speed")]
    return [*hints, *replay, ("l", "log"), *([] if state.listing else [("b", "breathe")])]
