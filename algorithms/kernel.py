"""The one place that says how hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel_cache import keep_on_disk
from ecgmon.algorithms.kernel_linking import IS_TRIED, as_part, as_whole

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[_Function], _Function]:
    """Compile with Numba on first use, cache on disk, and keep the signature for mypy."""

    options = {"error_model": "numpy", **options}

    def compile_lazily(function: _Function) -> _Function:
        if IS_TRIED and options.get("no_cpython_wrapper"):
            return cast(_Function, as_part(function, options))
        dispatcher = as_whole(function, options) if IS_TRIED else numba.njit(function, **options)
        keep_on_disk(dispatcher, function)
        return cast(_Function, dispatcher)

    return compile_lazily


# For kernels that allocate nothing, and for those of them that only other kernels call. Saying so
# halves the time to compile.
entry = kernel(_nrt=False, no_cfunc_wrapper=True)
inner = kernel(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)
