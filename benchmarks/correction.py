"""The online corrector on annotated beats, beside NeuroKit2's offline Lipponen-Tarvainen.

python -m benchmarks.correction

The corrector's constants were chosen on every other person. This scores the others.
"""

import time
from typing import NamedTuple

import numpy as np
import wfdb

from benchmarks.common import reference
from ecgmon.algorithms.live.correction import Corrector

SERIES = np.dtype([("t", "f8"), ("rr", "f8"), ("corrected", "?")])
BEAT_LABELS = list("NLRBAaJSVrFejnE/fQ?")
SINUS_RHYTHMS = ("(N", "(B", "(T", "(SBR")  # normal, bigeminy, trigeminy, bradycardia
WINDOW = 300


class Record(NamedTuple):
    times: np.ndarray
    normal: np.ndarray
    ectopic: np.ndarray
    sinus: np.ndarray


class Score(NamedTuple):
    found_pct: float
    early_found_pct: float  # of those that come at least 15 % early
    false_pct: float
    rmssd_error_pct: np.ndarray


def correct(times):
    corrector, series = Corrector(), []
    for t, rr in zip(times[1:].tolist(), (np.diff(times) * 1000).tolist(), strict=True):
        series += corrector.push(t, rr)
    return np.array(series + corrector.interrupt(), SERIES)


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


def sinus_records(folder, most_beats=20_000):
    """The held-out records. 201 and 202 are one person, so 202 is left out."""
    paths = [path for path in sorted(folder.glob("*.atr"))[1::2] if path.stem != "202"]
    return [_read(path, most_beats) for path in paths]


def _read(path, most_beats):
    labels = wfdb.rdann(str(path.with_suffix("")), "atr")
    symbols, sinus = np.array(labels.symbol), np.ones(len(labels.symbol), bool)
    for i in np.flatnonzero(symbols == "+"):
        sinus[i:] = labels.aux_note[i].strip("\0") in SINUS_RHYTHMS
    beats = np.flatnonzero(np.isin(symbols, BEAT_LABELS))[:most_beats]
    symbols, sinus = symbols[beats], sinus[beats]
    normal, ectopic = np.isin(symbols, list("NLR")), np.isin(symbols, list("VAaJS"))
    return Record(labels.sample[beats] / labels.fs, normal & sinus, ectopic & sinus, sinus)


def exercise_beats(folder):
    paths = sorted(folder.glob("*/subject_*.tsv"))
    return [np.loadtxt(path) / 250 for path in paths if int(path.stem[-2:]) % 2]


def rmssd(rr):
    return np.sqrt(np.nanmean(np.diff(rr) ** 2))


def score_ectopy(method, records):
    """An ectopic beat is found if an interval beside it changes. One among normal ones must not."""
    found, early, false, errors = [], [], [], []
    for record in records:
        series, normal = method(record.times), record.normal
        covering = np.searchsorted(series["t"], record.times[1:] - 1e-3)
        changed = series["corrected"][np.minimum(covering, len(series) - 1)]
        beside, rr = changed[:-1] | changed[1:], np.diff(record.times)
        found += list(beside[record.ectopic[1:-1]])
        early += list(beside[1:][record.ectopic[2:-1] & normal[1:-2] & (rr[1:-1] < 0.85 * rr[:-2])])
        false += list(changed[1:-1][normal[:-3] & normal[1:-2] & normal[2:-1] & normal[3:]])
        errors += _rmssd_errors(record, series)
    return Score(*(100 * np.mean(each) for each in (found, early, false)), 100 * np.array(errors))


def _rmssd_errors(record, series):
    """In windows of sinus rhythm, against the normal-to-normal intervals alone."""
    times, errors = record.times, []
    truth = np.where(record.normal[1:] & record.normal[:-1], np.diff(times) * 1000, np.nan)
    for start in range(0, len(truth) - WINDOW, WINDOW):
        window = slice(start, start + WINDOW)
        if record.sinus[window].all() and np.isfinite(np.diff(truth[window])).sum() > WINDOW / 3:
            inside = (series["t"] > times[start]) & (series["t"] <= times[start + WINDOW])
            errors.append(abs(rmssd(series["rr"][inside]) / rmssd(truth[window]) - 1))
    return errors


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
