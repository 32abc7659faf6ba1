"""The lines above and below every page: header, alerts, news and keys."""

import math
from collections import Counter

from ecgmon.monitor import wording
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.desk import Desk
from ecgmon.monitor.display.drawing.canvas import Canvas, Span, width_of
from ecgmon.monitor.display.drawing.theme import PRIORITY_BAR, PRIORITY_INK, Ink
from ecgmon.monitor.display.panels.numbers import why_no_rate
from ecgmon.monitor.display.state.annunciator import RANK, Standing

_FLASH_HZ = {"high": 2.0, "medium": 0.5, "low": 0.0}  # as in IEC 60601-1-8
_GAP: Span = ("  ", Ink.TEXT)


def signal_state(board: Board) -> Span:
    reason = why_no_rate(board)
    return (f"○ {reason}", Ink.ORANGE) if reason else ("● good signal", Ink.RATE)


def draw_header(row: Canvas, desk: Desk) -> None:
    """Who and what on the left; signal, pace, recording and time on the right."""
    board, state = desk.board, [_pace(desk)]
    if desk.listing:
        title = "ward"
        details = [f"{len(desk.boards):,} {'person' if len(desk.boards) == 1 else 'people'}"]
    else:
        title, details = board.name, _source_details(board)
        state = [signal_state(board), *_device_state(board), *state]
        state.append((wording.clock(board.start, board.history.end), Ink.BRIGHT))
    while len(state) > 1 and width_of(*state) + 2 * len(state) > row.width - 16:
        state.pop()
    left = row.part(
        0, 0, row.right(0, *[s for span in state for s in (_GAP, span)], (" ", Ink.TEXT))
    )
    x = left.write(0, 0, (" ecgmon ", Ink.CHIP), (" ", Ink.TEXT)) if left.width > 24 else 1
    x = left.write(x, 0, (wording.shorten(title, left.width - x), Ink.BRIGHT))
    for detail in details:
        if x + width_of((detail, Ink.DIM)) + 3 <= left.width:
            x = left.write(x, 0, (" · ", Ink.FRAME), (detail, Ink.DIM))


def _source_details(board: Board) -> list[str]:
    details = [] if board.settings.profile in board.name else [board.settings.profile]
    if info := board.info:
        details.append(f"{info.format} {info.fs:.4g} Hz" if info.fs else f"{info.format} RR")
        if info.duration_s and not info.live:
            details.append(
                f"{wording.duration(board.history.end)} of {wording.duration(info.duration_s)}"
            )
    return [*details, board.recording] if board.recording else details


def _device_state(board: Board) -> list[Span]:
    state: list[Span] = []
    if board.recording and not board.closed:
        failed = board.is_on("recording_failed")
        state.append(("REC failed", Ink.MEDIUM) if failed else ("REC", Ink.PINK))
    if board.battery is not None:
        state.append((f"bat {board.battery:.0f} %", Ink.DIM))
    return state


def _pace(desk: Desk) -> Span:
    speed = desk.controls.speed
    if desk.controls.paused:
        return " PAUSED ", Ink.CHIP
    if speed is None:
        return "live", Ink.TEXT
    return f"replay {'max' if math.isinf(speed) else f'{speed:g}×'}", Ink.TEXT


def alert_label(entry: Standing) -> str:
    """The alert in brief. Its marks give the priority where there is no colour."""
    ended = "" if entry.ended is None else " (ended)"
    return f"{'!' * entry.rank} {wording.alert_name(entry.alert.name).upper()}{ended}"


def alert_ink(entry: Standing, now: float) -> Ink:
    """It flashes until it is acknowledged, and can be read in both phases."""
    priority = entry.alert.priority
    dark = not entry.acknowledged and now * _FLASH_HZ[priority] % 1 >= 0.5
    return (PRIORITY_INK if dark else PRIORITY_BAR)[priority]


def draw_alerts(row: Canvas, desk: Desk) -> None:
    """The most urgent alert in full and the others by name; else the limits in force."""
    board = desk.boards[desk.order[0]] if desk.listing else desk.board
    standing = board.alerts.standing
    ink = alert_ink(standing[0], desk.now) if standing else Ink.CALM_BAR
    row.fill(ink)
    chips = _ward_chips(desk) if desk.ward else []
    if not desk.listing:
        chips = [
            (f" {alert_label(e)} ", PRIORITY_BAR[e.alert.priority]) for e in standing[1:]
        ] + chips
        if left := board.alerts.silence_left(desk.now):
            chips.insert(0, (f" silenced {wording.duration(math.ceil(left))} ", Ink.CHIP))
    while len(chips) > 1 and width_of(*chips) > row.width - 24:
        chips[-2:] = [(" +more ", Ink.CHIP)] if len(chips) > 2 else chips[:1]
    text = row.part(1, 0, row.right(0, *chips) - 2)
    if standing:
        who = f"{wording.shorten(board.name, 20)}: " if desk.listing else ""
        keys = "a acknowledges" if board is desk.board else "Home, then a acknowledges"
        _write_fitting(text, _alert_words(board, standing[0], who, keys), ink)
    else:
        _write_fitting(text, ["No alerts", *([] if desk.listing else _limit_words(board))], ink)


