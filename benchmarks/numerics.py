"""Why the spline and the Lomb–Scargle periodogram are not SciPy's: a day's CPU time for each.

python -m benchmarks.numerics
"""

import subprocess
import sys

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import lombscargle

from benchmarks.common import best_time
from ecgmon.algorithms.numerics.lomb import lomb_scargle
from ecgmon.algorithms.numerics.spline import spline
from scripts.rigs.signals import sinus

SEGMENTS = 288
FIRST_USE = """
import time, numpy as np
from ecgmon.algorithms import sdnn
t = np.arange(9.0)
sdnn(t)  # Numba is running, as in any analysis
start = time.process_time()
{}
print(time.process_time() - start)
"""
OURS = "from ecgmon.algorithms.numerics"


def first_use(statement):
    """Seconds to import it and call it once, in a new process."""
    command = [sys.executable, "-c", FIRST_USE.format(statement)]
    return min(float(subprocess.check_output(command)) for _ in range(2))


def main():
    rr = sinus(375)
    t, power = np.cumsum(rr) / 1000, np.zeros(640)
    grid, angular = np.arange(t[0], t[-1], 0.25), 2 * np.pi * np.arange(1, len(power)) / 1024
    rows = {
        "Spline, ecgmon": (lambda: spline(t, rr, grid), f"{OURS}.spline import *; spline(t, t, t)"),
        "Spline, SciPy": (lambda: CubicSpline(t, rr)(grid), "import scipy.interpolate"),
        "Lomb–Scargle, ecgmon": (
            lambda: lomb_scargle(t, rr, 1 / 1024, power),
            f"{OURS}.lomb import *; lomb_scargle(t, t, 0.1, t.copy())",
        ),
        "Lomb–Scargle, SciPy": (lambda: lombscargle(t, rr, angular), "import scipy.signal"),
    }
    print(f"| | First use, s | 5 minutes, ms | First use and {SEGMENTS} segments, s |")
    for name, (work, statement) in rows.items():
        each, first = best_time(work, 20), first_use(statement)
        print(f"| {name} | {first:.3f} | {1e3 * each:.3f} | {first + SEGMENTS * each:.2f} |")


if __name__ == "__main__":
    main()
