"""The treadmill's α1 against FatMaxxer's log, and its thresholds on simulated ramps.

python -m benchmarks.exercise
"""

import numpy as np

from benchmarks.common import reference
from scripts.rigs.exercise import beside_fatmaxxer, simulated_ramp, summary_of

RAMPS = 30

if __name__ == "__main__":
    ours, theirs = beside_fatmaxxer(reference("samples/fatmaxxer"))
    print(
        f"FatMaxxer, {len(ours):,} lines: r = {np.corrcoef(ours, theirs)[0, 1]:.3f},"
        f" mean difference {np.mean(ours - theirs):+.2f}"
    )
    ramps = [summary_of(simulated_ramp(seed)).ramp for seed in range(RAMPS)]
    for name, truth in (("first_threshold_hr", 147), ("second_threshold_hr", 171)):
        found = np.array([getattr(ramp, name, np.nan) for ramp in ramps])
        print(
            f"{name}, about {truth}: {np.nanmean(found):.1f} ± {np.nanstd(found, ddof=1):.1f} bpm,"
            f" found in {np.isfinite(found).sum()} of {RAMPS} ramps"
        )
