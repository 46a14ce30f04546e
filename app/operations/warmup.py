"""Compiles the kernels ahead of the work that needs them, on every core, or loads them."""

import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import suppress
from typing import Literal, get_args

from app.geometry.kernel_cache import CACHE_FOLDER, marker
from app.service.processes import SPAWN, end_with_parent
from app.settings import load_settings

Use = Literal["comparisons", "checks", "everything"]
"""Each needs the kernels of those before it, and more."""

COMPILING = "Compiling the numerical kernels. This takes about a minute, and happens once."


def is_compiled(use: Use) -> bool:
    return bool((file := marker(use)) and file.exists())


def compile_once(
    tell: Callable[[str], None],
    use: Use = "everything",
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """Costs nothing once the kernels are cached on disk. `progress` is told the steps done."""
    if is_compiled(use):
        return
    tell(COMPILING)
    from app.operations.rehearsals import STEPS

    # Other processes can hand their kernels over only through the cache.
    if not (CACHE_FOLDER and os.access(CACHE_FOLDER, os.W_OK)):
        return load_kernels(use)
    steps = STEPS[use]
    progress(0, len(steps))
    processes = min(load_settings().process_count, len(steps))
    with ProcessPoolExecutor(processes, SPAWN, end_with_parent) as pool:
        for done, step in enumerate(as_completed(map(pool.submit, steps)), 1):
            step.result()
            progress(done, len(steps))
    _mark(use)


def compile_the_rest_meanwhile() -> None:
    """In a process that yields to all others. A request that cannot wait compiles for itself."""
    if CACHE_FOLDER and not is_compiled("everything"):
        SPAWN.Process(target=_compile_the_rest, daemon=True).start()


def load_kernels(use: Use = "everything") -> None:
    """Into this process, so that no request waits for the disk."""
    from app.operations.rehearsals import STEPS

    for step in STEPS[use]:
        step()


def _compile_the_rest() -> None:
    end_with_parent()
    os.nice(10)
    load_kernels()
    _mark("everything")


def _mark(use: Use) -> None:
    uses: tuple[Use, ...] = get_args(Use)
    with suppress(OSError):
        for file in filter(None, map(marker, uses[: uses.index(use) + 1])):
            file.touch()
