"""Turning a formula on a `Series` into a plain function: any array in, a number or NaN out."""

import functools
import inspect
import math
import sys
from collections.abc import Callable, Mapping
from typing import Any, Concatenate, ParamSpec, Protocol, cast

from numpy.typing import ArrayLike

from ecgmon.algorithms.parameters import checked
from ecgmon.algorithms.series import Series, Undefined

# Comparing every pair of two days' beats takes minutes; ten days' would take hours.
MOST_FOR_PAIRS = 250_000

_P = ParamSpec("_P")
_Formula = Callable[Concatenate[Series, _P], float]


class Checked(Protocol):
    """What a measure's function knows of itself. It has no value under `minimum` intervals.

    `evaluate` takes parameters that `check` has passed. Keyword-only arguments are data beside the
    intervals, not parameters.
    """

    minimum: int
    defaults: Mapping[str, Any]
    check: Callable[[Mapping[str, Any]], dict[str, Any]]
    evaluate: Callable[[Series, Mapping[str, Any]], float]
    takes_labels: bool


class Estimator(Checked, Protocol[_P]):
    """A measure's function."""

    def __call__(self, rr_ms: ArrayLike | Series, *args: _P.args, **kwargs: _P.kwargs) -> float: ...


def estimator(
    minimum: int,
    *,
    constant: bool = False,
    quadratic: bool = False,
    rule: Callable[[Mapping[str, Any]], str | None] | None = None,
) -> Callable[[_Formula[_P]], Estimator[_P]]:
    """Check a formula's input, and give NaN where it raises `Undefined`.

    Parameters
    ----------
    minimum : the fewest intervals that it takes.
    constant : whether it has a value for a series that does not vary.
    quadratic : whether its cost is, so that very long series are refused.
    rule : given all the parameters, says what is wrong with their combination.
    """
    most = MOST_FOR_PAIRS if quadratic else sys.maxsize

    def wrap(formula: _Formula[_P]) -> Estimator[_P]:
        signature = inspect.signature(formula)
        first, *rest = signature.parameters.values()
        defaults = {p.name: p.default for p in rest if p.kind != p.KEYWORD_ONLY}
        run: Callable[..., float] = formula

        def check(given: Mapping[str, Any]) -> dict[str, Any]:
            if not given.keys() <= defaults.keys():
                signature.bind(None, **given)  # raises Python's own TypeError
            kinds = formula.__annotations__
            valid = {k: checked(k, kinds[k], v) if k in defaults else v for k, v in given.items()}
            if rule and (complaint := rule(defaults | valid)):
                raise ValueError(complaint)
            return valid

        def evaluate(series: Series, given: Mapping[str, Any]) -> float:
            try:
                if not (minimum <= series.count <= most and (constant or series.sd)):
                    raise Undefined(_unsuitable(series.count, minimum, most))
                value = float(run(series, **given) if given else run(series))
                if not math.isfinite(value):
                    raise Undefined("the formula has no finite value for this series")
            except Undefined as reason:
                if series.notes:
                    series.notes.reason = str(reason)
                return math.nan
            return value + 0.0  # never −0.0

        @functools.wraps(formula)
        def function(rr_ms: ArrayLike | Series, *args: Any, **given: Any) -> float:
            if args:
                given = signature.bind(rr_ms, *args, **given).arguments
                del given[first.name]
            series = rr_ms if isinstance(rr_ms, Series) else Series(rr_ms)
            return evaluate(series, given and check(given))

        shown = signature.replace(
            parameters=[first.replace(name="rr_ms", annotation="ArrayLike"), *rest]
        )
        vars(function).update(minimum=minimum, defaults=defaults, check=check, evaluate=evaluate)
        vars(function).update(takes_labels="labels" in signature.parameters, __signature__=shown)
        return cast(Estimator[_P], function)

    return wrap


def increasing(low: str, high: str) -> Callable[[Mapping[str, Any]], str | None]:
    """The rule that parameter `low` is less than `high`, where both are set."""

    def rule(given: Mapping[str, Any]) -> str | None:
        if given[high] is None or given[low] < given[high]:
            return None
        return f"{low} ({given[low]:g}) must be less than {high} ({given[high]:g})"

    return rule


def _unsuitable(count: int, minimum: int, most: int) -> str:
    if count < minimum:
        return f"needs at least {minimum} interval{'s' * (minimum > 1)}"
    if count > most:
        return f"takes at most {most:,} intervals at once: use segments"
    return "the intervals do not vary"
