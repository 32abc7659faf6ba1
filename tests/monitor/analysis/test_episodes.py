import numpy as np

from ecgmon.drivers.blocks import Samples
from ecgmon.monitor.analysis.episodes import BEFORE_S, EpisodeLog
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.step import Step

FS = 50


def log_of(onsets_and_lengths, seconds):
    """Each sample is its own time, and each alert comes half a minute after its onset."""
    log, news = EpisodeLog(strips=True), {}
    for onset, length in onsets_and_lengths:
        for state, t in (("on", onset), ("off", onset + length)):
            news[t + 30] = [Alert("af", state, "medium", t, t + 30, "")]
    for t in range(seconds):
        log.write(Step(Samples(t + np.arange(FS) / FS), t, t + 1, news.get(t, []), [], None))
    return log


def test_a_strip_holds_the_samples_around_the_onset():
    (episode,) = log_of([(100, 40)], 200).episodes
    assert (episode.start_s, episode.end_s) == (100, 140)
    np.testing.assert_allclose(episode.strip.values, 100 - BEFORE_S + np.arange(12 * FS) / FS)


def test_of_many_episodes_the_longest_keep_their_strips():
    lengths = [5, 60, 7, 50, 9, 8, 40, 6, 70, 11]
    log = log_of([(100 * n + 10, length) for n, length in enumerate(lengths)], 1100)
    assert [episode.seconds for episode in log.episodes] == lengths
    assert [episode.seconds for episode in log.episodes if episode.strip] == [60, 50, 40, 70]
