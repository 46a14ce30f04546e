"""Where compiled kernels are kept, and whether they are all there. Found without numba."""

import hashlib
import os
import re
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding as llvm
from platformdirs import user_cache_path

from app import __version__

_HAS_KERNELS = re.compile(rb"@(?:lean_)?kernel|intrinsic")


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _usable_cache() -> Path | None:
    """One folder for each compiler and processor. It may be read-only, if it has been filled."""
    versions = (sys.version, *map(version, ("numba", "llvmlite", "numpy")))
    processor = (llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("xtalike") / "kernels"
    folder = Path(base) / _digest((versions, processor))
    try:
        if not any(folder.glob("rehearsed-*")):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


CACHE_FOLDER = _usable_cache()


@cache
def _sources_digest() -> str:
    """Of the files that hold kernels or their constants, so that an edit is rehearsed too."""
    root = Path(__file__).parent.parent
    paths = sorted([*root.glob("geometry/**/*.py"), *root.glob("search/**/*.py")])
    sources = [(path.name, path.read_bytes()) for path in paths]
    kept = [text for name, text in sources if name == "tolerances.py" or _HAS_KERNELS.search(text)]
    return hashlib.sha256(b"".join(kept)).hexdigest()[:16]


def marker(use: str) -> Path | None:
    """The file that says that this version's kernels for a use are in the cache.

    It only spares a rehearsal: a kernel that is missing all the same is compiled when first called.
    """
    name = f"rehearsed-{use}-{__version__}-{_sources_digest()}"
    return CACHE_FOLDER / name if CACHE_FOLDER else None
