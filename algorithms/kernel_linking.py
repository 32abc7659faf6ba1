"""Compiling a kernel that only other kernels call no further than they need.

Numba optimises every function and makes machine code of it, together with all that it calls, so in
a deep call tree most code is built many times over. Here inner kernels are only translated, and
their entry point builds them all at once, which halves a first run. That takes Numba's internals,
so it is done only on the versions that it has been tried with.
"""

import gc
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core import codegen, compiler, types

IS_TRIED = numba.version_info.short in {(0, 68)}


def as_part(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A kernel that exists only to be linked into those of `as_whole`."""
    dispatcher = numba.njit(function, pipeline_class=_PartCompiler, **options)
    resolve = dispatcher.get_call_template
    # Or else each constant that it is called with would be a version of its own.
    dispatcher.get_call_template = lambda given, named: resolve(
        tuple(map(types.unliteral, given)), named
    )
    return dispatcher


def as_whole(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """A kernel that Python can call."""
    return numba.njit(function, pipeline_class=_WholeCompiler, **options)


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> "_Part":
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Only code that Python calls has use for an environment."""


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    def finalize(self) -> None:
        # The linker takes from a library only what is already called for.
        self._linking_libraries = list(_callees_first(self, set()))[::-1]
        super().finalize()


def _callees_first(library: Any, seen: set[Any]) -> Iterator[Any]:
    for callee in library._linking_libraries:
        if callee not in seen:
            seen.add(callee)
            if isinstance(callee, _Part):
                yield from _callees_first(callee, seen)
            yield callee


class _WholeCompiler(compiler.Compiler):  # type: ignore[misc]
    library_class: Any = _Whole

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # it would take a tenth of the time, and free next to nothing
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _PartCompiler(_WholeCompiler):
    library_class = _Part
