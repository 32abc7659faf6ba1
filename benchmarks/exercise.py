"""The treadmill's α1 against FatMaxxer's log, and its thresholds against gas exchange.

python -m benchmarks.exercise
"""

import numpy as np
from scipy import stats

from benchmarks.common import reference
from ecgmon.algorithms.exercise.thresholds import RANGE_PCT
from scripts.rigs.exercise import beside_fatmaxxer, cycling_tests, simulated_ramp, summary_of

RAMPS = 30


def mean_of_others(values):
    return np.array([np.nanmean(np.delete(values, k)) for k in range(len(values))])


def report(name, found, truth):
    errors = (np.array(found) - truth)[np.isfinite(found + truth)]
    margin = stats.t.ppf(0.5 + RANGE_PCT / 200, len(errors) - 1) * np.sqrt(np.mean(errors**2))
    print(
        f"{name:52} {np.isfinite(found).sum()} found, mean error {np.mean(abs(errors)):4.1f},"
        f" bias {errors.mean():+5.1f}, worst {max(abs(errors)):2.0f}, margin {margin:.0f}"
    )


def against_gas_exchange():
    workouts, watts, rates = zip(*cycling_tests(reference("data/actes")), strict=True)
    watts, rates = np.array(watts), np.array(rates)
    both = [workout.thresholds for workout in workouts]
    halfway = np.array([found.first.alpha1_bpm for found in both])
    peak = np.array([found.peak_bpm for found in both])
    fixed = np.array([getattr(w.ramp, "first_threshold_hr", np.nan) for w in workouts])
    for truth, span in zip(rates[:, 0].T, ("last minute", "whole"), strict=True):
        shares = (2 * truth - halfway) / peak
        print(f"First threshold, against its stage's {span}; share {np.nanmean(shares):.3f}")
        blend = (halfway + mean_of_others(shares) * peak) / 2
        report("  ours, left one out", np.where(np.isnan(peak), halfway, blend), truth)
        report("  α1 halfway to 0.5", halfway, truth)
        report("  α1 at 0.75", fixed, truth)
        report("  the highest rate alone, left one out", mean_of_others(truth / peak) * peak, truth)
        report("  the mean of the other people", mean_of_others(truth), truth)
    for k, name in enumerate(("first", "second")):
        for unit, truth in (("bpm", rates[:, k, 0]), ("watts", watts[:, k])):
            estimates = [getattr(getattr(found, name), unit) for found in both]
            held = sum(e.low <= true <= e.high for e, true in zip(estimates, truth, strict=True))
            values = np.array([estimate.value for estimate in estimates])
            report(f"As shipped, {name} in {unit} ({held} in range)", values, truth)


if __name__ == "__main__":
    against_gas_exchange()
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
