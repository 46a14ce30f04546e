"""An image's kernels must serve a container: elsewhere on disk, with other times, read-only."""

import os
import shutil
import subprocess
import sys

import pytest

from app.geometry.kernel_cache import CACHE_FOLDER
from support.deployments import ROOT

# Permissions do not hold root unless it gives up overriding them.
BOUND_BY_PERMISSIONS = ["setpriv", "--bounding-set", "-dac_override"] if os.geteuid() == 0 else []
COUNT_COMPILED = """
import numpy as np
from app.search.cache.short_rows import shorten
from numba.core import event
from app.operations.warmup import compile_once, load_kernels

compile_once(print)
with event.install_recorder("numba:compile") as compiled:
    load_kernels()
print(len(compiled.buffer))
# Types that no rehearsal has, and that cannot be saved.
shorten(np.ones((1, 1)), np.zeros(1, np.int8), shorts := np.zeros((1, 1), np.int16))
print(shorts.item())
"""


@pytest.fixture
def run_copy(tmp_path):
    """Runs Python on a copy of the code, whose files have other times."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "app", tmp_path / "app", ignore=ignored, copy_function=shutil.copy)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}

    def run(code):
        command = [*BOUND_BY_PERMISSIONS, sys.executable, "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return run


def test_a_copied_read_only_cache_leaves_nothing_to_compile(kernels, run_copy, tmp_path):
    cache = shutil.copytree(CACHE_FOLDER, tmp_path / "kernels" / CACHE_FOLDER.name)
    for path in [cache, *cache.rglob("*")]:
        path.chmod(0o555)
    before = sorted(cache.rglob("*"))
    assert run_copy(COUNT_COMPILED) == ["0", "16383"]
    assert sorted(cache.rglob("*")) == before


def test_a_changed_constant_takes_another_folder(run_copy, tmp_path):
    ask = "from app.geometry.kernel_cache import CACHE_FOLDER; print(CACHE_FOLDER.name)"
    assert run_copy(ask) == [CACHE_FOLDER.name]
    with (tmp_path / "app/search/tolerances.py").open("a") as file:
        file.write("TIE = 0.1\n")
    assert run_copy(ask) != [CACHE_FOLDER.name]
