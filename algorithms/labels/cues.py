"""What the network is told about a beat. No cue depends on unit, gain or polarity.

Each table can also be read as one vector, its field `all`.
"""

from typing import Any

import numpy as np

OUTLINE, KINKS, P_SKETCH = 16, 8, 8


def _table(*scalars: str, **vectors: int) -> np.dtype[np.void]:
    sizes = [1] * len(scalars) + list(vectors.values())
    layout: Any = {
        "names": [*scalars, *vectors, "all"],
        "formats": ["f4"] * len(scalars)
        + [f"{size}f4" for size in (*vectors.values(), sum(sizes))],
        "offsets": [4 * sum(sizes[:k]) for k in range(len(sizes))] + [0],
    }
    table: np.dtype[np.void] = np.dtype(layout)
    return table


# The beat among its neighbours. Intervals are log ratios, to this beat's unless named otherwise.
CONTEXT = _table(
    "rr",
    "rr_unknown",
    "next",
    "next_unknown",
    "metronome",
    "merged",  # this interval plus the next, against the median: near 0 if this beat is false
    "merged_before",
    "recent",
    "steady",
    "slow",
    "unrest",
    "even",
    "surprise",  # how early it is, in units of the usual unrest
    "alike",  # the share of past intervals that are nearly the same
    "mode",  # the commonest interval, which in sinus rhythm is the sinus node's
    "mode_share",
    "off_mode",  # the next four are logarithms of how far a ratio is from 1
    "next_off_mode",
    "pair_off_mode",  # a ventricular beat's pause makes up for its earliness exactly
    "pair_off_last",
    "intervals_seen",
    "rush",
    "rush_from",
    "rush_step",
    "rush_drift",
    "rush_unrest",
    "trusted",
    "last_trusted",
    "next_trusted",
    "distrust",
    "since_gap",
    "several_leads",
    # Shapes, over all leads. A misfit is the logarithm of a distance.
    "misfit",  # to the reference
    "own_misfit",
    "last_misfit",
    "next_misfit",
    "next_to_own",
    "to_last",
    "is_reference",
    "streak",
    "strange",
    "count",
    "share",
    "early",
    "pause",
    "repeats",
    "fit",
    "template_trusted",
    "entry",
    "streak_change",
    "slowest",
    "reference_slowest",
    "reference_count",
    "reference_share",
    "reference_early",
    "reference_pause",
    "reference_repeats",
    "reference_age",
    past=8,
    quantiles=5,
    changes=5,  # the typical difference between intervals one, two, three and four apart
)

# The beat on one lead, against the reference unless named otherwise.
LOOK = _table(
    "weight",
    "misfit",
    "usual_misfit",
    "recent_misfit",
    "slope_match",
    "fine_match",
    "level_match",
    "onset_match",
    "t_match",
    "t_change",
    "p_match",
    "p_change",
    "usual_p_match",
    "usual_p_change",
    "near_p_match",
    "near_p_change",
    "near_p_gain",
    "usual_near_p_match",
    "p_size",
    "reference_p_size",
    "last_p_match",
    "last_match",
    "own_match",
    "own_t_match",
    "own_p_match",
    "template_match",
    "template_p_match",
    "template_t_match",
    "template_p_size",
    "height",
    "steepness",
    "template_height",
    "hiss_before",
    "hiss_after",
    "stray_before",  # what its own template leaves unexplained
    "stray_after",
    outline=OUTLINE,
    template_outline=OUTLINE,
    reference_outline=OUTLINE,
    template_kinks=KINKS,
    p_sketch=P_SKETCH,
)
