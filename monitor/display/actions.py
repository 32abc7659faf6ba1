"""What each key does."""

import math
from collections.abc import Callable, Mapping

from ecgmon.monitor.display.state import ScreenState
from ecgmon.monitor.session.log import LogEntry
from ecgmon.monitor.session.model import LONGEST_LABEL

Action = Callable[[ScreenState], None]

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 100.0, math.inf)


def press(state: ScreenState, key: str) -> None:
    """Act on a key. One that means nothing here is ignored."""
    if key == "interrupt":
        state.controls.quit()
    elif state.draft is not None:
        _type(state, state.draft, key)
    else:
        page = _OVERLAYS[state.overlay] if state.overlay else _LIST if state.listing else _PERSON
        key = key.lower()  # Caps Lock must not keep anyone from acknowledging
        page = _PACED if state.pacing else page
        if action := page.get(key) or _EVERYWHERE.get(key):
            action(state)


def _type(state: ScreenState, draft: str, key: str) -> None:
    if key == "enter":
        _mark(state, draft.strip())
    if key in ("enter", "escape"):
        state.draft = None
    elif key == "backspace":
        state.draft = draft[:-1]
    elif len(key) == 1:
        state.draft = (draft + key)[:LONGEST_LABEL]


def _mark(state: ScreenState, label: str = "") -> None:
    marked = state.selected.mark(label)
    state.say(f"Marked: {marked}" if marked else "No marker was set: this source is not running")


def _acknowledge(state: ScreenState) -> None:
    state.say(
        "Acknowledged" if state.selected.acknowledge(state.seen) else "Nothing to acknowledge"
    )


def _silence(state: ScreenState) -> None:
    if state.selected.alerts.silence_left(state.now):
        state.selected.end_silence()
    else:
        state.selected.silence(state.now)


def _pause(state: ScreenState) -> None:
    if state.controls.speed is None:
        state.say("A device cannot be paused; f freezes the picture")
    else:
        state.controls.toggle_pause()


def _change_speed(state: ScreenState, *, faster: bool) -> None:
    speed = state.controls.speed
    if speed is None:
        state.say("The device sets the pace")
    elif faster:
        state.controls.set_speed(min((s for s in _SPEEDS if s > speed), default=speed))
    else:
        state.controls.set_speed(max((s for s in _SPEEDS if s < speed), default=speed))


def _start_label(state: ScreenState) -> None:
    state.draft = ""


def _toggle_help(state: ScreenState) -> None:
    state.overlay, state.overlay_top = None if state.overlay == "help" else "help", 0


def _toggle_log(state: ScreenState) -> None:
    state.overlay, state.overlay_top = None if state.overlay == "log" else "log", 0
    state.picked = None


def _toggle_address(state: ScreenState) -> None:
    if state.web:
        state.overlay = None if state.overlay == "web" else "web"
    else:
        state.say("Start with --web PORT to watch in a browser too")


def _pick(state: ScreenState, lines: int) -> None:
    """Move down the log, which has the newest entry at its top."""
    if entries := state.selected.log()[::-1]:
        position = entries.index(state.picked) if state.picked in entries else 0
        state.picked = entries[min(max(position + lines, 0), len(entries) - 1)]


def _open_entry(state: ScreenState, entry: LogEntry | None) -> None:
    if entry is None:
        state.say("There is nothing further in the log")
    elif state.view.open(entry):
        state.listing, state.overlay = False, None
    else:
        state.say("The signal of that time is no longer kept here")


def _jump(state: ScreenState, *, back: bool) -> None:
    """Open the alert, finding or marker before or after the one on show."""
    view = state.view
    t = view.opened.t if view.opened else view.end + 1e-6
    events = sorted((e for e in state.selected.log() if e.is_event), key=lambda entry: entry.t)
    beyond = [e for e in events[::-1] if e.t < t] if back else [e for e in events if e.t > t]
    _open_entry(state, beyond[0] if beyond else None)


