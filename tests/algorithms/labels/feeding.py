"""Runs signals and intervals through the detector and the labeller."""

import numpy as np

from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.algorithms.tables import BEAT, NO_WAVE, TICK, Label, Quality, Sensed

LETTERS = np.array([label.name for label in Label])


def ending(at, quality=Quality.BREAK):
    ticks = np.zeros(1, TICK)
    ticks["at"], ticks["settled"], ticks["quality"] = at, at, quality
    return Sensed(np.zeros(0, BEAT), ticks, NO_WAVE)


def labelled(ecg, fs, cuts=()):
    leads = 1 if ecg.ndim == 1 else ecg.shape[1]
    finder, labeller = BeatFinder(fs, leads), Labeller(fs, leads)
    parts = [labeller.push(finder.push(block)) for block in np.split(ecg, cuts)]
    parts += [labeller.push(finder.interrupt()), labeller.push(ending(finder.now))]
    return np.concatenate(parts)


def strap(times):
    beats, ticks = np.zeros(len(times), BEAT), np.zeros(len(times), TICK)
    beats["t"] = beats["at"] = ticks["at"] = ticks["settled"] = times
    beats["rr"], beats["index"] = 1000 * np.diff(times, prepend=np.nan), np.nan
    beats["trusted"], beats["usable"] = True, np.isfinite(beats["rr"])
    ticks["quality"] = Quality.INTERVALS
    return Sensed(beats, ticks, NO_WAVE)


def labelled_intervals(times):
    labeller = Labeller(None)
    return np.concatenate([labeller.push(strap(times)), labeller.push(ending(times[-1]))])


def letters_at(labels, times):
    """The label of the beat at each time, or a dash where none was found."""
    nearest = np.abs(labels["t"] - times[:, None]).argmin(axis=1)
    found = np.abs(labels["t"][nearest] - times) < 0.15
    return np.where(found, LETTERS[labels["label"][nearest]], "-")
