"""The one way to declare a numba kernel."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache

from app.geometry.kernel_cache import CACHE_FOLDER

Function = TypeVar("Function", bound=Callable[..., Any])

LEAN = {"_nrt": False}
_BLAS = "scipy.linalg.cython_blas"


def _skip_blas_probe() -> None:
    """numba imports SciPy's linear algebra only to see if it is there: a fifth of our start-up."""
    if _BLAS not in sys.modules:
        sys.modules[_BLAS] = cast(Any, None)
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[_BLAS]


_skip_blas_probe()


class _Locator:
    """numba's own locators go by a source's path and time, and pass over a read-only folder."""

    def __init__(self, function: Any, file: str) -> None:
        self._function = function
        self._py_file = file  # numba reads this for a warning.

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return f"{CACHE_FOLDER}/{self._function.__module__}"

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> None:
        """The folder's name already stands for the source."""

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Storage(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # On a read-only or full disk the kernel still runs, from memory.
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile serially and without the GIL: `parallel=True` survives neither threads nor fork."""

    def compile_lazily(function: Function) -> Function:
        compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if CACHE_FOLDER:
            compiled._cache = _Cache(function)
        return cast(Function, compiled)

    return compile_lazily


def lean_kernel(function: Function) -> Function:
    """For an inner kernel that makes no array, and so need not count references to any."""
    return kernel(**LEAN)(function)
