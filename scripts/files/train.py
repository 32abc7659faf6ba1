"""Fit the network that tells bare ECG counts from intervals, and score it on other people.

    python -m scripts.train files [--score-only]

It is fitted on the people of one of two folds. afdb, cpsc2021 and gudb only score.
"""

import argparse
from contextlib import closing
from fractions import Fraction

import numpy as np
from scipy.signal import lfilter, resample_poly

from ecgmon.drivers.blocks import Intervals, Samples
from ecgmon.drivers.files import shape
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from scripts.training.datasets import dataset, headers
from scripts.training.folds import fold_of
from scripts.training.weights import save_weights

SEED = 0
EXAMPLES = 25_000  # of each kind
HIDDEN, BATCH, STEPS = 32, 500, 12_000
SHORTEST_ECG_S = 5
TRIALS = 500
WAVEFORMS, INTERVALS = ("mitdb", "cinc2017"), ("mitdb", "ltafdb", "nsrdb")


def load(database, annotations=None, fold=None):
    """Each record's rate and first lead, or None and its intervals."""
    records = []
    for header in headers(database):
        if fold in (None, fold_of(database, header, 2)):
            with closing(open_file(header, ReadOptions(annotations=annotations))) as source:
                blocks = [b for b in source.blocks() if isinstance(b, Samples | Intervals)]
            values = np.concatenate([b.rr_ms if annotations else b.values[:, 0] for b in blocks])
            records.append((source.info.fs, np.nan_to_num(values).astype(np.float32)))
    return records


def load_gudb():
    files = sorted(path for path in dataset("gudb").glob("*/*") if path.is_file())
    return [(None, np.diff(np.loadtxt(path)) * 4) for path in files]


