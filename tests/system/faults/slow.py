"""Jobs that stay running for as long as a test needs."""

import contextlib
import functools
from pathlib import Path

import numpy as np
from filelock import FileLock

from app.geometry.pointset import PointSet
from support.servers import eventually
from support.structure_files import as_cif

EDGE = 24


@functools.cache
def _shaken_grid(seed):
    grid = np.indices((EDGE,) * 3).reshape(3, -1).T
    points = 2.5 * (grid + np.random.default_rng(seed).uniform(0, 0.5, grid.shape))
    return as_cif(PointSet(points, 2.5 * EDGE * np.eye(3)))


def start_endless_comparison(http):
    """An EMD of 13,824 rows a side at k = 1000: minutes in kernels that cannot be interrupted."""
    files = {"a": ("a.cif", _shaken_grid(0)), "b": ("b.cif", _shaken_grid(1))}
    response = http.post("/v1/comparisons", files=files, params={"k": 1000, "wait": 0})
    assert response.status_code == 202, response.text
    return response


def await_running(http, response):
    location = response.headers["Location"]
    eventually(lambda: http.get(location).json()["status"] == "running", "the job to start")


@contextlib.contextmanager
def searches_held(deployment):
    """A task stops when it must bring one of the host's existing packs up to date."""
    packs = list(Path(deployment.settings["data_dir"]).glob("cache/*/*"))
    assert packs
    with contextlib.ExitStack() as stack:
        for pack in packs:
            stack.enter_context(FileLock(pack / "lock"))
        yield
