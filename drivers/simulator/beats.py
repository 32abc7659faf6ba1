"""The ground truth of a simulation: when the heart beat, how, and in which rhythm."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgmon.algorithms.kernel import Floats

# WFDB's symbols.
NORMAL, ATRIAL, VENTRICULAR, PACED = "N", "A", "V", "/"
SECOND_FOCUS = "W"  # a ventricular beat of another shape, which is annotated as any other

Rhythm = Literal["af", "vt", "vf", "paced", "pause", "p_waves"]


class Episode(NamedTuple):
    """A stretch of something other than sinus rhythm, in seconds."""

    rhythm: Rhythm
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Beats:
    """R-peak times in seconds, and the kind of each beat. Only QRS complexes are beats.

    `seconds` is the length of the recording; by default it ends a second after the last beat.
    """

    times: Floats
    kinds: NDArray[np.str_]
    seconds: float = 0.0
    episodes: tuple[Episode, ...] = ()

    def __post_init__(self) -> None:
        if not self.seconds and len(self.times):
            object.__setattr__(self, "seconds", float(self.times[-1]) + 1.0)

    @classmethod
    def at(cls, times: ArrayLike, kind: str = NORMAL, seconds: float = 0.0) -> "Beats":
        """Beats of one kind at the given times."""
        times = np.asarray(times, dtype=np.float64)
        return cls(times, np.full(len(times), kind), seconds)

    @property
    def symbols(self) -> list[str]:
        """Each beat's true label, as WFDB writes it."""
        return [VENTRICULAR if kind == SECOND_FOCUS else kind for kind in self.kinds.tolist()]

    @property
    def rr_ms(self) -> Floats:
        """The intervals between the beats."""
        return np.diff(self.times) * 1000.0
