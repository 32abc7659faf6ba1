import numpy as np

from ecgmon.algorithms.rhythm.detector import AfDetector
from ecgmon.algorithms.rhythm.early_beats import clear_early_beats
from ecgmon.algorithms.tables import NO_WAVE, TICK, Label, no_rows
from ecgmon.drivers.simulator.rhythms import atrial_fibrillation, join, sinus, with_ectopy
from tests.algorithms.rhythm.feeding import labels_at


def test_early_beats_are_cleared_from_soon_after_an_onset_and_not_before():
    beats = join(with_ectopy(sinus(120), "A", every=5), atrial_fibrillation(120))
    onset, given = beats.episodes[0].start, np.resize(list(Label), len(beats.times))
    labels = labels_at(beats.times, label=given)
    clear_early_beats(labels, AfDetector().push(labels, no_rows(TICK), NO_WAVE)[0])
    before, after = beats.times < onset, beats.times > onset + 15
    np.testing.assert_array_equal(labels["label"][before], given[before])
    expected = np.where(np.isin(given, [Label.S, Label.E]), Label.N, given)
    np.testing.assert_array_equal(labels["label"][after], expected[after])
