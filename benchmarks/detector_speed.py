"""The cost of beat detection: on long blocks beside sleepecg's C detector, and by the packet."""

import pickle

import numpy as np
import sleepecg
import wfdb
from scipy.signal import resample_poly

from benchmarks.common import best_time, reference
from ecgmon.algorithms.beats.sensing import BeatFinder

FS, STRAP_FS, PACKET = 360, 130, 73
CASES = {
    "one lead": lambda x: BeatFinder(FS).push(x[0]),
    "two leads": lambda x: BeatFinder(FS, 2).push(x.T),
    "classic": lambda x: BeatFinder(FS, detector="classic").push(x[0]),
    "sleepecg": lambda x: sleepecg.detect_heartbeats(x[0], FS, backend="c"),
}


def long_blocks(records):
    seconds = dict.fromkeys(CASES, 0.0)
    for leads in records:
        for name, run in CASES.items():
            seconds[name] += best_time(lambda run=run, x=leads: run(x), 3)
    beats = sum(len(CASES["one lead"](leads).beats) for leads in records)
    millions = sum(leads.shape[1] for leads in records) / 1e6
    for name, spent in seconds.items():
        print(
            f"All of mitdb, {name}: {millions / spent:.0f} million samples a second, "
            f"{1e6 * spent / beats:.1f} µs a beat"
        )


def by_packet(records):
    samples = np.concatenate([resample_poly(x[0, : 60 * FS], STRAP_FS, FS) for x in records])
    packets = list(samples[: len(samples) // PACKET * PACKET].reshape(-1, PACKET))
    finder = BeatFinder(STRAP_FS)
    seconds = best_time(lambda: [len(finder.push(packet)) for packet in packets])
    print(
        f"A push of {PACKET} samples at {STRAP_FS} Hz: {1e6 * seconds / len(packets):.1f} µs; "
        f"state {len(pickle.dumps(finder)) / 1e3:.0f} kB"
    )


def main():
    paths = sorted(reference("data/mitdb").glob("*.hea"))
    records = [wfdb.rdrecord(str(path.with_suffix(""))).p_signal.T.copy() for path in paths]
    long_blocks(records)
    by_packet(records)


if __name__ == "__main__":
    main()
