"""The `[alarms.NAME]` tables: changes to the built-in alarms, and the user's own rules."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ecgmon.monitor.config.table import Table, suggest
from ecgmon.monitor.settings import Alarm, Settings

_SHARE, _PERCENT, _MS, _ANY = (0.0, 1.0), (0.0, 100.0), (0.0, 4000.0), (-math.inf, math.inf)
METRIC_RANGES = {
    "hr": (10.0, 350.0),
    "rmssd": _MS,
    "sampen": _ANY,
    "sd1": _MS,
    "sd2": _MS,
    "plvar10": _SHARE,
    "phvar10": _SHARE,
    "dfa_alpha1": _ANY,
    "corrected_pct": _PERCENT,
    "af_likelihood": _SHARE,
    "pvc_per_min": (0.0, 350.0),
    "breathing_rate": (0.0, 120.0),
    "exercise_alpha1": _ANY,
    "zone": (1.0, 3.0),
    "battery": _PERCENT,
}
_TREADMILL_ONLY = ("exercise_alpha1", "zone")
_PRIORITIES = ("high", "medium", "low")
_LONGEST_DELAY_S = 86_400.0
_DELAY_RANGES = {
    "af": (10.0, 3600.0),
    "asystole": (2.0, 60.0),
    "pause": (1.5, 60.0),
    "no_data": (0.5, 3600.0),
}
_RUN_BEATS = (3, 30)
_COMMON_KEYS = ("enabled", "priority", "notify", "notify_after")
_TIMING_KEYS = (*_COMMON_KEYS, "delay", "clear_delay")
_OWN_KEYS = {
    "ventricular": (*_TIMING_KEYS, "beats", "above"),
    "af": (*_COMMON_KEYS, "delay"),
    "asystole": (*_COMMON_KEYS, "delay"),
    "recording_failed": _COMMON_KEYS,
}
_RULE_KEYS = (*_TIMING_KEYS, "metric", "below", "above", "hysteresis")
_LATER_BUILT_IN = ("pause", "frequent_pvcs")  # a user's rule may have had the name first
_NEW_RULE = Alarm("low", delay=10, clear_delay=10)
_BUILT_IN = Settings.for_profile().alarms


def change_alarms(settings: Settings, tables: Table) -> Settings:
    """The settings with each of the tables applied."""
    alarms = dict(settings.alarms)
    for written, table in tables.tables():
        name = written.lower() if written.lower() in _BUILT_IN else written
        is_own = name not in _BUILT_IN or (name in _LATER_BUILT_IN and "metric" in table)
        if is_own:
            _check_new_rule(name, table, tables)
        table.allow_only(_RULE_KEYS if is_own else _keys_of(name))
        alarms[name] = _changed(name, _NEW_RULE if is_own else alarms[name], table)
    _check_rate_limits(alarms, tables)
    return replace(settings, alarms=alarms)


def idle_rules(settings: Settings) -> list[str]:
    """Rules on a metric that this profile does not compute."""
    if settings.profile == "treadmill":
        return []
    return [n for n, a in settings.alarms.items() if a.enabled and a.metric in _TREADMILL_ONLY]


def _keys_of(name: str) -> tuple[str, ...]:
    built_in = _BUILT_IN[name]
    if built_in.metric is None:
        return _OWN_KEYS.get(name, _TIMING_KEYS)
    return (*_TIMING_KEYS, "above" if built_in.below is None else "below", "hysteresis")


def _check_new_rule(name: str, table: Table, tables: Table) -> None:
    if "metric" not in table:
        advice = f"{suggest(name, _BUILT_IN)} A rule of your own needs a `metric`."
        raise tables.problem(name, f"is not an alarm. {advice}")
    if not re.fullmatch(r"[\w -]{1,40}", name):
        raise tables.problem(name, "needs a name of at most 40 letters, digits, spaces, - or _.")
    if "below" not in table and "above" not in table:
        raise tables.problem(name, "needs a limit: add `below = …` or `above = …`.")


def _changed(name: str, alarm: Alarm, table: Table) -> Alarm:
    if "below" in table and "above" in table:
        raise table.problem("above", "cannot stand beside `below`. Write one rule for each limit.")
    metric = table.choice("metric", METRIC_RANGES) or alarm.metric
    low, high = METRIC_RANGES.get(metric or "hr", _ANY)
    if "below" in table or "above" in table:
        alarm = replace(alarm, below=None, above=None)
    if table.choice("priority", _PRIORITIES) == "high":  # which every profile sends at once
        alarm = replace(alarm, notify=True, notify_after=0.0)
    given: dict[str, Any] = {
        "metric": metric,
        "enabled": table.flag("enabled"),
        "priority": table.choice("priority", _PRIORITIES),
        "delay": table.number("delay", *_DELAY_RANGES.get(name, (0, _LONGEST_DELAY_S))),
        "clear_delay": table.number("clear_delay", 0, _LONGEST_DELAY_S),
        "notify": table.flag("notify"),
        "notify_after": table.number("notify_after", 0, _LONGEST_DELAY_S),
        "below": table.number("below", low, high),
        "above": table.number("above", low, high),
        "beats": table.integer("beats", *_RUN_BEATS),
        "hysteresis": table.number("hysteresis", 0, min(high - low, 1000)),
    }
    return replace(alarm, **{key: value for key, value in given.items() if value is not None})


def _check_rate_limits(alarms: Mapping[str, Alarm], tables: Table) -> None:
    slow, fast = alarms["bradycardia"], alarms["tachycardia"]
    if slow.enabled and fast.enabled and (slow.below or 0) >= (fast.above or math.inf):
        name = "bradycardia" if "bradycardia" in tables else "tachycardia"
        raise tables.problem(
            name,
            f"leaves no normal rate: bradycardia below {slow.below:g}, tachycardia above "
            f"{fast.above:g}. Move one of the limits.",
        )
