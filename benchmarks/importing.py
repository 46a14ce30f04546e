"""The whole import beside the peer's reading and PDD alone."""

import json
import os
import resource
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import amd
import numpy as np

from app.formats.files import stem
from app.geometry.invariants.derived import average
from app.geometry.tolerances import ROW_MERGE
from app.operations.neighbors.find import as_query
from app.store.collections import get_collection
from app.store.entries import get_pdds, get_structure
from benchmarks.workspace import Workspace, service_of
from support.deployments import Deployment, peak_memory

ROUNDS = 2


class Import(NamedTuple):
    added: int
    seconds: float
    cpu_seconds: float
    memory: int


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed_import(
    deployment: Deployment, archive: Path, cores: int = 2, flags: Sequence[str] = ()
) -> Import:
    """The real command, held to some cores: unpacking, storage and the search index included."""
    allowed = os.sched_getaffinity(0)
    cpu, started = _children_cpu(), time.perf_counter()
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    process = deployment.start("import", "mp", archive, "--json", *flags)
    os.sched_setaffinity(0, allowed)
    # Seldom, since looking takes time from a run that has no core to spare.
    memory = peak_memory(process, interval=1)
    seconds, result = time.perf_counter() - started, json.loads(process.log.read_text())
    assert not result["failed"], result["failures"][:3]
    return Import(result["added"], seconds, _children_cpu() - cpu, memory)


def _read_and_compute(paths: list[Path]) -> list[np.ndarray]:
    return [amd.PDD(crystal, 100) for path in paths for crystal in amd.CifReader(str(path))]


def _peer_seconds(workspace: Workspace) -> float:
    """For one structure, from a sample of files that are already unpacked."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{stem(file.name)}.cif") for file in workspace.sample]
        for path, file in zip(paths, workspace.sample, strict=True):
            path.write_bytes(file.data)
        _read_and_compute(paths[:50])
        started = time.process_time()
        matrices = _read_and_compute(paths)
        seconds = (time.process_time() - started) / len(paths)
    with service_of(workspace.mp).database.reading() as connection:
        collection = get_collection(connection, "mp")
        for path, matrix in zip(paths, matrices, strict=True):
            stored = get_pdds(connection, get_structure(connection, collection, path.stem))["all"]
            rows, counts, _ = as_query(stored)
            ours = average(rows, counts)
            np.testing.assert_allclose(ours, matrix[:, 0] @ matrix[:, 1:], atol=ROW_MERGE)
    return seconds


def run(workspace: Workspace) -> None:
    runs: dict[int, list[Import]] = {1: [], 2: []}
    deployment = workspace.deployment("mp")
    # The last run leaves the collection that later sections use.
    for cores in [1, 2] * ROUNDS:
        if deployment.settings["data_dir"].exists():
            deployment.remove_data()
        runs[cores].append(timed_import(deployment, workspace.archive, cores))
    one, two = (min(runs[cores], key=lambda done: done.seconds) for cores in (1, 2))
    peer = _peer_seconds(workspace)
    for name, timed in (("one core", one), ("two cores", two)):
        ours = timed.cpu_seconds / timed.added
        print(
            f"Import of {timed.added:,} on {name}: {timed.seconds:.1f} s, "
            f"{timed.memory / 1e9:.2f} GB resident; CPU {ours * 1e6:.0f} µs each, "
            f"peer {peer * 1e6:.0f} µs: {ours / peer:.2f} of the peer's"
        )
    rounds = ", ".join(f"{a.seconds / b.seconds:.2f}×" for a, b in zip(*runs.values(), strict=True))
    print(f"Two cores against one: {one.seconds / two.seconds:.2f}×; round by round {rounds}")
