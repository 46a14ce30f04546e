"""An image's kernels must serve a container: elsewhere on disk, with other times, read-only."""

import os
import shutil
import subprocess
import sys

import pytest

from app.geometry.alignment import supercells
from app.geometry.alignment.search import find_alignment
from app.geometry.kernel_cache import CACHE_FOLDER
from app.geometry.kernel_digest import kernel_digest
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


NAME_COMPILED = """
from numba.core import event
from app.geometry.rehearsal import run_distances, run_repeats

with event.install_recorder("numba:compile") as compiled:
    run_distances()
    run_repeats()
functions = {each.data["dispatcher"].py_func for _, each in compiled.buffer}
print(*sorted(each.__name__ for each in functions if each.__module__.startswith("app.")))
"""


def test_only_what_a_change_touches_is_compiled_again(kernels, run_copy, tmp_path):
    shutil.copytree(CACHE_FOLDER, tmp_path / "kernels" / CACHE_FOLDER.name)
    source = tmp_path / "app/geometry/alignment/outlines.py"
    text = source.read_text().replace("_PROBES = 32", "_PROBES = 31\n\n")
    source.write_text(text.replace("For a pattern's cell", "For the cell"))
    assert run_copy(NAME_COMPILED) == ["repeat_gap"]


def test_a_digest_takes_in_the_constants_of_callees(monkeypatch):
    before = kernel_digest(find_alignment.py_func)
    monkeypatch.setattr(supercells, "MIRROR_COST", 0.06)
    kernel_digest.cache_clear()
    assert kernel_digest(find_alignment.py_func) != before
    kernel_digest.cache_clear()
