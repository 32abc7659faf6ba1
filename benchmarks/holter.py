"""From a Holter's samples to the full HTML report: `python -m benchmarks.holter [DAYS]`.

The day is the 48 half-hours of the MIT-BIH Arrhythmia Database end to end: two leads at 360 Hz,
with far more ectopy, noise and alerts than most people's day.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import ECGMON, reference

_FS, _HALF_HOUR = 360, 1800
_FRAME_BYTES = 3  # two samples of 12 bits


def write_holter(folder: Path, half_hours: int) -> Path:
    """A WFDB record of that length."""
    parts = sorted(reference("data/mitdb").glob("*.dat"))
    with (folder / "holter.dat").open("wb") as file:
        for number in range(half_hours):
            file.write(parts[number % len(parts)].read_bytes()[: _FRAME_BYTES * _FS * _HALF_HOUR])
    lines = [f"holter 2 {_FS} {half_hours * _FS * _HALF_HOUR} 08:00:00 01/03/2025"]
    lines += [f"holter.dat 212 200 11 1024 0 0 0 {lead}" for lead in ("MLII", "V1")]
    (folder / "holter.hea").write_text("\n".join(lines) + "\n")
    return folder / "holter.hea"


def cost(record: Path) -> tuple[float, float, float]:
    """The wall seconds, CPU seconds and peak megabytes of the whole command."""
    began = time.perf_counter()
    command = [*ECGMON, "analyze", str(record), "--html", str(record.with_suffix(".html"))]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit("The analysis failed.")
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return time.perf_counter() - began, used.ru_utime + used.ru_stime, megabytes


def main() -> None:
    """Print the cost of one day, and of DAYS if given."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cost(write_holter(folder, 1))  # compiles the kernels, if that is still to do
        for days in (1, *map(int, sys.argv[1:])):
            wall, cpu, megabytes = cost(write_holter(folder, 48 * days))
            size = (folder / "holter.html").stat().st_size / 1e6
            print(
                f"{24 * days:4} h: {wall:.1f} s, {cpu:.1f} s of CPU, {megabytes:.0f} MB at most; "
                f"a report of {size:.1f} MB"
            )


if __name__ == "__main__":
    main()
