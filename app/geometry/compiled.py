"""The one way to declare a numba kernel."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from filelock import FileLock
from llvmlite.binding import ffi
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.types import unliteral
from numba.extending import register_jitable

from app.geometry.kernel_cache import CACHE_FOLDER
from app.geometry.kernel_digest import kernel_digest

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
# numba times every call into LLVM for its own profiler, which is a tenth of our start-up.
with contextlib.suppress(AttributeError):
    ffi.lib._lock._cblist.clear()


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
        """A kernel's digest stands for its source."""

    def get_disambiguator(self) -> str:
        return ""


class _Storage(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    options: dict[str, Any]

    def _index_key(self, signature: Any, codegen: Any) -> tuple[str, ...]:
        return str(signature), kernel_digest(self._py_func), str(self.options)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Compiled code needs only numba's runtime. The rules for compiling take longer to load."""
        rtsys.initialize(context)
        with contextlib.suppress(OSError):
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # On a read-only or full disk the kernel still runs, from memory.
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Or numba would compile another copy for each literal that a caller passes."""
        return super().get_call_template(tuple(map(unliteral, args)), kws)

    def compile(self, signature: Any) -> Any:
        """One process compiles a kernel, while any other that needs it waits and then loads it."""
        with global_compiler_lock, contextlib.ExitStack() as locks:
            with contextlib.suppress(OSError):
                if CACHE_FOLDER:
                    locks.enter_context(FileLock(f"{self._cache.cache_path}/{self.__name__}.lock"))
            return super().compile(signature)


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile serially and without the GIL: `parallel=True` survives neither threads nor fork."""
    usual = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

    def compile_lazily(function: Function) -> Function:
        compiled = _Kernel(function, targetoptions=usual | options)
        if CACHE_FOLDER:
            compiled._cache = _Cache(function)
            compiled._cache.options = options
        return cast(Function, compiled)

    return compile_lazily


def also_in_kernels(function: Function) -> Function:
    """For a rule that stays plain Python, and that kernels may call too."""
    return cast(Function, register_jitable(function))


def lean_kernel(function: Function) -> Function:
    """For an inner kernel that makes no array, and so need not count references to any."""
    return kernel(**LEAN)(function)
