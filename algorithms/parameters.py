"""The values that a measure's parameters may take, read from their annotations."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np


@dataclass(frozen=True)
class Between:
    """The least and the greatest value allowed."""

    low: float
    high: float


Dimension = Annotated[int, Between(1, 30)]
Delay = Annotated[int, Between(1, 1000)]
Theiler = Annotated[int, Between(0, 10_000)]
Positive = Annotated[float, Between(1e-9, 1e9)]
Share = Annotated[float, Between(0, 1)]
Levels = Annotated[int, Between(2, 64)]


def checked(name: str, annotation: Any, value: Any) -> Any:
    """`value` as the annotated type, or a ValueError that says what is allowed."""
    options = get_args(annotation) if get_origin(annotation) is Union else (annotation,)
    for option in options:
        if _fits(option, value):
            return get_args(option)[0](value) if get_origin(option) is Annotated else value
    raise ValueError(f"{name} must be {' or '.join(map(_describe, options))}, not {value!r}")


def _fits(option: Any, value: Any) -> bool:
    if get_origin(option) is Literal:
        return isinstance(value, str) and value in get_args(option)
    if get_origin(option) is not Annotated:
        return isinstance(value, option) or (option is bool and isinstance(value, np.bool_))
    kind, limits = get_args(option)
    is_number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
    return bool(is_number and limits.low <= value <= limits.high)


def _describe(option: Any) -> str:
    if get_origin(option) is Literal:
        return " or ".join(get_args(option))
    if get_origin(option) is not Annotated:
        return "true or false" if option is bool else "none"
    kind, limits = get_args(option)
    return f"a {'whole ' * (kind is int)}number from {limits.low:g} to {limits.high:g}"
