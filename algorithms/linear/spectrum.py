"""Power in the bands of the 1996 Task Force.

Every measure here takes these parameters beside its band:

method : `welch` averages the periodograms of an evenly sampled cubic spline. `lomb` fits sines to
    the beats themselves, with no interpolation and no taper. `ar` is Burg's autoregressive model
    of the spline, of `order` 16 unless that is given.
resample_hz : of the spline.
window_s : Welch's window. The other methods average equal parts of about this length.
"""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.estimator import Checked, estimator, increasing
from ecgmon.algorithms.kernel import Floats, kernel
from ecgmon.algorithms.linear.density import HIGHEST_HZ, Density, Recipe, density
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined

Hertz = Annotated[float, Between(0, HIGHEST_HZ)]
Rate = Annotated[float, Between(1, 16)]
Seconds = Annotated[float, Between(16, 4096)]
Method = Literal["welch", "lomb", "ar"]
Order = Annotated[int, Between(2, 64)]

EDGES_HZ = (0.0, 0.04, 0.15, 0.4)
AR_ORDER = 16

_MOST_OF_IT = 0.8
_DRAWN_HZ = 0.5
_PARAMETERS = "\n\n" + str(__doc__).partition("band:\n\n")[2]


class _Band(NamedTuple):
    """With the seconds of unbroken beats that it needs, and those that it should have."""

    low: float
    high: float
    needed_s: float
    advised_s: float


_VLF = _Band(*EDGES_HZ[0:2], 120.0, 240.0)
_LF = _Band(*EDGES_HZ[1:3], 50.0, 100.0)
_HF = _Band(*EDGES_HZ[2:4], 50.0, 50.0)
_ALL = _Band(_VLF.low, _HF.high, 50.0, 120.0)


class OfBand(Checked, Protocol):
    """The function of a measure of one band."""

    def __call__(
        self,
        rr_ms: ArrayLike | Series,
        low_hz: float = ...,
        high_hz: float = ...,
        resample_hz: float = 4.0,
        window_s: float = 256.0,
        method: Method = "welch",
        order: int | None = None,
    ) -> float: ...


class OfBalance(Checked, Protocol):
    """The function of a measure of LF against HF, which meet at `split_hz`."""

    def __call__(
        self,
        rr_ms: ArrayLike | Series,
        low_hz: float = 0.04,
        split_hz: float = 0.15,
        high_hz: float = 0.4,
        resample_hz: float = 4.0,
        window_s: float = 256.0,
        method: Method = "welch",
        order: int | None = None,
    ) -> float: ...


_BandFormula = Callable[[Series, Density, float, float], float]


def _of_band(band: _Band, *, constant: bool = True) -> Callable[[_BandFormula], OfBand]:
    """Make a measure from a formula on the spectrum and the band's ends."""

    def wrap(formula: _BandFormula) -> OfBand:
        def measure(
            rr: Series,
            low_hz: Hertz = band.low,
            high_hz: Hertz = band.high,
            resample_hz: Rate = 4.0,
            window_s: Seconds = 256.0,
            method: Method = "welch",
            order: Order | None = None,
        ) -> float:
            found = _spectrum(rr, band, high_hz, method, resample_hz, window_s, order)
            return formula(rr, found, low_hz, high_hz)

        _name_after(formula, measure)
        return estimator(30, constant=constant, rule=increasing("low_hz", "high_hz"))(measure)

    return wrap


def _in_order(given: Mapping[str, Any]) -> str | None:
    return increasing("low_hz", "split_hz")(given) or increasing("split_hz", "high_hz")(given)


def _of_balance(formula: Callable[[float, float], float]) -> OfBalance:
    """Make a measure from a formula on the powers of LF and HF."""

    def measure(
        rr: Series,
        low_hz: Hertz = _LF.low,
        split_hz: Hertz = _LF.high,
        high_hz: Hertz = _HF.high,
        resample_hz: Rate = 4.0,
        window_s: Seconds = 256.0,
        method: Method = "welch",
        order: Order | None = None,
    ) -> float:
        power, step, _, _ = _spectrum(rr, _LF, high_hz, method, resample_hz, window_s, order)
        if not (high := _between(power, step, split_hz, high_hz)):
            raise Undefined("there is no high-frequency power")
        return formula(_between(power, step, low_hz, split_hz), high)

    _name_after(formula, measure)
    return estimator(30, rule=_in_order)(measure)


