"""The displayed rate from a strap that misses beats, and from rhythms that only look so.

python -m benchmarks.missed_beats
"""

import numpy as np

from benchmarks.common import reference
from ecgmon.drivers.blocks import Intervals
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.evaluation.beats import annotated_beats
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings

CASES = (("nsrdb", 0.0), ("nsrdb", 0.15), ("nsrdb", 0.3), ("mitdb", 0.0), ("ltafdb", 0.0))
BEATS = 5000


def errors(times, missed):
    """At each beat, the share by which the rate shown is outside the true rates of 4 to 12 s."""
    sent = times[np.random.default_rng(0).random(len(times)) >= missed]
    pipeline = Pipeline(SourceInfo(content="rr", format="benchmark"), Settings.for_profile())
    vitals = pipeline.push(Intervals(1000 * np.diff(sent))).vitals[40::2]
    last = np.searchsorted(times, vitals["at"] + sent[0] + 0.001) - 1
    firsts = [np.minimum(np.searchsorted(times, times[last] - s), last - 2) for s in (4, 6, 8, 12)]
    true = np.array([60 * (last - first) / (times[last] - times[first]) for first in firsts])
    return vitals["hr"] / vitals["hr"].clip(true.min(axis=0), true.max(axis=0)) - 1


def main():
    print("| Beats of | Missed | Within 10 % | No rate | Wrong |\n|---|---|---|---|---|")
    for name, missed in CASES:
        headers = sorted(reference(f"data/{name}").glob("*.hea"))
        beats = (annotated_beats(read_annotations(header, "atr"))[:BEATS] for header in headers)
        error = abs(np.concatenate([errors(times, missed) for times in beats]))
        shares = (error <= 0.1, np.isnan(error), error > 0.1)
        print(f"| {name} | {100 * missed:.0f} % |", *(f"{100 * s.mean():.1f} % |" for s in shares))


if __name__ == "__main__":
    main()
