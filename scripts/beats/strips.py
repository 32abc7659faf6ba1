"""Clips of the many people in the PhysioNet/CinC Challenges, whose beats nobody marked.

The marks are model-labelled: a stretch is used only where two other detectors agree on every beat
of one lead. The other lead, if there is one, may be as noisy as it likes.
"""

from pathlib import Path

import neurokit2
import numpy as np
import sleepecg

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import COUNT, FS, SECONDS, Clip, around, to_unit_beats
from scripts.beats.recordings import level_ends, read_leads

_AGREE_S = 0.06
_FEWEST_BEATS = 20
Strip = tuple[Floats, Floats]  # leads that start and end between beats, and the beats' times


def read_strips(paths: list[Path]) -> list[Strip]:
    return [strip for path in paths if (strip := _agreed_strip(read_leads(path))) is not None]


def _agreed_beats(lead: Floats) -> Floats:
    """The longest run of beats on which the two agree."""
    try:
        one = sleepecg.detect_heartbeats(lead.astype(float), FS) / FS
    except ValueError:  # a flat lead
        return np.empty(0)
    found = neurokit2.ecg_findpeaks(neurokit2.ecg_clean(lead, int(FS)), int(FS))["ECG_R_Peaks"]
    apart = np.abs(one[:, None] - np.array(found) / FS) > _AGREE_S
    # A hand-held record takes a few seconds to settle.
    faults = np.r_[3.0, one[apart.all(axis=1)], np.array(found)[apart.all(axis=0)] / FS]
    faults = np.sort(np.r_[faults[faults >= 3], len(lead) / FS - 1])
    longest = np.diff(faults).argmax()
    return one[(one > faults[longest] + 0.5) & (one < faults[longest + 1] - 0.5)]


def _shows_beats(leads: Floats, beats: Floats) -> np.ndarray:
    """Whether each lead has like complexes at most of these times."""
    slopes = np.diff(around(leads, beats, 36, 37)[:, :, ::4])
    usual = np.median(slopes, axis=1, keepdims=True)
    sizes = np.linalg.norm(slopes, axis=2) * np.linalg.norm(usual, axis=2) + 1e-12
    return np.median((slopes * usual).sum(axis=2) / sizes, axis=1) > 0.6


def _agreed_strip(leads: Floats) -> Strip | None:
    beats = max((_agreed_beats(lead) for lead in leads), key=len)
    # Both may miss the same small beat, and leave an interval of twice the usual.
    if len(beats) < _FEWEST_BEATS or np.diff(beats).max() > 1.8 * np.median(np.diff(beats)):
        return None
    leads = leads[_shows_beats(leads, beats)]
    if not len(leads):
        return None
    start, stop = 0.4 * beats[0] + 0.6 * beats[1], 0.4 * beats[-2] + 0.6 * beats[-1]
    signal, times = level_ends(leads[:, int(start * FS) : int(stop * FS)], 1), beats[1:-1] - start
    return to_unit_beats(signal, times).astype(np.float32), times


def looped(strip: Strip, first: int) -> Strip:
    """A strip repeated to fill a minute, from one of its samples on."""
    signal, times = strip
    length = signal.shape[1]
    repeats = COUNT // length + 2
    times = (np.arange(repeats)[:, None] * length / FS + times).ravel() - first / FS
    signal = np.tile(signal, repeats)[:, first : first + COUNT].astype(float)
    return signal, times[(times > -0.2) & (times < SECONDS + 0.2)]


def strip_clip(rng: np.random.Generator, strip: Strip) -> Clip:
    signal, times = looped(strip, int(rng.integers(strip[0].shape[1])))
    return Clip(signal, times, np.full(len(times), np.nan))
