"""Turbulence from the ECG and from intervals alone, beside that from the reference annotations.

python -m benchmarks.turbulence
"""

import numpy as np
import wfdb

from benchmarks.common import reference
from ecgmon.algorithms import compute
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.analysis.analyze import analyze
from ecgmon.monitor.analysis.request import make_request

KEYS = ["turbulence_onset", "turbulence_slope"]
CLASSES = {"NLRej": "N", "V": "V", "AaJS": "S", "EF/fQ!": "Q"}
LETTERS = {symbol: letter for symbols, letter in CLASSES.items() for symbol in symbols}


def annotated(record):
    found = wfdb.rdann(str(record), "atr")
    beats = [
        (at, LETTERS[s]) for at, s in zip(found.sample, found.symbol, strict=True) if s in LETTERS
    ]
    samples, labels = zip(*beats, strict=True)
    return list(
        compute(1000 * np.diff(samples) / found.fs, KEYS, labels=labels[1:]).values.values()
    )


def analysed(record, annotations):
    request = make_request(measures=KEYS, reading=ReadOptions(annotations=annotations))
    return list(analyze(record, request).whole.measures.values())


def main():
    records = [path.with_suffix("") for path in sorted(reference("data/mitdb").glob("*.atr"))]
    truth = np.array([annotated(record) for record in records])
    has = np.isfinite(truth[:, 0])
    print(f"{has.sum()} of {len(records)} records have a value by their annotations")
    for name, annotations in (("ECG", None), ("Intervals", "atr")):
        ours = np.array([analysed(record, annotations) for record in records])
        given = np.isfinite(ours[:, 0])
        errors = np.abs(ours - truth)[has & given]
        print(
            f"{name}: found {(has & given).sum()}, and {(given & ~has).sum()} more; onset and slope"
            f" off by {np.median(errors, axis=0).round(2)}, at most {errors.max(axis=0).round(2)}"
        )


if __name__ == "__main__":
    main()
