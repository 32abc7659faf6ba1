"""The treadmill's α1 against FatMaxxer's log, and its thresholds on simulated ramps.

python -m benchmarks.exercise
"""

import numpy as np

from benchmarks.common import reference
from ecgmon.algorithms.exercise.workout import Workout
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.simulator import rhythms
from ecgmon.monitor.events import ExerciseMetrics
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.pipeline.step import events_of
from ecgmon.monitor.settings import Settings
from tests.monitor.streams import RR, Listed, intervals

RAMPS = 30


def readings(source):
    """Rows of time, heart rate, α1 and zone, from the whole pipeline."""
    steps = run_source(source, Settings.for_profile("treadmill"))
    events = (e for step in steps for e in events_of(step) if isinstance(e, ExerciseMetrics))
    return [(e.t, e.hr, e.exercise_alpha1, e.zone) for e in events]


def summary_of(rows):
    workout = Workout()
    for row in rows:
        workout.add(*row)
    return workout.summary()


def beside_fatmaxxer(folder):
    """Our α1 and the app's, at each line that it logged from a full window with no beat dropped."""
    source = open_file(folder / "rr_1.csv")
    times, _, ours, _ = np.array(readings(source), dtype=float).T
    log = np.genfromtxt(folder / "features_1.csv", delimiter=",", names=True)
    logged_at = log["timestamp"] / 1000 - source.info.start.timestamp()
    clean = (log["filtered"] == 0) & (logged_at > 125)
    return ours[np.searchsorted(times, logged_at[clean], "right") - 1], log["alpha1"][clean]


def simulated_ramp(seed):
    """90 to 185 bpm from 180 s to 1,080 s. α1 passes 0.75 near 147 bpm and 0.5 near 171."""
    beats = rhythms.exercise(900, (90, 185), warm_up=180, recovery=240, seed=seed)
    return readings(Listed(RR, [intervals(beats.rr_ms)]))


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
