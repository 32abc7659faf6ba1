"""Where compiled kernels are kept, and when they are stale.

Numba looks only at the date of a kernel's own file, so an upgrade would keep machine code built
from older helpers and constants. Here the stamp is a digest of the whole of `algorithms`.
"""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching
from platformdirs import user_cache_path

_ALGORITHMS = Path(__file__).parent


@cache
def cache_folder() -> Path | None:
    """The first folder that can be written. With none, kernels are compiled in memory."""
    installation = hashlib.sha256(os.fsencode(_ALGORITHMS)).hexdigest()[:12]
    folders = [_ALGORITHMS / "__pycache__" / "kernels"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        folders.insert(0, Path(chosen, f"ecgmon-{installation}"))
    with suppress(RuntimeError, KeyError, OSError):  # a user without a home
        folders.append(user_cache_path("ecgmon") / "kernels" / installation)
    return next((each for each in folders if each.is_absolute() and _is_writable(each)), None)


def keep_on_disk(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give a kernel its place in the cache, if there is one."""
    if cache_folder() is not None:
        dispatcher._cache = _KernelCache(function)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _digest(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.npz")]):
        digest.update(os.fsencode(path.relative_to(folder)) + path.read_bytes())
    return digest.digest()


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file, self._module = file, function.__module__

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_disambiguator(self) -> str:
        return self._module

    def get_source_stamp(self) -> bytes:
        folder = Path(self._py_file).parent
        own = b"" if folder.is_relative_to(_ALGORITHMS) else _digest(folder)  # a reader's kernel
        return _digest(_ALGORITHMS) + own


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A full disk or a damaged entry costs a compilation, and nothing more."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
