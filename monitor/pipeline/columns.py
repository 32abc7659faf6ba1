"""The per-beat stages' objects as the tables of a step."""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms import tables
from ecgmon.drivers.blocks import Block
from ecgmon.monitor.events import Alert, ExerciseMetrics, Metrics, Status
from ecgmon.monitor.pipeline.heartbeats import HeartbeatStage
from ecgmon.monitor.pipeline.step import Step


class _Vitals(np.ndarray[Any, Any]):
    latest: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__dict__.get("latest"), name)


def _table(kind: Any, rows: list[dict[str, Any]]) -> Any:
    return np.array([tuple(row.get(name) or 0 for name in kind.names) for row in rows], kind)


def as_columns(stage: HeartbeatStage, block: Block | None, start: float, end: float) -> Step:
    beats = [
        {"t": b.t, "at": b.at, "rr": b.rr, "trusted": b.trusted, "usable": usable, "wide": wide}
        | {"index": math.nan, "shape": -1}
        for b, usable, wide in stage.beats
    ]
    metrics = [e for e in stage.events if isinstance(e, Metrics)]
    rates = [
        {"at": at, "hr": v.hr, "signal": tables.Signal[v.signal.upper()]} for at, v in stage.rates
    ]
    vitals = _table(tables.VITALS, rates).view(_Vitals)
    vitals.latest = stage.vitals(end)
    step = Step(
        block,
        start,
        end,
        beats=_table(tables.BEAT, beats),
        labels=_table(tables.LABEL, beats),
        intervals=_table(tables.INTERVAL, [i._asdict() | {"at": end} for i in stage.series]),
        vitals=vitals,
        metrics=_table(
            tables.METRICS, [{k: getattr(m, k) for k in m.__match_args__} for m in metrics]
        ),
        alerts=[e for e in stage.events if isinstance(e, Alert)],
        statuses=[e for e in stage.events if isinstance(e, Status)],
        latest=vitals.latest,
        exercise=bool(metrics) and isinstance(metrics[0], ExerciseMetrics),
    )
    for gathered in (stage.events, stage.series, stage.beats, stage.rates):
        gathered.clear()
    return step