def _next_lead(state: ScreenState) -> None:
    if len(state.selected.leads) > 1:
        state.view.next_lead()
    else:
        state.say("This source has no other lead")


def _scroll_overlay(state: ScreenState, lines: int) -> None:
    state.overlay_top = max(state.overlay_top + lines, 0)


def _toggle_freeze(state: ScreenState) -> None:
    (state.view.go_live if state.view.frozen else state.view.freeze)()


def _toggle_treadmill(state: ScreenState) -> None:
    state.view.treadmill = state.selected.workout is not None and not state.view.treadmill


def _toggle_paced(state: ScreenState) -> None:
    state.view.paced = not state.pacing
    state.view.go_live()


def _change_pace(state: ScreenState, steps: int) -> None:
    if refusal := state.selected.pacer.change_rate(steps, state.now):
        state.say(refusal)


def _toggle_search(state: ScreenState) -> None:
    pacer = state.selected.pacer
    (pacer.stop_search if pacer.searching else pacer.start_search)()


def _open(state: ScreenState) -> None:
    state.listing = not state.order


def _back(state: ScreenState) -> None:
    if state.overlay:
        state.overlay = None
    elif state.view.frozen:
        state.view.go_live()
    else:
        state.listing = state.ward
        state.hold()


_EVERYWHERE: Mapping[str, Action] = {
    "q": lambda state: state.controls.quit(),
    "a": _acknowledge,
    "s": _silence,
    "m": _mark,
    "n": _start_label,
    "l": _toggle_log,
    "w": _toggle_address,
    "escape": _back,
    **dict.fromkeys("?h", _toggle_help),
    **dict.fromkeys(" p", _pause),
    **dict.fromkeys("+=", lambda state: _change_speed(state, faster=True)),
    **dict.fromkeys("-_", lambda state: _change_speed(state, faster=False)),
}
_PERSON: Mapping[str, Action] = {
    "f": _toggle_freeze,
    "left": lambda state: state.view.scroll(-1),
    "right": lambda state: state.view.scroll(1),
    "page_up": lambda state: state.view.scroll(-10),
    "page_down": lambda state: state.view.scroll(10),
    "home": lambda state: state.view.scroll(-10_000),
    "end": lambda state: state.view.go_live(),
    "g": lambda state: state.view.next_gain(),
    "z": lambda state: state.view.next_sweep(),
    "c": _next_lead,
    "[": lambda state: _jump(state, back=True),
    "]": lambda state: _jump(state, back=False),
    "v": _toggle_treadmill,
    "b": _toggle_paced,
}
_PACED: Mapping[str, Action] = {
    "up": lambda state: _change_pace(state, 1),
    "down": lambda state: _change_pace(state, -1),
    "enter": _toggle_search,
    **dict.fromkeys(("b", "escape"), _toggle_paced),
}
_LIST: Mapping[str, Action] = {
    "enter": _open,
    "c": _next_lead,
    **dict.fromkeys(("up", "k"), lambda state: state.move(-1)),
    **dict.fromkeys(("down", "j"), lambda state: state.move(1)),
    "page_up": lambda state: state.move(-state.page),
    "page_down": lambda state: state.move(state.page),
    "home": lambda state: state.move(-len(state.order)),
    "end": lambda state: state.move(len(state.order)),
}
_HELP: Mapping[str, Action] = {
    "up": lambda state: _scroll_overlay(state, -1),
    "down": lambda state: _scroll_overlay(state, 1),
    "page_up": lambda state: _scroll_overlay(state, -10),
    "page_down": lambda state: _scroll_overlay(state, 10),
}
_LOG: Mapping[str, Action] = {
    "up": lambda state: _pick(state, -1),
    "down": lambda state: _pick(state, 1),
    "page_up": lambda state: _pick(state, -10),
    "page_down": lambda state: _pick(state, 10),
    "home": lambda state: _pick(state, -10_000),
    "end": lambda state: _pick(state, 10_000),
    "enter": lambda state: _open_entry(state, state.picked),
}
_OVERLAYS = {"help": _HELP, "log": _LOG, "web": {}}
