"""An analysis as JSON."""

import json
import math
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from ecgmon.monitor.analysis.holter.words import sentences
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.session.workout import threshold_fields

_PICTURES = ("recurrence_plot", "poincare_points", "attractor")  # thousands of points each


def analysis_json(analysis: Analysis, *, per_segment: bool, methods: bool = False) -> str:
    """One line for one recording."""
    whole = analysis.whole
    fields: dict[str, Any] = {
        "file": analysis.file,
        "settings": analysis.settings | {"parameters": whole.parameters},
        "source": analysis.source | {"start": analysis.start and analysis.start.isoformat()},
        "rhythm": analysis.rhythm,
        "af_burden_pct": analysis.af_burden_pct,
        "holter": holter_fields(analysis),
        **_span_fields(whole, per_segment),
        "curves": {name: curve for name, curve in whole.curves.items() if name not in _PICTURES},
        "curves_segment_s": whole.typical,
        "alerts": [
            {"name": a.name, "priority": a.priority, "start_s": a.start_s, "end_s": a.end_s}
            | ({"kind": a.kind} if a.kind else {})
            for a in analysis.alerts
        ],
        "notes": analysis.notes,
        "corrections": analysis.corrections,
    }
    optional = {
        "stretches": [
            {"part": analysis.parts, "label": stretch.label, **_span_fields(stretch, per_segment)}
            for stretch in analysis.stretches
        ],
        "workout": analysis.workout,
        "thresholds": analysis.workout and threshold_fields(analysis.workout),
        "identity": analysis.identity,
        "methods": methods and analysis.methods,
    }
    return to_json(fields | {name: value for name, value in optional.items() if value})


def holter_fields(analysis: Analysis) -> dict[str, Any]:
    """The Holter summary as plain data, led by its sentences."""
    return {"summary": sentences(analysis), **_plain(analysis.holter)}


def to_json(value: object) -> str:
    """One line of strict JSON: records become objects, and undefined numbers null."""
    return json.dumps(_plain(value), separators=(",", ":"), allow_nan=False)


def _span_fields(span: Span, per_segment: bool) -> dict[str, Any]:
    fields = _basic_fields(span) | {"n_segments": len(span.segments), "spread": span.spread}
    if per_segment:
        fields["segments"] = [_basic_fields(segment) for segment in span.segments]
    return fields


def _basic_fields(span: Span) -> dict[str, Any]:
    names = ("start_s", "end_s", "n_intervals", "coverage_pct", "corrected_pct", "sinus")
    return {name: getattr(span, name) for name in (*names, "measures", "unavailable", "flags")}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
