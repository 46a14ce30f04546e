"""Where compiled kernels are kept, in a folder that cannot go stale. Found without numba."""

import hashlib
import os
import re
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding as llvm
from platformdirs import user_cache_path

from app import __version__

COMPLETE = "complete"
"""A file that marks a folder in which every kernel has been compiled."""
_DECLARES_KERNELS = re.compile(rb"@(?:lean_)?kernel|intrinsic")
_CONSTANTS = ("composition.py", "elements.py", "forms/encoding.py", "forms/tolerances.py")
"""Kernels of the search take some from these."""


def _source_digest() -> str:
    """Changes whenever a kernel must be compiled again, be it for its callees or its constants.

    It holds no file's time or place, which an image's layers or a copy would change.
    """
    root = Path(__file__).parent.parent
    versions = (__version__, sys.version, *map(version, ("numba", "llvmlite", "numpy")))
    processor = (llvm.get_host_cpu_name(), llvm.get_host_cpu_features())
    constants = [root / "crystals" / name for name in _CONSTANTS]
    digest = hashlib.sha256(repr((versions, processor)).encode())
    for path in sorted([*root.glob("geometry/**/*.py"), *root.glob("search/**/*.py"), *constants]):
        source = path.read_bytes()
        if _DECLARES_KERNELS.search(source) or path.name == "tolerances.py" or path in constants:
            digest.update(path.relative_to(root).as_posix().encode() + source)
    return digest.hexdigest()[:16]


def _usable_cache() -> Path | None:
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("xtalike") / "kernels"
    folder = Path(base) / _source_digest()
    try:
        if not (folder / COMPLETE).exists():
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


CACHE_FOLDER = _usable_cache()
