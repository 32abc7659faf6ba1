"""The one place that says how hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[_Function], _Function]:
    """Compile with Numba on first use, cache on disk, and keep the signature for mypy.

    Numba checks only a kernel's own file for changes. After editing a kernel or constant that
    another file's kernel uses, run `make clean`.
    """

    def compile_lazily(function: _Function) -> _Function:
        return cast(_Function, numba.njit(cache=True, error_model="numpy", **options)(function))

    return compile_lazily
