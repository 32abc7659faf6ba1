"""From a Holter's samples to its full report: `python -m benchmarks.holter [DAYS]`.

The day is the 48 half-hours of the MIT-BIH Arrhythmia Database end to end: two leads at 360 Hz,
with far more ectopy, noise and alerts than most people's day. Several days are a file each,
joined with --join.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import ECGMON, reference

_FS, _HALF_HOUR = 360, 1800
_FRAME_BYTES = 3  # two samples of 12 bits


def write_days(folder: Path, days: int, half_hours: int = 48) -> list[Path]:
    """WFDB records of consecutive days, which share their samples."""
    with (folder / "holter.dat").open("wb") as file:
        for part in sorted(reference("data/mitdb").glob("*.dat"))[:half_hours]:
            file.write(part.read_bytes()[: _FRAME_BYTES * _FS * _HALF_HOUR])
    for day in range(1, days + 1):
        lines = [f"day{day} 2 {_FS} {half_hours * _FS * _HALF_HOUR} 08:00:00 {day:02}/03/2025"]
        lines += [f"holter.dat 212 200 11 1024 0 0 0 {lead}" for lead in ("MLII", "V1")]
        (folder / f"day{day}.hea").write_text("\n".join(lines) + "\n")
    return [folder / f"day{day}.hea" for day in range(1, days + 1)]


def cost(records: list[Path], report: Path) -> tuple[float, float, float]:
    """The wall seconds, CPU seconds and peak megabytes of the whole command."""
    began = time.perf_counter()
    command = [*ECGMON, "analyze", *map(str, records), "--join", "--pdf", str(report)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit("The analysis failed.")
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return time.perf_counter() - began, used.ru_utime + used.ru_stime, megabytes


def main() -> None:
    """Print the cost of one day, and of DAYS if given."""
    with tempfile.TemporaryDirectory() as name:
        folder, report = Path(name), Path(name, "report.pdf")
        cost(write_days(folder, 1, half_hours=2), report)  # compiles what is still to compile
        for days in (1, *map(int, sys.argv[1:])):
            wall, cpu, megabytes = cost(write_days(folder, days), report)
            pages = len(re.findall(rb"/Type /Page\b", report.read_bytes()))
            print(
                f"{24 * days:4} h: {wall:.1f} s, {cpu:.1f} s of CPU, {megabytes:.0f} MB at most; "
                f"{pages} pages, {report.stat().st_size / 1e6:.1f} MB"
            )


if __name__ == "__main__":
    main()
