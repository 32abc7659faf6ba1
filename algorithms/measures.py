"""Taking any of the measures of one series, with reasons, doubts, parameters and curves."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from numpy.typing import ArrayLike

from ecgmon.algorithms.catalogue import MEASURES, Measure
from ecgmon.algorithms.detrend import SMOOTHING, Smoothing, detrended
from ecgmon.algorithms.parameters import checked
from ecgmon.algorithms.series import Curve, Notes, Series, Undefined

__all__ = ["MEASURES", "Measure", "Results", "compute"]


@dataclass
class Results:
    """What `compute` found. All but the curves go by the measure's key.

    Attributes
    ----------
    values : NaN where a measure is undefined.
    unavailable : the reason for each NaN.
    flags : why a value should be read with care.
    parameters : those that produced each value, the ones chosen from the data included.
    curves : by the curve's name, its columns as lists.
    """

    values: dict[str, float] = field(default_factory=dict)
    unavailable: dict[str, str] = field(default_factory=dict)
    flags: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)


def compute(
    rr_ms: ArrayLike,
    keys: Iterable[str] | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    curves: bool = False,
    detrending: str = "none",
    smoothing: float = SMOOTHING,
    times_s: ArrayLike | None = None,
    labels: ArrayLike | None = None,
) -> Results:
    """The measures `keys` (default: all) of intervals in ms, in which NaN marks a break.

    Each measure fails alone, and those that rest on the same work share it. Any number of
    threads may call this at once.

    Parameters
    ----------
    parameters : by key or by a pattern of keys, as in `{"sampen": {"m": 3}, "rqa_*": {"m": 5}}`.
    curves : also give the curves behind the values.
    detrending : none, linear, wavelet or smoothness; see `remove_trend`.
    smoothing : λ of that last method.
    times_s : when each interval ended. Breaks then take their true time in SDANN and the SDNN
        index, and the Lomb–Scargle spectrum reaches across short ones.
    labels : the letter of the beat that ends each interval, for turbulence.

    Raises
    ------
    ValueError : for an unknown key or an unusable parameter, whatever the series.
    """
    measures = [MEASURES.get(key) or _find(key) for key in (MEASURES if keys is None else keys)]
    changes = _changes(parameters) if parameters else {}
    results, series = Results({}, {}, {}, {}, {}), Series(rr_ms)
    series.times_s = times_s
    try:
        if detrending != "none":
            series = detrended(series, detrending, checked("smoothing", Smoothing, smoothing))
    except Undefined as reason:
        results.values = {measure.key: math.nan for measure in measures}
        results.unavailable = dict.fromkeys(results.values, f"cannot detrend: {reason}")
        return results
    notes = series.notes = Notes("", "", {}, results.curves if curves else None)
    values, stated = results.values, results.parameters
    for measure in measures:
        key, function, given = measure.key, measure.function, measure.preset
        if changed := changes.get(key):
            given = {**given, **changed}
        if function.takes_labels:
            given = {**given, "labels": labels}
        values[key] = function.evaluate(series, given)
        if changed or notes.chosen:
            stated[key] = _used(measure, changed or {}, notes.chosen)
            notes.chosen = {}
        else:
            stated[key] = measure._stated.copy()
        if notes.reason or notes.flag:
            remarks = results.unavailable if notes.reason else results.flags
            remarks[key], notes.reason, notes.flag = notes.reason or notes.flag, "", ""
    return results


def _used(
    measure: Measure, changed: Mapping[str, Any], chosen: Mapping[str, Any]
) -> dict[str, Any]:
    if not changed and None not in chosen.values():
        return {**measure._stated, **chosen}
    used = {**measure.parameters, **changed, **chosen}
    return {name: value for name, value in used.items() if value is not None or name in changed}


def _find(key: str) -> Measure:
    if key not in MEASURES:
        close = difflib.get_close_matches(key.lower()[:64], MEASURES, n=1)
        raise ValueError(
            f"{key!r} is not a measure." + "".join(f" Did you mean `{c}`?" for c in close)
        )
    return MEASURES[key]


def _changes(parameters: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """The checked parameters by key. A pattern sets a name in the measures that have it."""
    changes: dict[str, dict[str, Any]] = {}
    # A measure's own key has the last word.
    for pattern in sorted(parameters, key=lambda pattern: pattern in MEASURES):
        keys = (
            [pattern] if pattern in MEASURES else [k for k in MEASURES if fnmatchcase(k, pattern)]
        )
        matched = [_find(key) for key in keys or [pattern]]
        for name, value in parameters[pattern].items():
            takers = [measure for measure in matched if name in measure.parameters]
            if not takers:
                known = ", ".join(dict.fromkeys(n for m in matched for n in m.parameters))
                raise ValueError(f"{pattern} has no parameter {name!r}. It has {known or 'none'}.")
            for measure in takers:
                changes.setdefault(measure.key, {})[name] = value
    for key, changed in changes.items():
        try:
            changes[key] = MEASURES[key].function.check(changed)
        except ValueError as error:
            raise ValueError(f"{key}: {error}.") from None
    return changes
