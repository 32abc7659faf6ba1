"""The mix of real and invented signal that the networks are fitted on."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import SECONDS, Clip, log_uniform, random_span, samples_of
from scripts.beats.disturbances import add_noise, any_noise, bare_hum, pass_through_recorder
from scripts.beats.handheld import Strip, handheld_clip, read_strips
from scripts.beats.hearts import invented_clip
from scripts.beats.recordings import (
    Recording,
    fold_of,
    normal_beat,
    read_noises,
    read_recordings,
    recorded_clip,
    stop_heart,
    ventricular_beat,
)
from scripts.beats.tachycardias import add_fast_run, add_ventricular

_MIX = {"recorded": 0.5, "handheld": 0.15, "invented": 0.29, "noise": 0.05, "hum": 0.01}


def _take_over(rng: np.random.Generator, clip: Clip, other: Clip) -> None:
    """Go on with another heart, as when an escape rhythm starts or an electrode is moved."""
    if len(clip.beats) < 10 or len(other.beats) < 10 or other.stopped or clip.stopped:
        return
    when = rng.uniform(8, SECONDS - 15)
    pause = rng.choice([1.0, rng.uniform(1, 7)])
    start, stop = (
        gaps[np.abs(gaps - time).argmin()]
        for time, gaps in ((when, _between(clip.beats)), (when + pause, _between(other.beats)))
    )
    if stop < start:
        return
    part = samples_of((start, stop))
    gain = log_uniform(rng, 0.18, 2) * rng.choice([1, -1])
    level = clip.signal[part.start]
    clip.signal[part] = level + 0.005 * rng.standard_normal(part.stop - part.start)
    clip.signal[part.stop :] = level + gain * (other.signal[part.stop :] - other.signal[part.stop])
    clip.drop_beats(start, 2 * SECONDS)
    other.drop_beats(-SECONDS, stop)
    clip.beats, clip.wide = np.r_[clip.beats, other.beats], np.r_[clip.wide, other.wide]
    clip.spikes = np.r_[clip.spikes[clip.spikes < start], other.spikes[other.spikes > stop]]
    clip.unscored += other.unscored
    clip.unsure += other.unsure


def _between(beats: Floats) -> Floats:
    gaps = beats[:-1] + 0.6 * np.diff(beats)
    return gaps[(gaps > 0) & (gaps < SECONDS - 1)]


@dataclass(frozen=True)
class Material:
    recordings: list[Recording]
    strips: list[Strip]
    noises: list[Floats]

    @staticmethod
    def read(data: Path) -> "Material":
        return Material(
            read_recordings(data / "mitdb"),
            read_strips(data / "cinc2017"),
            read_noises(data / "nstdb"),
        )

    def without(self, fold: int, folds: int) -> "Material":
        kept = [one for one in self.recordings if fold_of(one.name, folds) != fold]
        return replace(self, recordings=kept)

    def random_clip(self, rng: np.random.Generator) -> Clip:
        clip = self._clean_clip(rng)
        if len(clip.beats) and rng.random() < 0.22:
            _take_over(rng, clip, self._clean_clip(rng))
        if len(clip.beats) and rng.random() < 0.12:
            add_ventricular(rng, clip, ventricular_beat(rng, self.recordings))
        elif len(clip.beats) and not clip.stopped and rng.random() < 0.08:
            add_fast_run(rng, clip, normal_beat(rng, self.recordings))
        add_noise(rng, clip, self.noises)
        pass_through_recorder(rng, clip)
        # Beginnings are rare otherwise, and short records are all beginning.
        if rng.random() < (0.15 if len(clip.beats) else 0.5):
            clip.restart_s = rng.uniform(4, 10)
        elif rng.random() < 0.2:  # or else only a stopped heart would ever follow a silence
            clip.deaf = [random_span(rng, 2, 12)]
        return clip

    def _clean_clip(self, rng: np.random.Generator) -> Clip:
        kind = rng.choice(list(_MIX), p=list(_MIX.values()))
        if kind == "invented":
            return invented_clip(rng)
        if kind in ("noise", "hum"):
            signal = bare_hum(rng) if kind == "hum" else any_noise(rng, self.noises, beating=False)
            return Clip(signal * log_uniform(rng, 0.01, 0.3), np.empty(0), np.empty(0))
        if kind == "handheld":
            clip = handheld_clip(rng, self.strips[rng.integers(len(self.strips))])
        else:
            clip = recorded_clip(rng, self.recordings[rng.integers(len(self.recordings))])
        if rng.random() < 0.12:
            stop_heart(rng, clip)
        return clip
