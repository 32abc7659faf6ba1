"""Variability and pauses among ectopy, from the waveform, against the annotated beats.

python -m benchmarks.variability
"""

import numpy as np

from benchmarks.common import reference
from ecgmon.algorithms.tables import Finding
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import open_recording
from scripts.rigs.correction import WINDOW, read_beats, rmssd

TABLES = ("beats", "metrics", "findings")
FLUTTER = "207"  # has long stretches with no annotated beats


def tables_of(path):
    steps = list(run_source(open_recording(str(path.with_suffix(".hea"))), Settings.for_profile()))
    return (np.concatenate([getattr(s, name) for s in steps]) for name in TABLES)


def finely_timed(record, beats):
    """Annotations are placed too coarsely for RMSSD, so each takes the time of the beat found."""
    after = np.clip(np.searchsorted(beats["t"], record.times - 0.075), 0, len(beats) - 1)
    is_found = np.abs(beats["t"][after] - record.times) <= 0.075
    return record._replace(times=np.where(is_found, beats["t"][after], record.times))


def rmssd_errors(record, metrics):
    """Every 300 beats outside AF, against the last 300 annotated normal-to-normal intervals."""
    normal = record.normal[1:] & record.normal[:-1]
    truth, counted = np.where(normal, np.diff(record.times) * 1000, np.nan), np.cumsum(normal)
    for end in range(WINDOW, len(truth), WINDOW):
        first = np.searchsorted(counted, counted[end] - WINDOW + 1)
        row = metrics[np.searchsorted(metrics["t"], record.times[end + 1] + 0.1) - 1]
        if record.sinus[first:end].all() and np.isfinite(np.diff(truth[first:end])).sum() > 10:
            ectopic = record.ectopic[end - WINDOW : end].mean()
            yield ectopic, 100 * abs(row["rmssd"] / rmssd(truth[first : end + 1]) - 1)


def pause_counts(record, findings, seconds):
    """Annotated, found, and found with no annotated one around it."""
    rr, pauses = np.diff(record.times), findings[findings["name"] == Finding.PAUSE]
    pauses = pauses[pauses["end"] - pauses["t"] >= seconds]
    around = np.searchsorted(record.times, (pauses["t"] + pauses["end"]) / 2) - 1
    is_true = rr[np.clip(around, 0, len(rr) - 1)] >= seconds - 0.05
    return np.sum(rr >= seconds), is_true.sum(), np.sum(~is_true)


def score(database):
    errors, pauses = [], {2: [], 3: []}
    for path in sorted(reference(f"data/{database}").glob("*.atr")):
        if path.stem != FLUTTER and path.with_suffix(".dat").exists():
            record, (beats, metrics, findings) = read_beats(path), tables_of(path)
            errors += rmssd_errors(finely_timed(record, beats), metrics)
            for seconds, counts in pauses.items():
                counts.append(pause_counts(record, findings, seconds))
    ectopic, error = np.array(errors).T
    for name, chosen in (("under", ectopic < 0.05), ("at least", ectopic >= 0.05)):
        if database != "nstdb":  # its noise moves the beats that would be the reference
            median, high = np.nanquantile(error[chosen], [0.5, 0.9])
            print(
                f"{database}, {chosen.sum()} windows with {name} 5 % ectopy: RMSSD off by "
                f"{median:.1f} % (median), {high:.0f} % (90th percentile); "
                f"{np.isnan(error[chosen]).sum()} withheld"
            )
    for seconds, counts in pauses.items():
        annotated, found, false = np.sum(counts, axis=0)
        print(f"{database}, pauses of {seconds} s or more: {found} of {annotated}, {false} false")


if __name__ == "__main__":
    for database in ("mitdb", "svdb", "nstdb"):
        score(database)
