"""The online corrector on annotated beats, beside NeuroKit2's offline Lipponen-Tarvainen.

python -m benchmarks.correction

The corrector's constants were chosen on every other person. This scores the others.
"""

import time

import numpy as np

from benchmarks.common import reference
from scripts.rigs.correction import correct, exercise_beats, rmssd, score_ectopy, sinus_records

SERIES = np.dtype([("t", "f8"), ("rr", "f8"), ("corrected", "?")])


def correct_with_neurokit(times):
    import neurokit2

    peaks = np.round(times * 10_000).astype(int)
    fixed = np.unique(neurokit2.signal_fixpeaks(peaks, sampling_rate=10_000, iterative=False)[1])
    place = np.searchsorted(peaks, fixed)
    kept = np.isin(fixed, peaks)
    series = np.zeros(len(fixed) - 1, SERIES)
    series["t"], series["rr"] = fixed[1:] / 10_000, np.diff(fixed) / 10
    series["corrected"] = ~(kept[1:] & kept[:-1] & (np.diff(place) == 1))
    return series


def leave_alone(times):
    series = np.zeros(len(times) - 1, SERIES)
    series["t"], series["rr"] = times[1:], np.diff(times) * 1000
    return series


def _spoil(times, kind, rng):
    """Spoil one beat in 20, from the first beats on."""
    at = np.arange(rng.integers(1, 21), len(times) - 1, 20)
    if kind == "missed":
        return np.delete(times, at)
    if kind == "extra":
        extra = times[at] + rng.uniform(0.3, 0.7, len(at)) * (times[at + 1] - times[at])
        return np.insert(times, at + 1, extra)
    early = times.copy()
    early[at] -= 0.25 * (times[at] - times[at - 1])
    return early


def _figures(method, mitdb, nsrdb, gudb):
    score = score_ectopy(method, mitdb)
    yield "mitdb: ectopic beats found, %", score.found_pct
    yield "mitdb: those 15 % early after a normal beat, %", score.early_found_pct
    yield "mitdb: normal intervals changed, %", score.false_pct
    yield "mitdb: RMSSD error, median %", np.median(score.rmssd_error_pct)
    yield "mitdb: RMSSD error, 90th percentile %", np.quantile(score.rmssd_error_pct, 0.9)
    yield "nsrdb: normal intervals changed, %", score_ectopy(method, nsrdb).false_pct
    changed = np.concatenate([method(times)["corrected"] for times in gudb])
    yield "gudb: intervals changed, %", 100 * changed.mean()
    for kind in ("missed", "extra", "25 % early"):
        rng = np.random.default_rng(0)
        ratios = [rmssd(method(_spoil(t, kind, rng))["rr"]) / rmssd(np.diff(t) * 1e3) for t in gudb]
        yield f"gudb, 1 in 20 {kind}: RMSSD error, mean %", 100 * np.abs(np.add(ratios, -1)).mean()


def main():
    data = reference("data")
    mitdb, nsrdb = sinus_records(data / "mitdb"), sinus_records(data / "nsrdb")
    gudb = exercise_beats(data / "gudb")
    methods = (correct, correct_with_neurokit, leave_alone)
    print(f"{'':48}{'ecgmon':>10}{'NeuroKit2':>12}{'none':>10}")
    for ours, peer, none in zip(*(_figures(m, mitdb, nsrdb, gudb) for m in methods), strict=True):
        print(f"{ours[0]:48}{ours[1]:10.2f}{peer[1]:12.2f}{none[1]:10.2f}")
    began = time.process_time()
    count = sum(len(correct(record.times)) for record in mitdb)
    print(f"ecgmon takes {(time.process_time() - began) / count * 1e6:.1f} µs a beat")


if __name__ == "__main__":
    main()
