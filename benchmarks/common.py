"""What the benchmarks share."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

ECGMON = [sys.executable, "-m", "ecgmon.monitor"]


def reference(name: str) -> Path:
    """A path under the folder that ECGMON_DATA names, such as `data/mitdb`."""
    path = Path(os.environ.get("ECGMON_DATA", "."), name)
    if not path.exists():
        sys.exit(f"No {path}. Set ECGMON_DATA to the folder that holds {name}.")
    return path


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
