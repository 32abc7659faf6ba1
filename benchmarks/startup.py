"""How long `--help` takes, beside a bare interpreter. `benchmarks.display` times the first frame.

python -m benchmarks.startup
"""

import subprocess
import sys
import time
from functools import partial

from benchmarks.common import ECGMON, best_time
from ecgmon.monitor.cli.main import COMMANDS


def seconds(*command):
    run = partial(subprocess.run, command, stdout=subprocess.DEVNULL, check=True)
    return best_time(run, clock=time.perf_counter)


if __name__ == "__main__":
    slowest = max((seconds(*ECGMON, name, "--help"), name) for name in COMMANDS)
    print(f"python -c pass  {seconds(sys.executable, '-c', 'pass'):.3f} s")
    print(f"ecgmon --help   {seconds(*ECGMON, '--help'):.3f} s")
    print(f"slowest --help  {slowest[0]:.3f} s ({slowest[1]})")
