"""The Materials Project and then ten times as much, on PostgreSQL with Celery workers."""

import shutil
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.batches import scrambled
from benchmarks.load import await_lanes, throwaway_cluster
from benchmarks.synthetic import require_disk, write_copies
from benchmarks.workspace import Workspace, bytes_in, seconds_each
from support.deployments import Deployment, Process
from support.real_relatives import crystal_of, remeasured

QUERIES = 500

Queries = dict[str, list[bytes]]


def _result(cluster: Deployment, path: str, content: Any, **options: Any) -> Any:
    """However long it takes."""
    job = cluster.http.post(path, content=content, params=options).raise_for_status().json()
    while job["status"] != "succeeded":
        job = cluster.http.get(f"/v1/jobs/{job['id']}?wait=30").raise_for_status().json()
        assert not job["error"], job["error"]
    return job["result"]


def _import(cluster: Deployment, archive: Path) -> None:
    started = time.perf_counter()
    with archive.open("rb") as file:
        added = _result(cluster, "/v1/collections/mp/imports", file, filename=archive.name)["added"]
    print(f"{archive.name}: {added / (time.perf_counter() - started):,.0f} a second", flush=True)


def _check(cluster: Deployment, cif: bytes) -> Any:
    return _result(cluster, "/v1/checks", cif, neighbors=0)


def _medians(cluster: Deployment, queries: Queries) -> np.ndarray:
    medians = []
    for kind, cifs in queries.items():
        seconds = seconds_each(lambda cif: _check(cluster, cif), cifs)
        median, slow = np.percentile(seconds, [50, 95]) * 1e3
        print(f"{kind}, neighbors=0: median {median:.1f} ms, 95th percentile {slow:.0f} ms")
        medians.append(median)
    return np.array(medians)


def _replace_worker(cluster: Deployment, worker: Process, host: Path, cif: bytes) -> Process:
    """First on the host that has the cache, and then on a new one."""
    print(f"The cache takes {bytes_in(host) / 1e9:.1f} GB")
    for what in ("restarted", "new"):
        worker.stop()
        if what == "new":
            shutil.rmtree(host)
        started, worker = time.perf_counter(), cluster.worker(data_dir=host)
        size = _check(cluster, cif)["searched"][0]["size"]
        seconds = time.perf_counter() - started
        print(f"A {what} worker's first answer, of {size:,}: {seconds:.1f} s", flush=True)
        await_lanes(worker)
    return worker


def _queries(workspace: Workspace) -> Queries:
    rng = np.random.default_rng(0)
    chosen = rng.permutation(len(workspace.sample))[:QUERIES]
    crystals = [crystal_of(workspace.sample[n]) for n in chosen]
    return {
        "Remeasured": [remeasured(crystal, rng) for crystal in crystals],
        "New": [scrambled(crystal, rng) for crystal in crystals],
    }


def run(workspace: Workspace) -> None:
    require_disk(workspace.scratch)
    queries = _queries(workspace)
    with throwaway_cluster(workspace.scratch) as cluster:
        host = cluster.folder / "host"
        cluster.settings["processes"] = None
        cluster.serve()
        await_lanes(worker := cluster.worker(data_dir=host))
        cluster.http.put("/v1/collections/mp").raise_for_status()
        _import(cluster, workspace.archive)
        small = _medians(cluster, queries)
        worker = _replace_worker(cluster, worker, host, queries["New"][0])
        for copy in write_copies(workspace):
            _import(cluster, copy)
            copy.unlink()
        print("The medians grew", (_medians(cluster, queries) / small).round(2), "times")
        _replace_worker(cluster, worker, host, queries["New"][0])