def excerpt(rng, values, length):
    start = rng.integers(max(1, len(values) - length))
    return values[start : start + length].astype(float)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def as_counts(rng, record, length):
    """An ECG as a hobby board logs it: any rate, gain and offset, with hum, noise and clipping."""
    fs, values = record
    ratio = Fraction(log_uniform(rng, 50, rng.choice([130, 1000, 1000])) / fs).limit_denominator(12)
    x = excerpt(rng, values, max(int(length / ratio) + 1, int(SHORTEST_ECG_S * fs)))
    x -= np.median(x)
    if ratio < 1 and rng.random() < 0.5:  # no filter before the converter
        x = np.interp(np.arange(0, len(x), float(1 / ratio)), np.arange(len(x)), x)
    else:
        x = resample_poly(x, ratio.numerator, ratio.denominator)
    x *= rng.choice([-1, 1]) / (np.ptp(x) + 1e-9)
    if rng.random() < 0.4:
        mains = rng.choice([50, 60]) * np.arange(len(x)) / float(fs * ratio)
        x += log_uniform(rng, 0.01, 1.5) * np.sin(2 * np.pi * mains + rng.random())
    x += rng.normal(0, log_uniform(rng, 0.001, 0.03), len(x))
    if rng.random() < 0.25:  # movement, which may drive the amplifier to its rails
        start, width = rng.integers(len(x)), rng.integers(1, len(x) // 3 + 2)
        sway = lfilter([1], [1, -0.95], rng.normal(size=len(x[start : start + width])))
        x[start : start + width] += sway * log_uniform(rng, 0.03, 1)
    x /= max(1, np.ptp(x) / 1.5)
    level = rng.choice([rng.uniform(280, 380), rng.uniform(450, 560), rng.uniform(220, 1900)])
    return np.clip(level * (1 + log_uniform(rng, 0.25, 2.5) * x), 0, 2 * level).round()


def as_recorded(rng, record, length):
    return excerpt(rng, record[1], length).round()


def as_strapped(rng, record, length):
    """Intervals as straps give them: in exercise or apnoea, with missed and spurious beats."""
    rr = excerpt(rng, record[1], length)
    beat = np.arange(len(rr))
    if rng.random() < 0.3:  # a supple heart, whose pace changes smoothly
        smoothing, turn = rng.uniform(0.3, 0.92), rng.uniform(0.2, 1.2)
        poles = np.poly([smoothing * np.exp(1j * turn), smoothing * np.exp(-1j * turn)])
        swing = lfilter([1], poles.real, rng.normal(size=len(rr)))
        rr = np.median(rr) * np.exp(swing / swing.std() * log_uniform(rng, 0.01, 0.14))
    if rng.random() < 0.45:  # effort, which quickens the pulse and steadies it
        knots = np.linspace(0, len(rr), 2 + rng.integers(len(rr) // 60 + 1))
        paces = log_uniform(rng, 310, 700) * rng.uniform(1, log_uniform(rng, 1.02, 2), len(knots))
        pace = np.interp(beat, knots, paces)
        rr = pace * (rr / np.median(rr)) ** np.minimum(
            1, log_uniform(rng, 0.1, 1) * (pace / 500) ** 3
        )
        rr += rng.normal(0, rng.uniform(0, 4), len(rr))
    elif rng.random() < 0.35:  # slow breathing, or the cycles of sleep apnoea
        phase = np.cumsum(rng.normal(1, rng.uniform(0, 0.8), len(rr))) / log_uniform(rng, 5, 80)
        swell = (0.5 + 0.5 * np.sin(2 * np.pi * phase)) ** rng.uniform(1, 3)
        breath = swell * rng.uniform(0, 0.3) * np.sin(beat * rng.uniform(1, 2.5))
        rr *= 1 + rng.uniform(0.05, 0.7) * (swell + breath - 0.4)
    if rng.random() < 0.5:
        times, share = np.cumsum(rr), log_uniform(rng, 0.001, 0.3)
        spurious = rng.uniform(0, times[-1], rng.binomial(len(rr), share * rng.random()))
        rough = np.abs(beat / len(rr) - rng.random()) < rng.uniform(0.05, 1)
        spurious = spurious[np.interp(spurious, times, rough) > 0]
        kept = times[rng.random(len(rr)) > share * rng.random() * rough]
        rr = np.diff(np.sort(np.concatenate([kept, spurious])))
        rr = rr[rr > rng.choice([20, 200, 250])]
    if rng.random() < 0.2:  # lone wild values
        wild = rng.random(len(rr)) < log_uniform(rng, 0.001, 0.03)
        rr[wild] *= np.exp(rng.normal(0, 0.6, wild.sum()))
    if rng.random() < 0.1:  # a strap that loses contact repeats its last value
        start = rng.integers(len(rr))
        rr = np.insert(rr, start, np.full(rng.integers(len(rr) + 1), rr[start]))
    step = rng.choice([1, 1, 1, 4, 10])
    return (rr / step).round() * step


def as_made_up(rng, record, length):
    """Intervals as simulators and textbooks give them: constants, sines, noise and patterns."""
    level, beat = log_uniform(rng, 270, 1800), np.arange(length)
    most = 0.12 if level < 650 else 0.25
    rr = np.ones(length)
    for _ in range(rng.integers(3)):
        rr += log_uniform(rng, 0.005, most) * np.sin(beat * log_uniform(rng, 0.02, 3.1))
    if rng.random() < 0.7:
        noise = rng.normal(size=length) if rng.random() < 0.7 else rng.uniform(-1, 1, length)
        noise = lfilter([1], [1, -rng.choice([0, 0, rng.random(), 0.999])], noise)
        rr += noise / noise.std() * log_uniform(rng, 0.001, 0.25)
    for _ in range(rng.choice([0, 0, 1, 3])):  # an episode of another pace, or of AF
        start, stop = np.sort(rng.integers(length, size=2))
        rr[start:stop] *= log_uniform(rng, 0.4, 2)
        rr[start:stop] *= 1 + rng.choice([0, 0.4]) * rng.uniform(-1, 1, stop - start)
    if rng.random() < 0.4:  # premature, missed or spurious beats, on schedule or not
        every, early = int(log_uniform(rng, 2, 120)), rng.uniform(0.15, 0.5)
        odd = beat % every == 0 if rng.random() < 0.7 else rng.random(length) < 1 / every
        pairs = [(1 - early, 1 + early), (1 - early, 1), (2, 1), (early, 1 - early)]
        first, second = pairs[rng.integers(4)]
        rr *= np.where(odd, first, np.where(np.roll(odd, 1), second, 1))
    return np.maximum(level * rr, 150).round()


def draw(rng, make, databases, longest, count):
    """Positive values, from each database equally often."""
    while count:
        records = databases[rng.integers(len(databases))]
        length = int(min(longest, log_uniform(rng, shape.SHORTEST, 4 * longest)))
        values = make(rng, records[rng.integers(len(records))], length)[:longest]
        if np.sum(values > 0) >= shape.SHORTEST:
            count -= 1
            yield values[values > 0]


def fit_network():
    import torch

    from scripts.training.loop import Schedule, fit, layer_array, perceptron, seeded

    rng = seeded(SEED)
    waveforms = [load(name, fold=0) for name in WAVEFORMS]
    intervals = [load(name, "atr", fold=0) for name in INTERVALS]
    kinds = [(as_counts, waveforms), (as_strapped, intervals), (as_made_up, intervals)]
    cues = np.array([shape.cues(v) for k in kinds for v in draw(rng, *k, shape.BLOCK, EXAMPLES)])
    mean, sd = cues.mean(axis=0), cues.std(axis=0)
    inputs = torch.tensor(shape.standardised(cues, mean, sd), dtype=torch.float32)
    is_waveform = torch.tensor(np.repeat([1, 0, 0], EXAMPLES), dtype=torch.float32)
    network = perceptron(len(mean), HIDDEN, 1)

    def losses():
        while True:
            batch = rng.integers(len(inputs), size=BATCH)
            odds = network(inputs[batch])[:, 0]
            yield torch.nn.functional.binary_cross_entropy_with_logits(odds, is_waveform[batch])

    fit(network, losses(), Schedule(STEPS, rate=0.01, decay=0.05))
    hidden, output = (layer_array(layer.weight, layer.bias) for layer in network[::2])
    save_weights(
        shape.WEIGHTS,
        {"mean": mean, "sd": sd, "hidden": hidden, "output": output},
        data=sorted({*WAVEFORMS, *INTERVALS}),
        split="Fold 0 of two by person; fold 1, afdb, cpsc2021 and gudb only score.",
        seed=SEED,
        command="python -m scripts.train files",
    )


def score():
    rng = np.random.default_rng(SEED + 1)
    waveforms = {name: load(name, fold=1) for name in WAVEFORMS} | {"cpsc2021": load("cpsc2021")}
    intervals = {name: load(name, "atr", fold=1) for name in INTERVALS}
    intervals |= {"afdb": load("afdb", "qrs"), "gudb": load_gudb()}
    for make, databases in (
        (as_counts, waveforms),
        (as_recorded, intervals),
        (as_strapped, intervals),
        (as_made_up, {"": [None]}),
    ):
        for name, records in databases.items():
            lists = draw(rng, make, [records], 30_000, TRIALS)
            wrong = sum(shape.could_be_intervals(v) == (make is as_counts) for v in lists)
            print(f"{make.__name__:12} {name:9} {wrong} of {TRIALS} wrong")


def main(args: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.train files")
    parser.add_argument("--score-only", action="store_true", help="score the shipped weights")
    if not parser.parse_args(args).score_only:
        fit_network()
    score()
