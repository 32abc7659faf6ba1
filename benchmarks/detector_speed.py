"""The cost of beat detection: on long blocks beside sleepecg's C detector, and by the packet."""

import pickle

import numpy as np
import sleepecg
import wfdb
from scipy.signal import resample_poly

from benchmarks.common import best_time, reference
from ecgmon.algorithms.beats.detector import QrsDetector
from ecgmon.algorithms.beats.finder import BeatFinder

FS, STRAP_FS, PACKET = 360, 130, 73


def long_blocks(records):
    ours = peer = 0.0
    for samples in records:
        ours += best_time(lambda x=samples: QrsDetector(FS).push(x), 3)
        peer += best_time(lambda x=samples: sleepecg.detect_heartbeats(x, FS, backend="c"), 3)
    millions = sum(map(len, records)) / 1e6
    print(
        f"All of mitdb: {millions / ours:.0f} million samples a second; "
        f"sleepecg {millions / peer:.0f}; {peer / ours:.1f} times as fast"
    )


def by_packet(kind, records):
    samples = np.concatenate([resample_poly(x[: 60 * FS], STRAP_FS, FS) for x in records])
    packets = list(samples[: len(samples) // PACKET * PACKET].reshape(-1, PACKET))
    stream = kind(STRAP_FS)
    seconds = best_time(lambda: [len(stream.push(packet)) for packet in packets])
    print(
        f"{kind.__name__}.push, {PACKET} samples at {STRAP_FS} Hz: "
        f"{1e6 * seconds / len(packets):.1f} µs; state {len(pickle.dumps(stream)) / 1e3:.0f} kB"
    )


def main():
    paths = sorted(reference("data/mitdb").glob("*.hea"))
    records = [wfdb.rdrecord(str(p.with_suffix("")), channels=[0]).p_signal[:, 0] for p in paths]
    long_blocks(records)
    for kind in (QrsDetector, BeatFinder):
        by_packet(kind, records)


if __name__ == "__main__":
    main()
