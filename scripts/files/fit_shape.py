"""Fit the network that tells bare ECG counts from intervals, and score it on other people.

    ECGMON_DATA=FOLDER python -m scripts.files.fit_shape

Records alternate between the fitting and the scoring half. afdb, cpsc2021 and gudb only score.
"""

import json
from contextlib import closing
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly
from sklearn.neural_network import MLPClassifier

from benchmarks.common import reference
from ecgmon.drivers.blocks import Intervals, Samples
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.table import shape

EXAMPLES = 30_000  # of each kind
TRIALS = 1000
SAME_PERSON = {"202"}  # as mitdb 201


def load(database, annotations=None):
    """Each record's rate and samples, or None and its intervals."""
    records = []
    for header in sorted(reference(f"data/{database}").glob("*.hea")):
        if header.stem not in SAME_PERSON:
            with closing(open_file(header, ReadOptions(annotations=annotations))) as source:
                blocks = [b for b in source.blocks() if isinstance(b, Samples | Intervals)]
            values = np.concatenate([b.rr_ms if annotations else b.values for b in blocks])
            records.append((source.info.fs, np.nan_to_num(values).astype(np.float32)))
    return records


def load_gudb():
    files = sorted(path for path in reference("data/gudb").glob("*/*") if path.is_file())
    return [(None, np.diff(np.loadtxt(path)) * 4) for path in files]


def excerpt(rng, values, length):
    start = rng.integers(max(1, len(values) - length))
    return values[start : start + length].astype(float)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def as_counts(rng, record, length):
    """An ECG as a hobby board logs it: any rate, gain and offset, with hum, noise and clipping."""
    fs, values = record
    ratio = Fraction(log_uniform(rng, 50, 1000) / fs).limit_denominator(12)
    x = excerpt(rng, values, int(length / ratio) + 1)
    x -= np.median(x)
    if ratio < 1 and rng.random() < 0.5:  # no filter before the converter
        x = np.interp(np.arange(0, len(x), float(1 / ratio)), np.arange(len(x)), x)
    else:
        x = resample_poly(x, ratio.numerator, ratio.denominator)
    x *= rng.choice([-1, 1]) / (np.ptp(x) + 1e-9)
    if rng.random() < 0.4:
        mains = rng.choice([50, 60]) * np.arange(len(x)) / float(fs * ratio)
        x += log_uniform(rng, 0.01, 1) * np.sin(2 * np.pi * mains + rng.random())
    x += rng.normal(0, log_uniform(rng, 0.001, 0.03), len(x))
    level = rng.choice([rng.uniform(280, 380), rng.uniform(450, 560), rng.uniform(220, 1900)])
    return np.clip(level * (1 + log_uniform(rng, 0.12, 2) * x), 0, 2 * level).round()


def as_recorded(rng, record, length):
    return excerpt(rng, record[1], length).round()


def as_strapped(rng, record, length):
    """Intervals as straps give them: in exercise or apnoea, with missed and spurious beats."""
    rr = excerpt(rng, record[1], length)
    beat = np.arange(len(rr))
    if rng.random() < 0.35:
        pace = np.interp(beat, np.linspace(0, len(rr), 5), log_uniform(rng, 320, 700) * rng.uniform(0.9, rng.uniform(1, 1.6), 5))
        rr = pace * (rr / np.median(rr)) ** log_uniform(rng, 0.05, 1)
        rr += rng.normal(0, rng.uniform(0, 4), len(rr))
    elif rng.random() < 0.35:  # slow breathing, or the cycles of sleep apnoea
        phase = np.cumsum(rng.normal(1, rng.uniform(0, 0.8), len(rr))) / log_uniform(rng, 5, 80)
        swell = (0.5 + 0.5 * np.sin(2 * np.pi * phase)) ** rng.uniform(1, 3)
        breath = swell * rng.uniform(0, 0.3) * np.sin(beat * rng.uniform(1, 2.5))
        rr *= 1 + rng.uniform(0.05, 0.7) * (swell + breath - 0.4)
    if rng.random() < 0.5:
        times, share = np.cumsum(rr), log_uniform(rng, 0.001, 0.15)
        spurious = rng.uniform(0, times[-1], rng.binomial(len(rr), share * rng.random()))
        kept = times[rng.random(len(rr)) > share * rng.random()]
        rr = np.diff(np.sort(np.concatenate([kept, spurious])))
        rr = rr[rr > rng.choice([20, 200, 250])]
    if rng.random() < 0.1:  # a strap that loses contact repeats its last value
        start = rng.integers(len(rr))
        rr[start : start + rng.integers(len(rr) // 3 + 1)] = rr[start]
    step = rng.choice([1, 1, 1, 4, 10])
    return (rr / step).round() * step


def draw(rng, make, databases, longest, count):
    """Positive values, from each database equally often."""
    while count:
        records = databases[rng.integers(len(databases))]
        length = int(min(longest, log_uniform(rng, shape.SHORTEST, 4 * longest)))
        values = make(rng, records[rng.integers(len(records))], length)[:longest]
        if np.sum(values > 0) >= shape.SHORTEST:
            count -= 1
            yield values[values > 0]


def fit(rng, waveforms, intervals):
    kinds = ((as_strapped, intervals), (as_counts, waveforms))
    cues = np.array([shape.cues(v) for k in kinds for v in draw(rng, *k, shape.BLOCK, EXAMPLES)])
    mean, sd = cues.mean(axis=0), cues.std(axis=0)
    network = MLPClassifier((20,), "tanh", alpha=0.02, max_iter=300, random_state=0)
    network.fit(np.clip((cues - mean) / sd, -5, 5), np.repeat([0, 1], EXAMPLES))
    weights = {
        "mean": mean,
        "sd": sd,
        "hidden": network.coefs_[0],
        "hidden_bias": network.intercepts_[0],
        "output": network.coefs_[1][:, 0],
        "output_bias": network.intercepts_[1],
    }
    rounded = {name: values.round(4).tolist() for name, values in weights.items()}
    shape.WEIGHTS.write_text(json.dumps(rounded) + "\n")


def main():
    rng = np.random.default_rng(0)
    waveforms = {name: load(name) for name in ("mitdb", "cinc2017")}
    intervals = {name: load(name, "atr") for name in ("mitdb", "ltafdb", "nsrdb")}
    fit(rng, [r[::2] for r in waveforms.values()], [r[::2] for r in intervals.values()])
    waveforms = {name: r[1::2] for name, r in waveforms.items()} | {"cpsc2021": load("cpsc2021")}
    intervals = {name: r[1::2] for name, r in intervals.items()}
    intervals |= {"afdb": load("afdb", "qrs"), "gudb": load_gudb()}
    for make, databases in ((as_counts, waveforms), (as_recorded, intervals), (as_strapped, intervals)):
        for name, records in databases.items():
            lists = draw(rng, make, [records], 30_000, TRIALS)
            wrong = sum(shape.could_be_intervals(v) == (make is as_counts) for v in lists)
            print(f"{make.__name__:12} {name:9} {wrong} of {TRIALS} wrong")


if __name__ == "__main__":
    main()
