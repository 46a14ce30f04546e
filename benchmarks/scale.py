"""The Materials Project, and then ten times as much with synthetic copies of it."""

import gc
import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat

import numpy as np

from app.search.neighbors import nearest
from benchmarks.checks import time_checks
from benchmarks.importing import timed_import
from benchmarks.search import WANTED, time_top_10
from benchmarks.synthetic import require_disk, write_copies
from benchmarks.workspace import (
    Workspace,
    bytes_in,
    flat_scan_seconds,
    latencies,
    sample_queries,
    seconds_each,
    source_of,
)
from support.deployments import Deployment

QUERIES, CHECKS = 1000, 200


def _worker_memory(deployment: Deployment) -> str:
    """Private memory is what is not backed by a file. PSS shares each page among its users."""
    workers = [child for child in deployment.server.descendants() if "checks" in child.cmdline()]
    usages = [worker.memory_full_info() for worker in workers]
    private = max(usage.rss - usage.shared for usage in usages) / 1e9
    alone, together = max(usage.rss for usage in usages), sum(usage.pss for usage in usages)
    return (
        f"{private:.2f} GB private each; with mapped files {alone / 1e9:.2f} GB for one, "
        f"{together / 1e9:.2f} GB for {len(workers)} together"
    )


def _measure_service(workspace: Workspace, flat: float) -> None:
    deployment = workspace.mp
    cifs = [file.data for file in random.Random(0).sample(workspace.sample, CHECKS)]
    started = time.perf_counter()
    server = deployment.serve()
    try:
        deployment.http.post("/v1/checks", content=cifs[-1]).raise_for_status()
        print(f"From start to a first answer: {time.perf_counter() - started:.1f} s")
        print(f"A check over HTTP: {latencies(time_checks(deployment, cifs), flat)}")
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(time_checks, repeat(deployment), [cifs, cifs[::-1]]))
        print(f"Workers: {_worker_memory(deployment)}")
    finally:
        server.stop()


def _measure_search(deployment: Deployment) -> tuple[float, float]:
    """Gives the times of a flat scan and of the median threshold query."""
    source = source_of(deployment)
    folder, flat = deployment.settings["data_dir"], flat_scan_seconds(source)
    cache = bytes_in(folder / "cache")
    print(f"-- {source.size:,} entries; one flat scan {flat * 1e3:.0f} ms")
    print(
        f"Bytes for each: {(bytes_in(folder) - cache) / source.size:,.0f} in SQL, "
        f"{cache / source.size:,.0f} in the cache"
    )
    queries = sample_queries(deployment, source, QUERIES)
    seconds = seconds_each(lambda query: nearest([source], query, "pdd", WANTED, 0.01), queries)
    print(f"Threshold query at 0.01: {latencies(seconds, flat)}")
    time_top_10(source, queries, "pdd", flat)
    return flat, float(np.median(seconds))


def _measure(workspace: Workspace) -> float:
    """Gives the median time of a threshold query."""
    deployment = workspace.mp
    flat, median = _measure_search(deployment)
    # While this process maps the cache too, the workers are charged for only a share of it.
    gc.collect()
    _measure_service(workspace, flat)
    started = time.perf_counter()
    pairs = json.loads(deployment.run("scan", "mp", "--invariant", "pda", "--json").stdout)["pairs"]
    print(
        f"xtalike scan by PDA: {pairs:,} pairs, {time.perf_counter() - started:.1f} s", flush=True
    )
    return median


def run(workspace: Workspace) -> None:
    require_disk(workspace.scratch)
    small = _measure(workspace)
    for seed, copy in enumerate(write_copies(workspace), 1):
        done = timed_import(workspace.mp, copy)
        copy.unlink()
        print(
            f"Synthetic copy {seed}: {done.added / done.seconds:,.0f} a second, "
            f"{done.memory / 1e9:.2f} GB resident",
            flush=True,
        )
    print(f"The median threshold query grew {_measure(workspace) / small:.1f}×")
