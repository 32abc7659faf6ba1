"""Compiling a kernel that only other kernels call no further than they need.

Numba optimises every kernel and makes machine code of it, and then does both again inside each of
its callers. Skipping the first time saves about a third of a first run. That takes Numba's
internals, so it is done only on the versions that it has been tried with.
"""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler

_TRIED_WITH = {(0, 68)}


class _LinkOnlyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Keeps its LLVM module for its callers, and never enters the execution engine."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        """The caller's module is optimised, with this one in it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        generator = self.state.targetctx.codegen()
        self.state.library = _LinkOnlyLibrary(generator, function.__qualname__)
        return super().compile_extra(function)


LINK_ONLY: Any = _LinkOnlyCompiler if numba.version_info.short in _TRIED_WITH else None