def _write_fitting(row: Canvas, parts: list[str], ink: Ink) -> None:
    x = row.write(0, 0, (parts[0], ink))
    for part in parts[1:]:
        if x + width_of((part, ink)) + 3 <= row.width:
            x = row.write(x, 0, (f" · {part}", ink))


def _alert_words(board: Board, entry: Standing, who: str, keys: str) -> list[str]:
    began = wording.clock(board.start, entry.alert.t)
    lead = f"{'!' * entry.rank} {who}"
    hint = "acknowledged" if entry.acknowledged else keys
    if entry.ended is None:
        return [lead + entry.alert.message, f"since {began}", hint]
    lasted = f"{began} for {wording.span(entry.ended - entry.alert.t)}"
    return [f"{lead}{wording.alert_name(entry.alert.name).upper()} ended", hint, lasted]


def _limit_words(board: Board) -> list[str]:
    words = [f"limits: HR {wording.limits(board.settings)}"]
    for name, rule in board.settings.alarms.items():
        if rule.enabled and (name == "af" or (name == "asystole" and board.has_waveform)):
            words.append(f"{wording.alert_name(name)} {wording.span(rule.delay)}")
    if board.info and not board.has_waveform:
        words.append("no asystole alarm without ECG")
    return words


def _ward_chips(desk: Desk) -> list[Span]:
    """How many people have an alert of each priority; on a person's page, how many others."""
    boards = (b for b in desk.boards if desk.listing or b is not desk.board)
    counts = Counter(s[0].alert.priority for b in boards if (s := b.alerts.standing))
    where = "" if desk.listing else " elsewhere"
    chips = [(f" {counts[p]} {p}{where} ", PRIORITY_BAR[p]) for p in reversed(RANK) if counts[p]]
    if absent := sum(board.info is None for board in desk.boards):
        chips.append((f" {absent} not connected ", Ink.CHIP))
    return chips


def draw_news(row: Canvas, news: str) -> None:
    x = row.right(0, (" a dismisses ", Ink.DIM)) if row.width >= 60 else row.width
    row.part(1, 0, x - 1).write(0, 0, (f"! {news}", Ink.LOW))


def draw_footer(row: Canvas, desk: Desk) -> None:
    """The keys that fit beside the disclaimer, or what is being typed."""
    if desk.draft is not None:
        room = max(row.width - 42, 8)
        typed = (" Marker: ", Ink.ORANGE), (desk.draft[-room:], Ink.BRIGHT), (" ", Ink.CHIP)
        row.write(0, 0, *typed, ("  Enter sets it, Esc cancels", Ink.DIM))
        return
    disclaimer = wording.DISCLAIMER if row.width >= 100 else "not a medical device"
    if desk.toast and len(desk.toast) + len(disclaimer) + 3 > row.width:
        disclaimer = ""
    left = row.part(0, 0, row.right(0, (f" {disclaimer} ", Ink.DIM)))
    if desk.toast:
        left.write(1, 0, (desk.toast, Ink.BRIGHT))
        return
    x = 1
    for key, meaning in _hints(desk):
        if x + len(key) + len(meaning) + 2 > left.width:
            break
        x = left.write(x, 0, (key, Ink.BRIGHT), (f" {meaning}", Ink.DIM)) + 2


def _hints(desk: Desk) -> list[tuple[str, str]]:
    """The most useful first."""
    hints = [("q", "quit"), ("?", "help")]
    if desk.overlay:
        return [*hints, ("Esc", "back"), ("↑↓", "scroll")]
    alarm = [("a", "ack"), ("s", "silence")]
    if desk.listing:
        hints += [("Enter", "open"), *alarm, ("↑↓", "select")]
    else:
        usual = [("m", "stage" if desk.board.workout else "marker"), ("f", "freeze")]
        hints += [("Esc", "ward")] if desk.ward else []
        hints += alarm + usual if desk.board.alerts.standing else usual + alarm
        hints += [("←→", "scroll"), *([("g", "gain")] if desk.board.has_waveform else [])]
    replay = [] if desk.controls.speed is None else [("Space", "pause"), ("+−", "speed")]
    return [*hints, *replay, ("l", "log")]
