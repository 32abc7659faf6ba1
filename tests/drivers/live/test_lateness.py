"""A monitor that is itself late must not blame the device."""

import threading
import time

import numpy as np

from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.readings import StreamFormat
from ecgmon.drivers.live.source import LiveSource
from ecgmon.drivers.live.watchdog import now
from scripts.rigs.watching import gaps_in, samples_in, until


def test_silence_counts_only_as_far_as_the_reader_has_looked():
    feed, blocks, began = Feed("test"), [], now() - 20
    feed.put([Samples(np.ones(25))], began)
    feed.looked(began)
    source = LiveSource("test", StreamFormat(fs=250.0), feed, began, lambda: None)
    threading.Thread(target=lambda: blocks.extend(source.blocks()), daemon=True).start()
    time.sleep(0.4)  # the reader is kept from running, and the device's data piles up
    for second in range(10):
        feed.put([Samples(np.ones(250))], began + 10 + second / 5, backlog=True)
        time.sleep(0.02)
    feed.put([Samples(np.ones(500))], began + 12)
    until(lambda: len(samples_in(blocks)) == 3025)
    assert gaps_in(blocks) == []
    feed.looked(began + 17)
    assert 4 < sum(until(lambda: gaps_in(blocks))) <= 5
    source.close()
