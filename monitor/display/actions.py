"""What each key does."""

import math
from collections.abc import Callable, Mapping

from ecgmon.monitor.display.desk import Desk
from ecgmon.monitor.display.state.annunciator import SILENCE_S

Action = Callable[[Desk], None]

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 100.0, math.inf)
_LONGEST_LABEL = 80


def press(desk: Desk, key: str) -> None:
    """Act on a key. One that means nothing here is ignored."""
    if key == "interrupt":
        desk.controls.quit()
    elif desk.draft is not None:
        _type(desk, desk.draft, key)
    else:
        page = _OVERLAY if desk.overlay else _LIST if desk.listing else _PERSON
        key = key.lower()  # Caps Lock must not keep anyone from acknowledging
        if action := page.get(key) or _EVERYWHERE.get(key):
            action(desk)


def _type(desk: Desk, draft: str, key: str) -> None:
    if key == "enter":
        _mark(desk, draft.strip())
    if key in ("enter", "escape"):
        desk.draft = None
    elif key == "backspace":
        desk.draft = draft[:-1]
    elif len(key) == 1:
        desk.draft = (draft + key)[:_LONGEST_LABEL]


def _mark(desk: Desk, label: str = "") -> None:
    if desk.board.info is None or desk.board.closed:
        desk.say("No marker was set: this source is not running")
        return
    label = label or desk.view.next_label()
    desk.controls.note(desk.selected, "marker", label=label)
    desk.say(f"Marked: {label}")


def _acknowledge(desk: Desk) -> None:
    board = desk.board
    names = board.alerts.acknowledge(desk.seen)
    if names:
        desk.controls.note(desk.selected, "acknowledged", alerts=", ".join(names))
    desk.say("Acknowledged" if names or board.news else "Nothing to acknowledge")
    if board.info and not names:
        board.news = None


def _silence(desk: Desk) -> None:
    alerts = desk.board.alerts
    if alerts.silence_left(desk.now):
        alerts.end_silence()
        desk.controls.note(desk.selected, "silence_ended")
    else:
        alerts.silence(desk.now)
        desk.controls.note(desk.selected, "silenced", seconds=SILENCE_S)


def _pause(desk: Desk) -> None:
    if desk.controls.speed is None:
        desk.say("A device cannot be paused; f freezes the picture")
    else:
        desk.controls.toggle_pause()


def _change_speed(desk: Desk, *, faster: bool) -> None:
    speed = desk.controls.speed
    if speed is None:
        desk.say("The device sets the pace")
    elif faster:
        desk.controls.set_speed(min((s for s in _SPEEDS if s > speed), default=speed))
    else:
        desk.controls.set_speed(max((s for s in _SPEEDS if s < speed), default=speed))


def _start_label(desk: Desk) -> None:
    desk.draft = ""


def _toggle_help(desk: Desk) -> None:
    desk.overlay, desk.overlay_top = None if desk.overlay == "help" else "help", 0


def _toggle_log(desk: Desk) -> None:
    desk.overlay, desk.overlay_top = None if desk.overlay == "log" else "log", 0


def _scroll_overlay(desk: Desk, lines: int) -> None:
    desk.overlay_top = max(desk.overlay_top + lines, 0)


def _toggle_freeze(desk: Desk) -> None:
    (desk.view.go_live if desk.view.frozen else desk.view.freeze)()


def _toggle_treadmill(desk: Desk) -> None:
    desk.view.treadmill = desk.board.workout is not None and not desk.view.treadmill


def _open(desk: Desk) -> None:
    desk.listing = False


def _back(desk: Desk) -> None:
    if desk.overlay:
        desk.overlay = None
    elif desk.view.frozen:
        desk.view.go_live()
    else:
        desk.listing = desk.ward
        desk.hold()


_EVERYWHERE: Mapping[str, Action] = {
    "q": lambda desk: desk.controls.quit(),
    "a": _acknowledge,
    "s": _silence,
    "m": _mark,
    "n": _start_label,
    "l": _toggle_log,
    "escape": _back,
    **dict.fromkeys("?h", _toggle_help),
    **dict.fromkeys(" p", _pause),
    **dict.fromkeys("+=", lambda desk: _change_speed(desk, faster=True)),
    **dict.fromkeys("-_", lambda desk: _change_speed(desk, faster=False)),
}
_PERSON: Mapping[str, Action] = {
    "f": _toggle_freeze,
    "left": lambda desk: desk.view.scroll(-1),
    "right": lambda desk: desk.view.scroll(1),
    "page_up": lambda desk: desk.view.scroll(-10),
    "page_down": lambda desk: desk.view.scroll(10),
    "home": lambda desk: desk.view.scroll(-10_000),
    "end": lambda desk: desk.view.go_live(),
    "g": lambda desk: desk.view.next_gain(),
    "z": lambda desk: desk.view.next_sweep(),
    "v": _toggle_treadmill,
}
_LIST: Mapping[str, Action] = {
    "enter": _open,
    **dict.fromkeys(("up", "k"), lambda desk: desk.move(-1)),
    **dict.fromkeys(("down", "j"), lambda desk: desk.move(1)),
    "page_up": lambda desk: desk.move(-desk.page),
    "page_down": lambda desk: desk.move(desk.page),
    "home": lambda desk: desk.move(-len(desk.boards)),
    "end": lambda desk: desk.move(len(desk.boards)),
}
_OVERLAY: Mapping[str, Action] = {
    "up": lambda desk: _scroll_overlay(desk, -1),
    "down": lambda desk: _scroll_overlay(desk, 1),
    "page_up": lambda desk: _scroll_overlay(desk, -10),
    "page_down": lambda desk: _scroll_overlay(desk, 10),
}
