"""Listing a year of day-long recordings: `python -m benchmarks.history`.

The day is a strap's intervals from the Long-Term AF Database, with AF and 2,500 early beats. Each
of the 365 names is a hard link to it, so it is read from the system's cache.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.common import ECGMON, reference


def main() -> None:
    """Print the time of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        day, record = Path(folder, "0.ecgmon"), reference("data/ltafdb") / "03"
        replay = ["replay", str(record), "--annotations", "atr", "--speed", "max"]
        subprocess.run([*ECGMON, *replay, "--record", day], stdout=subprocess.DEVNULL, check=True)
        for number in range(1, 365):
            day.with_stem(str(number)).hardlink_to(day)
        began = time.perf_counter()
        with subprocess.Popen([*ECGMON, "history", folder], stdout=subprocess.DEVNULL) as process:
            _, status, used = os.wait4(process.pid, 0)
        wall, cpu = time.perf_counter() - began, used.ru_utime + used.ru_stime
        print("The listing failed." if status else f"365 days: {wall:.1f} s, {cpu:.1f} s of CPU")


if __name__ == "__main__":
    main()
