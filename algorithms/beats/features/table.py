"""The features by name, in the groups that are computed together.

A network reads its groups as one vector. The weights file repeats the names, so weights that
were fitted to another table are refused.
"""

from typing import Any

import numpy as np

from ecgmon.algorithms.tables import record


def _group(names: str, **series: int) -> np.dtype[np.void]:
    fields: dict[str, Any] = dict.fromkeys(names.split(), "f4")
    return record(**fields, **{name: ("f4", (count,)) for name, count in series.items()})


# The signal's steps around R, and how tall and sharp the peak is beside what came before it.
SURROUNDINGS = _group(
    "near_activity far_activity wave_ahead bend_ahead since_start lost_bandwidth",
    qrs=28,
    lead_in=8,
    taller_before=7,
    sharper_before=4,
    flanks=4,
)

# Against the running levels and templates: Pan and Tompkins's thresholds.
LEVELS = _group(
    """height low_height height_to_last height_to_template span height_to_noise level_to_noise
    span_to_height span_to_slope sharpness sharpness_to_usual usual_match usual_closeness
    closeness template_weight usual_weight consistency beats_seen"""
)

# The complex's fastest part, which movement disturbs least, against that of sure beats.
DETAIL = _group(
    """height span bend sharpness sharpness_to_noise bend_to_background fine_match usually_wide
    spike spike_to_usual input_rate"""
)

# The likest of the recent peaks, taken or not.
ECHO = _group("closeness size_match twins was_beat")

# Against the mean beat and its P wave. Sizes are compared with that of the core.
MEAN_BEAT = _group(
    """beats_seen p_misfit qrs_misfit p_or_qrs size_to_p p_to_qrs core_match core_size
    lead_in_match lead_in_size tail_match tail_size tail_weight pattern_match pattern_offset"""
)

# The interval since the last beat.
TIMING = _group(
    """short long to_rr near_rr near_last_rr near_earlier_rr near_sure_rr on_the_beat
    since_sure rate rate_to_sure irregularity sure_irregularity last_odds passed_odds doubt"""
)

# What followed the peak, for its review.
SEQUEL = _group(
    "first_odds wait activity background_bend t_wave_match t_wave_size t_wave_weight",
    t_wave=8,
    taller_after=5,
    sharper_after=4,
)

# A later peak, and how it compares.
RIVAL = _group("odds height closeness")

# The intervals to the likeliest next beat: from this peak, and across it from the last beat.
NEXT_BEAT = _group(
    """until until_to_rr until_to_sure_rr until_to_since across_to_rr across_to_two_rr
    across_to_sure_rr across_to_two_sure_rr"""
)

# Where else in the last 3 s and the next 1 s the same fine detail is found.
RECURRENCE = _group(
    """before after commonness at_last_beat train period period_to_since period_to_rr
    usual_beside usual_between usual_ahead usual_commonness"""
)

# What one lead makes of a moment.
VOTE = _group(
    """present odds strong_odds decided trusted atrial wide closeness usual_closeness height
    envelope envelope_to_activity activity pattern_match rival_odds doubt merit absences
    established blank agreed_on_last overdue"""
)
# How two leads' peaks lie, and the best of the peaks that this one would shut out.
PAIRING = _group("apart rival_odds next_odds wait")


def _with_vector(**groups: np.dtype[np.void]) -> np.dtype[np.void]:
    """These groups in a row, with a field `vector` that lies over them all."""
    table = record(**groups)
    fields: Any = dict(table.fields or {})
    fields["vector"] = (("f4", (table.itemsize // 4,)), 0)
    overlaid: np.dtype[np.void] = np.dtype(fields, align=True)
    return overlaid


_FIRST = {
    "surroundings": SURROUNDINGS,
    "levels": LEVELS,
    "detail": DETAIL,
    "echo": ECHO,
    "mean_beat": MEAN_BEAT,
    "timing": TIMING,
}
_LATER = {
    "sequel": SEQUEL,
    "overlapping": RIVAL,
    "t_wave": RIVAL,
    "later": RIVAL,
    "next_beat": NEXT_BEAT,
    "recurrence": RECURRENCE,
}
_JOINT = {"own": VOTE, "other": VOTE, "pairing": PAIRING, "timing": TIMING, "next_beat": NEXT_BEAT}

# A first look reads the front of a peak's features, and a review all of them.
PEAK_FEATURES = _with_vector(**_FIRST, **_LATER)
JOINT_FEATURES = _with_vector(**_JOINT)


def _names(groups: dict[str, np.dtype[np.void]]) -> list[str]:
    return [
        f"{title}.{name}" + (f"[{k}]" if group[name].shape else "")
        for title, group in groups.items()
        for name in group.names or ()
        for k in range(group[name].itemsize // 4)
    ]


# For each network, the names of its inputs in order.
NAMES = {"look": _names(_FIRST), "review": _names(_FIRST | _LATER), "joint": _names(_JOINT)}
