"""The tables of a result, as pandas has them. pandas is slow to import, so it waits until now."""

from typing import Any

from ecgmon.algorithms.tables import Finding, Label, Withheld
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.annotations import rows_in
from ecgmon.monitor.events import ExerciseMetrics, Metrics


def beats(result: Analysed) -> Any:
    rows = result.annotations.beats
    columns = {name: rows[name] for name in ("t", "rr", "label", "trusted")}
    return _frame(columns | {"label": _words(rows["label"], [label.name for label in Label])})


def metrics(result: Analysed) -> Any:
    found, is_exercise = result.annotations, result.session.settings.profile == "treadmill"
    rows = rows_in(result.session.past.metrics, found.start_s, found.end_s)
    names = (ExerciseMetrics if is_exercise else Metrics).__match_args__
    reasons = [reason.name.lower() for reason in Withheld if reason]
    frame = _frame({name: rows[name] for name in names})
    frame["withheld"] = _words(rows["withheld"].astype(int) - 1, reasons)
    if is_exercise:
        frame["zone"] = frame["zone"].astype("Int8").where(frame["zone"] > 0)
    return frame


def phases(result: Analysed) -> Any:
    parts = result.analysis.stretches
    facts = ("label", "start_s", "end_s", "n_intervals", "coverage_pct", "corrected_pct", "sinus")
    columns = {name: [getattr(part, name) for part in parts] for name in facts}
    return _frame(columns | {k: [part.measures[k] for part in parts] for k in result.request.keys})


def alerts(result: Analysed) -> Any:
    rows = [
        (each.name, each.priority, each.start_s, each.at, each.end_s, each.kind, each.message)
        for each in result.annotations.episodes
    ]
    return _frame(rows, columns=["name", "priority", "t", "at", "end", "kind", "message"])


def findings(result: Analysed) -> Any:
    rows = result.annotations.findings
    columns = {name: rows[name] for name in ("name", "t", "end", "at", "beats", "rate")}
    return _frame(columns | {"name": _words(rows["name"], [f.name.lower() for f in Finding])})


def _frame(data: Any, **options: Any) -> Any:
    import pandas

    return pandas.DataFrame(data, **options)


def _words(codes: Any, words: list[str]) -> Any:
    import pandas

    return pandas.Categorical.from_codes(codes.astype(int), words)
