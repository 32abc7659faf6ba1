"""1,000 seeded runs in which sinks fail, disks fill, links drop, clocks jump and targets refuse.

Each has scripted emergencies, and ends in one of five ways. See scripts/rigs/chaos.py.

python -m benchmarks.chaos [RUNS]
"""

import json
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np

BATCH, AT_ONCE = 250, 4  # the runs mostly wait, so several share a core


def batch(first, count):
    command = [sys.executable, "-m", "scripts.rigs.chaos", str(first), str(count)]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def main(count):
    with ThreadPoolExecutor(AT_ONCE) as pool:
        batches = pool.map(lambda n: batch(n, min(BATCH, count - n)), range(0, count, BATCH))
        runs = [run for runs in batches for run in runs]
    total = {key: sum(run[key] for run in runs) for key in runs[0] if type(runs[0][key]) is int}
    faults = Counter(fault for run in runs for fault in run["faults"])
    middle, high, most = np.percentile([run["slowest_s"] for run in runs], [50, 99, 100])
    print(f"{len(runs)} runs, with faults of: {dict(faults.most_common())}")
    print(f"{total['detected']} of {total['emergencies']} emergencies raised a high-priority alert")
    print(f"{total['alerts']} such alerts and {total['endings']} endings, to two targets each")
    print(
        f"{total['deliveries']} deliveries; {sum(len(r['wrong']) for r in runs)} lost or repeated"
    )
    print(
        f"a run's slowest: median {middle:.2f} s, 99th percentile {high:.2f} s, most {most:.2f} s"
    )
    for run in runs:
        if run["wrong"] or run["slowest_s"] > 5 or run["detected"] < run["emergencies"]:
            print(run)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
