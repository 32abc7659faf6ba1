"""The mix of real and invented signal that the networks are fitted on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgmon.algorithms.kernel import Floats
from scripts.beats.arrests import stop_heart
from scripts.beats.clip import (
    SECONDS,
    Clip,
    either_sign,
    log_uniform,
    random_span,
    samples_of,
    white,
)
from scripts.beats.disturbances import add_noise, pass_through_recorder
from scripts.beats.episodes import read_episodes
from scripts.beats.folds import is_held_out
from scripts.beats.hearts import invented_clip
from scripts.beats.noises import any_noise, bare_hum
from scripts.beats.recordings import Recording, one_beat, read_noise, read_recording, recorded_clip
from scripts.beats.strips import Strip, read_strips, strip_clip
from scripts.beats.tachycardias import add_fast_run, add_ventricular
from scripts.training.datasets import dataset, headers

DATA = ("mitdb", "svdb", "cinc2015", "cinc2017", "vfdb", "cudb", "nstdb")
_STRESS_TEST = ("118", "119")  # the two people of nstdb
_MIX = {"svdb": 0.25, "cinc2015": 0.17, "cinc2017": 0.17, "invented": 0.35, "noise": 0.06}


def _fitted_on(database: str) -> list[Path]:
    return [path for path in headers(database) if not is_held_out(database, path)]


def _take_over(rng: np.random.Generator, clip: Clip, other: Clip) -> None:
    """Go on with another heart, as when an escape rhythm starts or an electrode is moved."""
    if len(clip.beats) < 10 or len(other.beats) < 10 or other.stopped or clip.stopped:
        return
    when = rng.uniform(8, SECONDS - 15)
    resumes = when + rng.choice([1.0, rng.uniform(1, 7)])
    start, stop = (
        moments[np.abs(moments - time).argmin()]
        for time, moments in (
            (when, clip.moments_between_beats()),
            (resumes, other.moments_between_beats()),
        )
    )
    if stop < start:
        return
    part, clip.signal = samples_of((start, stop)), clip.signal[: len(other.signal)]
    for lead, new in zip(clip.signal, other.signal, strict=False):
        gain, level = log_uniform(rng, 0.18, 2) * either_sign(rng), lead[part.start]
        lead[part] = level + 0.005 * white(rng, part.stop - part.start)
        lead[part.stop :] = level + gain * (new[part.stop :] - new[part.stop])
    clip.drop_beats(start, 2 * SECONDS)
    other.drop_beats(-SECONDS, stop)
    clip.add_beats(other.beats, other.wide)
    clip.spikes = np.r_[clip.spikes[clip.spikes < start], other.spikes[other.spikes > stop]]
    clip.is_paced |= other.is_paced
    clip.unscored += other.unscored


@dataclass(frozen=True)
class Material:
    """`mitdb` enters a clip only where it is asked for, so that folds can share the rest."""

    mitdb: list[Recording]
    svdb: list[Recording]
    strips: dict[str, list[Strip]]
    episodes: list[list[Strip]]
    noises: list[Floats]

    @staticmethod
    def read() -> "Material":
        malignant = _fitted_on("vfdb") + _fitted_on("cudb")
        return Material(
            [read_recording(path) for path in headers("mitdb") if path.stem not in _STRESS_TEST],
            [read_recording(path) for path in _fitted_on("svdb")],
            {
                "cinc2015": read_strips(_fitted_on("cinc2015")),
                "cinc2017": read_strips(sorted(dataset("cinc2017").rglob("*.hea"))),
            },
            [kind for path in malignant for kind in read_episodes(path)],
            [read_noise(name) for name in ("em", "ma", "bw")],
        )

    def random_clip(self, rng: np.random.Generator, recording: Recording | None = None) -> Clip:
        """A clip of this recording, or else of anything but mitdb."""
        clip = recorded_clip(rng, recording) if recording else self._clean_clip(rng)
        if recording and rng.random() < 0.2:  # its own faults are worth seeing as they are
            return clip
        if len(clip.beats):
            self._change_heart(rng, clip)
        add_noise(rng, clip, self.noises)
        pass_through_recorder(rng, clip, self.noises)
        # Beginnings are rare otherwise, and short records are all beginning.
        if rng.random() < (0.25 if len(clip.beats) else 0.5) and not clip.stopped:
            clip.restart_s = rng.uniform(5, 12)
        elif rng.random() < 0.15:  # or else only a stopped heart would ever follow a silence
            clip.deaf = [random_span(rng, 2, 12)]
        return clip

    def _change_heart(self, rng: np.random.Generator, clip: Clip) -> None:
        chance = rng.random()
        if chance < (0.35 if clip.is_paced else 0.16):
            stop_heart(rng, clip)
        elif chance > 0.85:
            _take_over(rng, clip, self._clean_clip(rng))
        elif chance > 0.7 and not clip.stopped:
            episodes = self.episodes[rng.integers(len(self.episodes))]
            real = episodes[rng.integers(len(episodes))]
            add_ventricular(rng, clip, one_beat(rng, self.svdb, "V"), real)
        elif chance > 0.65 and not clip.stopped:
            add_fast_run(rng, clip, one_beat(rng, self.svdb, "N"))

    def _clean_clip(self, rng: np.random.Generator) -> Clip:
        kind = rng.choice(list(_MIX), p=list(_MIX.values()))
        if kind == "invented":
            return invented_clip(rng)
        if kind == "svdb":
            return recorded_clip(rng, self.svdb[rng.integers(len(self.svdb))])
        if kind == "noise":
            noise = any_noise(rng, self.noises, beating=False)
            noise[0] = bare_hum(rng) if rng.random() < 0.25 else noise[0]
            return Clip(noise * log_uniform(rng, 0.01, 0.3), np.empty(0), np.empty(0))
        return strip_clip(rng, self.strips[kind][rng.integers(len(self.strips[kind]))])
