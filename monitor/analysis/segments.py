"""From the results of many segments to one."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ecgmon.algorithms.tables import Table
from ecgmon.monitor.analysis.annotations import rows_in
from ecgmon.monitor.analysis.results import Span, Spread


def widen(stated: dict[str, Any], used: Mapping[str, Any]) -> None:
    """Add one segment's parameters. One that is chosen from the data becomes a range."""
    for name, value in used.items():
        known = stated.get(name)
        if known is None:
            stated[name] = value
        elif value is not None and value != known:
            ends = [*known.values(), value] if isinstance(known, dict) else [known, value]
            order = str if any(isinstance(end, str) for end in ends) else lambda end: end
            stated[name] = {"min": min(ends, key=order), "max": max(ends, key=order)}


def summarise(span: Span, key: str) -> None:
    """A measure's median and spread over the segments."""
    defined = [segment for segment in span.segments if math.isfinite(segment.measures[key])]
    if not defined:
        reason = Counter(s.unavailable[key] for s in span.segments).most_common(1)[0][0]
        span.measures[key] = math.nan
        span.unavailable[key] = f"in no segment: {reason}"
        return
    values = np.array([segment.measures[key] for segment in defined])
    hours = np.array([segment.start_s / 3600 for segment in defined])
    hours -= hours.mean()
    q1, span.measures[key], q3 = np.percentile(values, [25, 50, 75]).tolist()
    trend = float(hours @ (values - q1) / (hours @ hours)) if len(defined) > 2 else math.nan
    span.spread[key] = Spread(q1, q3, len(defined), trend)
    flags = Counter(segment.flags[key] for segment in defined if key in segment.flags)
    if flags:
        extent = f"in {flags.total()} of {len(defined)} segments{', mostly' * (len(flags) > 1)}"
        span.flags[key] = f"{extent}: {flags.most_common(1)[0][0]}"


def typical_segment(segments: Sequence[Span], intervals: Table) -> tuple[float, float]:
    """A clean segment of middling rate and variability, in sinus rhythm if there is one."""
    candidates = [segment for segment in segments if segment.sinus] or list(segments)
    parts = [rows_in(intervals, segment.start_s, segment.end_s)["rr"] for segment in candidates]
    traits = np.array([(np.nanmean(rr), np.nanstd(rr)) for rr in parts])
    ranks = traits.argsort(axis=0).argsort(axis=0) / len(candidates)
    flaws = np.array([100 - s.coverage_pct + s.corrected_pct for s in candidates])
    best = candidates[int(np.argmin(np.abs(ranks - 0.5).sum(axis=1) + flaws / 10))]
    return best.start_s, best.end_s
