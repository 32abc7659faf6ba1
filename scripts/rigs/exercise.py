"""Workouts, real and simulated, run through the whole pipeline."""

import numpy as np

from ecgmon.algorithms.exercise.workout import Workout
from ecgmon.drivers.blocks import Intervals
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import ExerciseMetrics
from ecgmon.monitor.pipeline.pipeline import Pipeline, run_source
from ecgmon.monitor.pipeline.step import events_of
from ecgmon.monitor.session.history import WHOLE
from ecgmon.monitor.session.record import SessionRecord
from ecgmon.monitor.settings import Settings

TREADMILL = Settings.for_profile("treadmill")


def readings(steps):
    """Rows of time, heart rate, α1 and zone, from the pipeline's steps."""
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
    times, _, ours, _ = np.array(readings(run_source(source, TREADMILL)), dtype=float).T
    log = np.genfromtxt(folder / "features_1.csv", delimiter=",", names=True)
    logged_at = log["timestamp"] / 1000 - source.info.start.timestamp()
    clean = (log["filtered"] == 0) & (logged_at > 125)
    return ours[np.searchsorted(times, logged_at[clean], "right") - 1], log["alpha1"][clean]


def cycling_tests(folder):
    """For each person of ACTES: the workout, and the watts and the rates of both thresholds.

    A threshold's rates are the means of the last minute, and of the whole, of the nearest stage.
    """
    for person in np.genfromtxt(folder / "people.csv", delimiter=",", names=True):
        path = folder / f"{person['ID']:02.0f}.csv"
        record = SessionRecord(TREADMILL, WHOLE)
        for step in run_source(open_file(path), TREADMILL):
            record.write(step)
        rows = np.genfromtxt(path, delimiter=",", names=True)
        watts = [person["P_vt1"], person["P_vt2"]]
        yield record.workout.summary(), watts, [_stage_rates(rows, power) for power in watts]


def _stage_rates(rows, watts):
    stage = rows[rows["power"] == rows["power"][np.nanargmin(abs(rows["power"] - watts))]]
    stage = stage[np.isfinite(stage["RR"])]
    if not len(stage):
        return np.nan, np.nan
    last_minute = stage[stage["time"] > stage["time"][-1] - 60]
    return 60_000 / last_minute["RR"].mean(), 60_000 / stage["RR"].mean()


def simulated_ramp(seed):
    """90 to 185 bpm from 180 s to 1,080 s. α1 passes 0.75 near 147 bpm and 0.5 near 171."""
    beats = rhythms.exercise(900, (90, 185), warm_up=180, recovery=240, seed=seed)
    pipeline = Pipeline(SourceInfo(content="rr", format="simulated"), TREADMILL)
    return readings([pipeline.push(Intervals(beats.rr_ms.astype(float), True)), pipeline.finish()])
