"""The offline measures' speed, beside their peers, on the real intervals of a healthy day.

python -m benchmarks.measures                 300 beats, SampEn of a day, all measures of a day
python -m benchmarks.measures --beats 3000    at 10,000 the peers take minutes and 3 GB
"""

import argparse
import contextlib
import io
import statistics
import time
import timeit
import tracemalloc
import warnings
from fnmatch import filter as matching

import antropy
import numpy as np
import wfdb

from benchmarks.common import best_time, reference
from benchmarks.measure_peers import peers
from ecgmon.algorithms import MEASURES, compute, sample_entropy
from ecgmon.algorithms.live.grid import round_intervals

DAY = 100_000


def healthy_day():
    """Normal intervals, jittered within their 128 Hz clock as an interpolating detector's are."""
    beats = wfdb.rdann(str(sorted(reference("data/nsrdb").glob("*.atr"))[0].with_suffix("")), "atr")
    samples = beats.sample[np.array(beats.symbol) == "N"]
    rr = np.diff(samples + np.random.default_rng(0).uniform(-0.5, 0.5, len(samples))) / 0.128
    return round_intervals(np.resize(rr[(rr > 300) & (rr < 1500)], DAY))


def cpu_times(works):
    """Seconds a call of each. They take turns, so that a change in the machine's load hits all."""
    once = {name: best_time(work, 1) for name, work in works.items()}
    best = {name: t if t > 1 else max(best_time(works[name], 1), 1e-6) for name, t in once.items()}
    calls = {name: max(1, int(0.005 / t)) for name, t in best.items() if t < 0.3}
    for _ in range(7):
        for name, count in calls.items():
            batch = timeit.timeit(works[name], number=count, timer=time.process_time)
            best[name] = min(best[name], batch / count)
    return best


def our_call(patterns, rr):
    keys = [key for pattern in patterns.split() for key in matching(MEASURES, pattern)]
    if len(keys) > 1:
        return lambda: compute(rr, keys)
    function = MEASURES[keys[0]].function
    return lambda: function(rr)


def beside_peers(rr, only):
    print(f"{len(rr):,} beats, ms of CPU")
    print(f"{'':34}{'ecgmon':>10}{'fastest peer':>24}{'times':>8}{'NeuroKit2':>11}")
    against_neurokit, against_fastest, totals = [], [], np.zeros(2)
    for patterns, calls in peers(rr).items():
        if only and not set(only) & set(patterns.split()):
            continue
        with contextlib.redirect_stdout(io.StringIO()):
            theirs = cpu_times({"ecgmon": our_call(patterns, rr), **calls})
        ours = theirs.pop("ecgmon")
        fastest = min(theirs, key=theirs.get)
        against_fastest.append(theirs[fastest] / ours)
        row = f"{patterns:34.33}{1e3 * ours:10.4f}{fastest:>12}{1e3 * theirs[fastest]:12.4f}"
        row += f"{against_fastest[-1]:8.1f}"
        if "NeuroKit2" in theirs:
            against_neurokit.append(theirs["NeuroKit2"] / ours)
            totals += (theirs["NeuroKit2"], ours)
            row += f"{against_neurokit[-1]:11.1f}"
        print(row, flush=True)
    print(f"Least lead over the fastest peer: {min(against_fastest):.1f} times")
    if against_neurokit:
        mean = statistics.geometric_mean(against_neurokit)
        print(f"Against NeuroKit2: geometric mean {mean:.0f}, in all {totals[0] / totals[1]:.0f}")


def sample_entropy_of_a_day(name, rr):
    r = 0.2 * float(rr.std(ddof=1))
    start = time.process_time()
    theirs = antropy.sample_entropy(rr, tolerance=r)
    peer = time.process_time() - start
    ours = best_time(lambda: sample_entropy(rr))
    wall = best_time(lambda: sample_entropy(rr), clock=time.perf_counter)
    print(f"\nSampEn of {len(rr):,} {name}: {sample_entropy(rr):.12f}; antropy {theirs:.12f}")
    print(
        f"{ours:.3f} s of CPU ({wall:.3f} s elapsed) against {peer:.2f} s: {peer / ours:.0f} times"
    )


def every_measure_of_a_day(rr):
    whole = [key for key, measure in MEASURES.items() if measure.whole_record]
    short = [key for key in MEASURES if key not in whole]
    segments = np.split(rr, np.flatnonzero(np.diff(np.cumsum(rr) // 300_000)) + 1)
    once = best_time(lambda: compute(rr, whole, curves=True), 1)
    each = best_time(lambda: [compute(segment, short) for segment in segments], 1)
    print(f"\nAll {len(MEASURES)} measures of a day: {once + each:.1f} s of CPU", end=" ")
    print(f"({once:.2f} s whole, {each:.1f} s in {len(segments)} segments)")
    tracemalloc.start()
    compute(rr[:10_000])
    print(f"All of them on 10,000 beats at once: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--beats", type=int, help="only compare with the peers, at this length")
    parser.add_argument("--only", nargs="+", metavar="ROW", help="only these rows")
    args = parser.parse_args()
    warnings.simplefilter("ignore")  # the peers have many
    day = healthy_day()
    compute(day[:1000], curves=True)  # load the kernels
    beside_peers(day[20_000:][: args.beats or 300].copy(), args.only)
    if not (args.beats or args.only):
        sample_entropy_of_a_day("beats", day)
        sample_entropy_of_a_day("random values", np.random.default_rng(0).normal(800, 50, DAY))
        every_measure_of_a_day(day)


if __name__ == "__main__":
    main()
