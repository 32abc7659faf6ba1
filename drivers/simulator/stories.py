"""What happens in each bundled recording."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.simulator.beats import ATRIAL, VENTRICULAR, Beats
from ecgmon.drivers.simulator.ectopy import BIGEMINY, TRIGEMINY, with_pacemaker, with_pattern
from ecgmon.drivers.simulator.rhythms import (
    atrial_fibrillation,
    exercise,
    join,
    pause,
    sinus,
    ventricular_tachycardia,
    with_ectopy,
)
from ecgmon.drivers.simulator.waveform import Artefact, Morphology, render, render_leads

_HOLTER_FS = 250
_STRAP_FS = 130


class Story(NamedTuple):
    """A recording in mV, and the truth about it."""

    beats: Beats
    fs: int
    ecg: Floats
    leads: tuple[str, ...] = ("ECG",)


def _rest() -> Story:
    beats = join(
        sinus(280, 72, seed=1),
        with_ectopy(sinus(60, 72, seed=2), VENTRICULAR, every=14),
        sinus(150, (72, 64, 63, 66), breathing=0.08, breaths_per_min=6, seed=3),
        with_ectopy(sinus(120, (66, 71), seed=4), ATRIAL, share=0.02, seed=4),
        sinus(150, (71, 96, 90, 86, 86, 84, 76), breathing=0.01, seed=5),
        sinus(440, (76, 70, 68, 66), seed=6),
    )
    standing_up = Artefact("muscle", 606, 611, 0.06)
    ecg = render(beats, _HOLTER_FS, noise=0.008, wander=0.03, artefacts=[standing_up], seed=1)
    return Story(beats, _HOLTER_FS, ecg)


def _af() -> Story:
    beats = join(
        sinus(280, 72, variability=0.03, seed=11),
        atrial_fibrillation(90, (118, 108), seed=12),
        sinus(110, (78, 72, 70), variability=0.03, seed=13),
    )
    return Story(beats, _HOLTER_FS, render(beats, _HOLTER_FS, wander=0.03, seed=2))


def _treadmill() -> Story:
    beats = exercise(720, (95, 186), warm_up=150, recovery=240, seed=24)
    strap = Morphology(p=0.07, r=1.2, s=0.6, t=0.35)
    ecg = render(beats, _STRAP_FS, shape=strap, noise=0.015, wander=0.08, seed=3)
    return Story(beats, _STRAP_FS, ecg)


def _alarms() -> Story:
    beats = join(
        sinus(274, 74, seed=31),
        with_ectopy(sinus(8, 76, seed=32), VENTRICULAR, every=3),
        ventricular_tachycardia(16, 185, seed=33),
        sinus(55, (88, 76, 72), seed=34),
        sinus(36, (70, 42, 34, 33, 33, 33), variability=0.015, breathing=0.01, seed=35),
        pause(9),
        sinus(100, (48, 66, 72, 74, 74), seed=36),
    )
    artefacts = [Artefact("lead_off", 320, 332), Artefact("muscle", 435, 455, 0.7)]
    ecg = render(beats, _HOLTER_FS, wander=0.03, artefacts=artefacts, seed=4)
    return Story(beats, _HOLTER_FS, ecg)


def _ectopy() -> Story:
    def stretch(seconds: float, pattern: str, seed: int) -> Beats:
        return with_pattern(sinus(seconds, 72, variability=0.02, seed=seed), pattern, seed=seed)

    beats = join(
        stretch(262, "N" * 70 + "V" + "N" * 45 + "A", 41),
        stretch(24, "NNNNNVNNNNANNNNNWNNNNNVVNNNNNNNNNN", 42),
        stretch(16, BIGEMINY, 43),
        stretch(16, "N" * 8 + "A" * 8 + "N" * 20, 44),
        stretch(16, TRIGEMINY, 45),
        stretch(16, "N" * 8 + "V" * 4 + "N" * 20, 46),
        stretch(16, "N" * 8 + "-" * 3 + "N" * 20, 47),
        with_pacemaker(join(sinus(8, (72, 62), seed=48), pause(24)), 60),
        sinus(20, 72, seed=49),
    )
    ecg = render_leads(beats, _HOLTER_FS, noise=0.008, wander=0.03, seed=5)
    return Story(beats, _HOLTER_FS, ecg, ("II", "V1"))


STORIES: Mapping[str, Callable[[], Story]] = {
    "rest": _rest,
    "af": _af,
    "treadmill": _treadmill,
    "alarms": _alarms,
    "ectopy": _ectopy,
}
