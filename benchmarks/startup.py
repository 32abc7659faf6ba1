"""How long `--help` and the very first run take. `benchmarks.display` times the first frame.

python -m benchmarks.startup
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial

from benchmarks.common import ECGMON, best_time
from ecgmon.monitor.cli.main import COMMANDS


def seconds(*command, repeats=5, **options):
    quiet = subprocess.DEVNULL
    run = partial(subprocess.run, command, stdout=quiet, stderr=quiet, check=True, **options)
    return best_time(run, repeats, clock=time.perf_counter)


def first_run():
    with tempfile.TemporaryDirectory() as cache:
        demo = [*ECGMON, "demo", "--speed", "max", "--duration", "10"]
        for name in ("first run", "second run"):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            wall = seconds(*demo, repeats=1, env=os.environ | {"NUMBA_CACHE_DIR": cache})
            cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            print(f"{name:15} {wall:.1f} s, with {cpu:.1f} s of CPU on {os.cpu_count()} cores")


if __name__ == "__main__":
    slowest = max((seconds(*ECGMON, name, "--help"), name) for name in COMMANDS)
    print(f"python -c pass  {seconds(sys.executable, '-c', 'pass'):.3f} s")
    print(f"ecgmon --help   {seconds(*ECGMON, '--help'):.3f} s")
    print(f"slowest --help  {slowest[0]:.3f} s ({slowest[1]})")
    first_run()
