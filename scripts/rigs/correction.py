"""Scoring the normal-to-normal series on annotated beat times."""

from typing import NamedTuple

import numpy as np
import wfdb

from ecgmon.algorithms.live.grid import round_intervals
from ecgmon.algorithms.live.normal import NormalSeries
from ecgmon.algorithms.tables import LABEL, TICK, Label, Quality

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


def labelled(times, letters=None, *, waveform=False):
    """Rows of LABEL for beats at these times. All are N unless `letters` says otherwise."""
    labels = np.zeros(len(times), LABEL)
    labels["t"] = labels["at"] = times
    labels["rr"] = round_intervals(np.diff(times, prepend=np.nan) * 1000)
    labels["index"] = np.multiply(times, 128) if waveform else np.nan
    labels["trusted"], labels["usable"][1:] = True, True
    labels["label"] = [Label[letter] for letter in letters] if letters else Label.N
    return labels


def ending(at, quality=Quality.BREAK):
    """One row of TICK."""
    tick = np.zeros(1, TICK)
    tick["at"], tick["quality"] = at, quality
    return tick


def correct(times, letters=None, *, waveform=False):
    """The rows of INTERVAL, without the break at their end."""
    labels = labelled(times, letters, waveform=waveform)
    return NormalSeries().push(labels, ending(times[-1]))[:-1]


def sinus_records(folder, most_beats=20_000):
    """The held-out records. 201 and 202 are one person, so 202 is left out."""
    paths = [path for path in sorted(folder.glob("*.atr"))[1::2] if path.stem != "202"]
    return [read_beats(path, most_beats) for path in paths]


def read_beats(path, most_beats=None):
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
