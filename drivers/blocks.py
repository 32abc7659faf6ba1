"""What a source yields.

Blocks carry no timestamps. Signal time is the running sum of their lengths, so it is the same
at any speed and however the data is cut up.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `--help` reaches this module, and must not wait for NumPy
    import numpy as np
    from numpy.typing import NDArray

Detail = str | int | float | bool | None


@dataclass(frozen=True, slots=True)
class Samples:
    """Consecutive ECG samples, each lasting 1/fs. NaN marks an invalid sample.

    `values` is (n, leads). A source of one lead may give (n,) instead.
    """

    values: NDArray[np.float64]

    @property
    def by_lead(self) -> NDArray[np.float64]:
        """The values as (n, leads), however they were given."""
        return self.values[:, None] if self.values.ndim == 1 else self.values


@dataclass(frozen=True, slots=True)
class Intervals:
    """Consecutive beat-to-beat intervals in ms, as the source gave them: finite, not negative.

    `contact` is false where a strap says that it is off the skin.
    """

    rr_ms: NDArray[np.float64]
    contact: bool = True


@dataclass(frozen=True, slots=True)
class Gap:
    """Time that passed without data. Gaps that follow one another are one gap.

    Zero seconds marks a loss of unknown length. The reason `LEAD_IN` is no loss: it is the time
    before the first beat of a list of beat times.
    """

    seconds: float
    reason: str = "missing"


LEAD_IN = "lead_in"


@dataclass(frozen=True, slots=True)
class Rate:
    """The sample rate in Hz from here on, as measured by the driver."""

    fs: float


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that happened at this point. It takes no time and becomes a `status` event.

    The pipeline acts on `lead_off` (detail `off`, sent on change) and `battery` (`percent`).
    Others in use: `connected` (`device`), `disconnected` (`reason`), `marker` (`label`),
    `warning` (`message`) and `effort` (`watts`, `speed_m_s`; at most once a second).
    """

    name: str
    details: Mapping[str, Detail] = field(default_factory=dict)


Block = Samples | Intervals | Gap | Rate | Notice
