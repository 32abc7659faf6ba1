"""How fast, and in how much memory, a long text ECG is read and replayed, beside pandas.

    python -m benchmarks.files [--hours 24]

Each figure comes from a process of its own. Times are CPU seconds. Unix only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import ECGMON

FS = 130
CYCLE = 104  # samples a beat
HEADERS = {
    "one column": "ecg_uV",
    "time and value": "time_s,ecg_mV",
    "Polar Sensor Logger": "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
}
PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1], sep=sys.argv[2])"


def lines(layout, first, count):
    n = np.arange(first, first + count)
    phase = n % CYCLE
    wave = 1100 * np.exp(-((phase - 30) ** 2) / 4) + 280 * np.exp(-((phase - 62) ** 2) / 70)
    uv = (wave + np.random.default_rng(first).normal(0, 10, count)).astype(int)
    if layout == "one column":
        return map("{}\n".format, uv.tolist())
    if layout == "time and value":
        return map("{:.4f},{}\n".format, (n / FS).tolist(), (uv / 1000).tolist())
    ns = n * 10**9 // FS
    stamps = np.datetime_as_string(np.datetime64("2025-03-14", "ms") + ns // 10**6).tolist()
    cells = stamps, (ns + 599616100 * 10**9).tolist(), (ns / 1e6).tolist(), uv.tolist()
    return map("{};{};{:.4f};{}\n".format, *cells)


def write(path, layout, rows):
    with path.open("w") as file:
        file.write(HEADERS[layout] + "\n")
        for first in range(0, rows, 100_000):
            file.writelines(lines(layout, first, min(100_000, rows - first)))


def measure(command):
    """CPU seconds and peak MB."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"Failed: {command}")
    per_mb = 1 << (20 if sys.platform == "darwin" else 10)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / per_mb


def commands(path, layout):
    rate = ["--fs", str(FS)] if layout == "one column" else []
    return {
        "ecgmon info": [*ECGMON, "info", path, *rate],
        "ecgmon replay": [*ECGMON, "replay", path, *rate, "--speed", "max"],
        "pandas.read_csv": [sys.executable, "-c", PANDAS, path, ";" if "Polar" in layout else ","],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--layout", choices=HEADERS, default="time and value")
    args = parser.parse_args()
    print(f"{args.layout}\n{'':16}{'rows':>12}{'CPU s':>8}{'M rows/s':>10}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ecg.csv")
        write(path, args.layout, 100_000)
        measure(commands(path, args.layout)["ecgmon replay"])  # compiles the kernels
        for hours in (args.hours / 10, args.hours):
            write(path, args.layout, rows := round(hours * 3600 * FS))
            for name, command in commands(path, args.layout).items():
                seconds, mb = measure(command)
                print(f"{name:16}{rows:12,}{seconds:8.1f}{rows / seconds / 1e6:10.2f}{mb:9.0f}")


if __name__ == "__main__":
    main()
