"""How the detector's kernels are compiled.

Numba optimises every function, and makes machine code of it, together with all that it calls. In a
call tree as deep as this one, most code would be built eight times over. So inner functions are
only translated, and the entry point builds them all at once.
"""

import gc
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import codegen, compiler, types

from ecgmon.algorithms.kernel import kernel

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of an inner function, which exists only to be linked into an entry point."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> "_Part":
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Only code that Python calls has use for an environment."""


def _callees_first(library: Any, seen: set[Any]) -> Iterator[Any]:
    for callee in library._linking_libraries:
        if callee not in seen:
            seen.add(callee)
            if isinstance(callee, _Part):
                yield from _callees_first(callee, seen)
            yield callee


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    def finalize(self) -> None:
        # The linker takes from a library only what is already called for.
        self._linking_libraries = list(_callees_first(self, set()))[::-1]
        super().finalize()


def _pipeline(library_class: type) -> type:
    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Callable[..., Any]) -> Any:
            self.state.library = library_class(self.state.targetctx.codegen(), function.__name__)
            self.state.library.enable_object_caching()
            was_collecting = gc.isenabled()
            gc.disable()  # it would take a tenth of the time, and free next to nothing
            try:
                return super().compile_extra(function)
            finally:
                if was_collecting:
                    gc.enable()

    return Pipeline


def _inner(fastmath: bool | set[str]) -> Callable[[_Function], _Function]:
    options = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _pipeline(_Part)}

    def translate_lazily(function: _Function) -> _Function:
        dispatcher = numba.njit(function, error_model="numpy", fastmath=fastmath, **options)
        resolve = dispatcher.get_call_template
        # Or else each constant that it is called with would be a version of its own.
        dispatcher.get_call_template = lambda given, named: resolve(
            tuple(map(types.unliteral, given)), named
        )
        return cast(_Function, dispatcher)

    return translate_lazily


_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}  # no kernel here allocates
entry = kernel(**_OPTIONS, nogil=True, fastmath={"contract"}, pipeline_class=_pipeline(_Whole))
inner = _inner({"contract"})
# Sums may be reordered only where their length does not depend on how the input is cut up.
reduction = _inner(True)
