"""The measures, with their defaults, on signals whose answers are known.

python -m benchmarks.known_answers
"""

import math

import numpy as np

from ecgmon.algorithms import compute
from scripts.rigs import signals

RUNS, LENGTHS = 10, (1000, 5000)
LYAPUNOV = ("lyapunov_rosenstein", "lyapunov_wolf", "lyapunov_jacobian")
EMBEDDING = ("dimension_fnn", "dimension_cao")
SECOND = "second exponent"

# By name: how to make a series of n values, and the answers.
SIGNALS = {
    "White noise": (
        signals.noise,
        {"sampen": 2.18, "permen": 1, "dfa_alpha1": 0.58, "dfa_alpha2": 0.5, "fd_higuchi": 2}
        | {"fd_box": 2, "hurst_rs": 0.5, "hurst_psd": 0.5, "hurst_dfa": 0.5},
    ),
    "1/f noise": (lambda n: signals.noise(n, 1), {"dfa_alpha2": 1}),
    "Random walk": (signals.walk, {"dfa_alpha2": 1.5, "fd_higuchi": 1.5, "fd_box": 1.5}),
    "Logistic map": (signals.logistic, dict.fromkeys(LYAPUNOV, math.log(2))),
    "Hénon map": (
        signals.henon,
        dict.fromkeys(LYAPUNOV, 0.42)
        | {SECOND: -1.62, "correlation_dimension": 1.21}
        | dict.fromkeys(EMBEDDING, 2),
    ),
    "Lorenz system": (
        signals.lorenz,
        dict.fromkeys(LYAPUNOV, 0.0906)
        | {"correlation_dimension": 2.05}
        | dict.fromkeys(EMBEDDING, 3),
    ),
}


def measured(rr, keys):
    found = compute(rr, [key for key in keys if key != SECOND], curves=SECOND in keys)
    if SECOND in keys:
        found.values[SECOND] = found.curves["lyapunov_spectrum"]["exponent"][1]
    return [found.values[key] for key in keys]


def main():
    print(f"Mean ± SD of {RUNS} separate stretches\n")
    print("| Signal | Measure | Known |", " | ".join(f"{n:,} values" for n in LENGTHS), "|")
    for name, (make, known) in SIGNALS.items():
        stretches = np.split(make(RUNS * max(LENGTHS)), RUNS)
        found = np.array([[measured(rr[:n], known) for rr in stretches] for n in LENGTHS])
        for (key, answer), rows in zip(known.items(), found.transpose(2, 0, 1), strict=True):
            cells = " | ".join(f"{row.mean():.3f} ± {row.std(ddof=1):.3f}" for row in rows)
            print(f"| {name} | {key} | {answer:.3g} | {cells} |")


if __name__ == "__main__":
    main()