def _name_after(formula: Callable[..., float], measure: Callable[..., float]) -> None:
    measure.__name__ = measure.__qualname__ = formula.__name__
    measure.__doc__ = f"{formula.__doc__}{_PARAMETERS}"


@_of_band(_VLF)
def vlf_power(_: Series, found: Density, low: float, high: float) -> float:
    """Very-low-frequency power in ms², from the unbroken runs of at least 120 s."""
    return _between(found.power, found.step_hz, low, high)


@_of_band(_LF)
def lf_power(_: Series, found: Density, low: float, high: float) -> float:
    """Low-frequency power in ms², from the unbroken runs of at least 50 s."""
    return _between(found.power, found.step_hz, low, high)


@_of_band(_HF)
def hf_power(_: Series, found: Density, low: float, high: float) -> float:
    """High-frequency power in ms², from the unbroken runs of at least 50 s."""
    return _between(found.power, found.step_hz, low, high)


@_of_band(_ALL)
def total_power(_: Series, found: Density, low: float, high: float) -> float:
    """The power of all three bands in ms², from the unbroken runs of at least 50 s."""
    return _between(found.power, found.step_hz, low, high)


@_of_balance
def lf_hf(low: float, high: float) -> float:
    """The power from `low_hz` to `split_hz`, over that from there to `high_hz`."""
    return low / high


@_of_balance
def lf_nu(low: float, high: float) -> float:
    """LF in normalised units: as a percentage of LF + HF."""
    return 100 * low / (low + high)


@_of_balance
def hf_nu(low: float, high: float) -> float:
    """HF in normalised units: as a percentage of LF + HF."""
    return 100 * high / (low + high)


@_of_band(_LF, constant=False)
def lf_peak(rr: Series, found: Density, low: float, high: float) -> float:
    """The frequency, in Hz, at which the low band has most power."""
    return _peak(rr, found, low, high)


@_of_band(_HF, constant=False)
def hf_peak(rr: Series, found: Density, low: float, high: float) -> float:
    """The frequency, in Hz, at which the high band has most power."""
    return _peak(rr, found, low, high)


def _spectrum(
    rr: Series, band: _Band, high: float, method: str, rate: float, window: float, order: int | None
) -> Density:
    """The density for a band, with the doubts about it."""
    if method == "lomb":
        rr.choose(resample_hz=None)
    elif high > rate / 2:
        raise Undefined("the band reaches above half of resample_hz")
    if method == "ar":
        rr.choose(order=order or AR_ORDER)
    found = rr.shared(_density, band.needed_s, method, rate, window, order or AR_ORDER)
    if found.longest_s < band.advised_s:
        rr.flag(f"rests on less than {band.advised_s:g} s of beats without a break")
    if found.used < _MOST_OF_IT:
        rr.flag(
            f"leaves out over a fifth of the time, which is in runs of under {band.needed_s:g} s"
        )
    if high * rr.mean > 500:
        rr.flag("the band reaches above half the heart rate, where beats cannot show a rhythm")
    if band is not _VLF and rr.wants("spectrum"):  # whose fewer runs would misrepresent the rest
        shown = found.power[: int(max(high, _DRAWN_HZ) / found.step_hz) + 1]
        rr.draw("spectrum", frequency_hz=np.arange(len(shown)) * found.step_hz, power=shown)
    return found


def _density(
    rr: Series, needed_s: float, method: str, rate: float, window_s: float, order: int
) -> Density:
    return density(rr, Recipe(method, rate, window_s, order), needed_s)


def _peak(rr: Series, found: Density, low: float, high: float) -> float:
    power, step = found.power, found.step_hz
    first, stop = int(np.ceil(low / step)), int(high / step) + 1
    if not power[first:stop].any():
        raise Undefined("the band has no power at any frequency of the spectrum")
    best = first + int(power[first:stop].argmax())
    if power[best] < power[max(best - 1, 0) : best + 2].max():
        rr.flag("the band has no peak of its own: this is its edge")
    return best * step


@kernel(nogil=True)
def _between(power: Floats, step: float, low: float, high: float) -> float:
    """A bin that straddles a band's edge is shared out. The bin at 0 Hz counts in full."""
    total = 0.0
    for k in range(int(low / step), min(int(high / step) + 2, len(power))):
        inside = min((k + 0.5) * step, high) - max((k - 0.5) * step, low or -step)
        total += power[k] * max(inside, 0.0)
    return total
