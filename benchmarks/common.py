"""What the benchmarks share."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

from scripts.training.datasets import reference_folder

ECGMON = [sys.executable, "-m", "ecgmon.monitor"]


def reference(name: str) -> Path:
    """A path under the folder of reference material, such as `data/mitdb`."""
    path = reference_folder() / name
    if path.exists():
        return path
    if name.startswith("data"):
        sys.exit(f"No {path}. Fetch the public recordings with: python -m scripts.data")
    sys.exit(f"No {path}. Set ECGMON_DATA to the folder that holds {name}.")


def best_time(
    work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.process_time
) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)
